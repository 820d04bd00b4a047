"""Finds the *shards* of an input, the files that make it up, and opens each as text or Parquet."""

import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ppsm_jax.audit.inputs import FileReader
from ppsm_jax.errors import InputError
from ppsm_jax.files.lines import PARQUET_START
from ppsm_jax.files.reader import Reader

HIDDEN = (".", "_")  # As for Spark and Arrow: `_SUCCESS`, `_temporary/`, `.part-0.crc`.
_PACKED = (".gz", ".zst", ".bz2", ".xz", ".zip")
_SMALLEST_ARCHIVE = 9  # Bytes.


def find(arguments: Sequence[str], say: Callable[[str], None]) -> list[str]:
    """The arguments, with each folder replaced by the files at any depth in it, in name order."""
    paths = []
    for argument in arguments:
        if argument == "-" or not os.path.isdir(argument):
            paths.append(argument)
            continue
        found, hidden = _walk(argument)
        if not found:
            raise InputError(f"the folder {argument} has no file to read")
        if hidden:
            say(f"{argument}: left out {hidden:,} with a name that starts with . or _")
        paths += found
    return paths


def _walk(folder: str, above: Sequence[str] = ()) -> tuple[list[str], int]:
    if (real := os.path.realpath(folder)) in above:
        raise InputError(f"{folder} is a link to a folder that holds it")
    paths, hidden = [], 0
    for name in sorted(os.listdir(folder)):
        path = os.path.join(folder, name)
        if name.startswith(HIDDEN):
            hidden += 1
        elif os.path.isdir(path):
            inner, inner_hidden = _walk(path, [*above, real])
            paths += inner
            hidden += inner_hidden
        elif os.path.isfile(path):
            paths.append(path)
        else:
            raise InputError(f"cannot read {path}: it is neither a file nor a folder")
    return paths, hidden


class Reading(NamedTuple):
    """How to read a shard."""

    input_format: str = "auto"
    encoding: str | None = None
    password_column: str | None = None
    enabled_only: bool = False
    keep_columns: Sequence[str] = ()
    context_columns: Sequence[str] = ()

    def open(self, path: str, for_check: bool = False) -> FileReader:
        """For a check, every password is looked at to see that it is no hash or record."""
        reader: FileReader
        head = _head_of(path)
        if path.endswith(_PACKED) and head is not None and len(head) < _SMALLEST_ARCHIVE:
            raise InputError(f"{path} is an empty or truncated archive")
        is_named = self.input_format == "parquet" or path.lower().endswith(".parquet")
        if is_named or (head or b"").startswith(PARQUET_START):
            from ppsm_jax.integrations.parquet_reader import ParquetReader

            columns = self.password_column, self.keep_columns, self.context_columns
            reader = ParquetReader(path, *columns, self.encoding, self.input_format == "auto")
        else:
            reader = Reader(path, *self)
        if reader.guard:
            reader.guard.thorough = for_check
        return reader

    def open_all(self, paths: Sequence[str], for_check: bool) -> list[FileReader]:
        """Every form is found before a row is scored. Only the first file stays open.

        An open file holds the megabyte that showed its form, and there may be thousands.
        """
        readers = []
        for path in paths:
            readers.append(self.open(path, for_check))
            if len(readers) > 1 and _is_file(path):
                readers[-1].release()
        return readers


def _is_file(path: str) -> bool:
    return path != "-" and os.path.isfile(path)


def _head_of(path: str) -> bytes | None:
    """None for a pipe, which can be read only once, and where the reader will say what is wrong."""
    if not (_is_file(path) and os.access(path, os.R_OK)):
        return None
    with open(path, "rb", 0) as file:
        return os.pread(file.fileno(), _SMALLEST_ARCHIVE, 0)
