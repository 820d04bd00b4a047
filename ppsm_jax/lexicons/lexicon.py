"""The lexicon: fingerprints of known passwords, words, names and phrases, with their costs.

Its file is a line of magic, a line of JSON, each table's cells from a multiple of four bytes,
and a CRC-32 of all that.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
import mmap
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.tables import KIND, KINDS
from ppsm_jax.errors import InputError
from ppsm_jax.lexicons import fuse_filter as fuse

FORMAT_VERSION = 3  # It differs from 2 only in that it may have tables of templates and stems.
BUNDLED = Path(__file__).parent
NONE = "none"
Names = str | Path | Sequence[str | Path] | None
_FILES = {
    "full": ("full.bin", "leaked.bin", "stems.bin", "templates.bin"),
    "browser": ("browser.bin", "browser-templates.bin"),
    NONE: (),
}
NAMES = tuple(_FILES)
_MAGIC = b"ppsm lexicon\n"
_SIZES = ("cell_count", "bits", "segment", "seed", "fingerprint_mask", "sieve_words")
_FLAGS = ("shortened", "styled", "foreign", "leak")
_CHECKED_AT_ONCE = 1 << 21


@dataclasses.dataclass(frozen=True, eq=False)
class Table:
    """Each key has a number, which picks one of the meanings."""

    use: str  # One of `library.USES`.
    cells: fuse.Fuse
    meanings: np.ndarray  # With the fields of `PpsmMeaning`.
    keys: int
    confirmed_beyond: int = 0  # A key of more characters is there twice. 0 if none is.

    def for_core(self) -> Any:
        """A `PpsmTable` that has passed the core's check of its sizes."""
        packed, *sizes = *self.cells, self.confirmed_beyond
        if not all(type(size) is int and 0 <= size < 1 << 32 for size in sizes):
            raise ValueError("a size is no number")
        meanings = library.address(self.meanings, library.WORD_INFO), len(self.meanings)
        use = library.USES.index(self.use)
        struct = library.Table(library.start_of(packed), len(packed), *sizes, *meanings, use)
        struct.table = self  # Keeps the arrays alive.
        if not len(self.meanings) or library.load().ppsm_check_table(struct):
            raise ValueError("the sizes do not fit")
        return struct

    def header(self) -> dict[str, Any]:
        return {
            "use": self.use,
            "keys": self.keys,
            "confirmed_beyond": self.confirmed_beyond,
            **{name: getattr(self.cells, name) for name in _SIZES},
            "costs": self.meanings["cost"].astype(float).round(3).tolist(),
            "kinds": [KINDS[kind] for kind in self.meanings["kind"]],
            **{name: self.meanings[name].astype(int).tolist() for name in _FLAGS},
        }

    @classmethod
    def from_header(cls, header: dict[str, Any], packed: np.ndarray) -> Table:
        meanings = np.zeros(len(header["costs"]), library.WORD_INFO)
        columns = {"cost": header["costs"], "kind": [KIND[kind] for kind in header["kinds"]]}
        for field, values in (columns | {name: header[name] for name in _FLAGS}).items():
            with np.errstate(over="ignore"):
                meanings[field] = np.reshape(values, meanings.shape)
        cells = fuse.Fuse(packed, *(header[name] for name in _SIZES))
        beyond = header.get("confirmed_beyond", 0)
        (table := cls(header["use"], cells, meanings, int(header["keys"]), beyond)).for_core()
        return table


def _migrated(header: dict[str, Any], size: int) -> dict[str, Any]:
    """Format 1 is one table of parts. It did not say which entries are the commonest of all."""
    table = header | {
        "use": "parts",
        "cell_count": size // 4,
        "bits": 32,
        "fingerprint_mask": 0xFFFFFF00,
        "sieve_words": 0,
        "foreign": [kind == "foreign" for kind in header["kinds"]],
        "leak": [library.LEAKED * (kind == "password") for kind in header["kinds"]],
    }
    return {"notice": header["notice"], "tables": [table]}


def _checksum(data: Any) -> int:
    """Of all but the last four bytes. A mapped file's pages are let go again."""
    checksum, size = 0, len(data) - 4
    for start in range(0, size, _CHECKED_AT_ONCE):
        checksum = zlib.crc32(memoryview(data)[start:size][:_CHECKED_AT_ONCE], checksum)
        with contextlib.suppress(AttributeError, OSError):
            data.madvise(mmap.MADV_DONTNEED, start, _CHECKED_AT_ONCE)
    return checksum


@dataclasses.dataclass(frozen=True, eq=False)
class Lexicon:
    tables: Sequence[Table]
    notice: str  # Its licence and sources.
    data: Any  # The whole file, as bytes or mapped.

    @property
    def keys(self) -> int:
        return sum(table.keys for table in self.tables)

    def checksum(self) -> int:
        return int.from_bytes(self.data[-4:], "little")

    def to_bytes(self) -> bytes:
        return bytes(self.data)

    @classmethod
    def of(cls, tables: Sequence[Table], notice: str = "") -> Lexicon:
        headers = [table.header() for table in tables]
        header = {"format_version": FORMAT_VERSION, "notice": notice, "tables": headers}
        head = _MAGIC + json.dumps(header, separators=(",", ":")).encode()
        head += b" " * (-(len(head) + 1) % 4) + b"\n"
        body = b"".join([head, *(table.cells.packed.tobytes() for table in tables)])
        return cls.from_bytes(body + zlib.crc32(body).to_bytes(4, "little"))

    @classmethod
    def from_bytes(cls, data: Any, name: object = "the lexicon") -> Lexicon:
        if data[: len(_MAGIC)] != _MAGIC:
            raise InputError(f"{name} is not a lexicon; make_lexicon makes one from lists")
        try:
            start = data.find(b"\n", len(_MAGIC)) + 1
            header = json.loads(data[len(_MAGIC) : start])
            if (version := header["format_version"]) > FORMAT_VERSION:
                raise InputError(f"{name} has format version {version}; upgrade ppsm_jax")
            if _checksum(data) != int.from_bytes(data[-4:], "little"):
                raise ValueError("wrong checksum")
            rest, tables = np.frombuffer(data, np.uint8)[start:-4], []
            header = _migrated(header, len(rest)) if version == 1 else header
            for one in header["tables"]:
                size = fuse.packed_size(int(one["cell_count"]), int(one["bits"]))
                size += 8 * int(one["sieve_words"])
                tables.append(Table.from_header(one, rest[:size]))
                rest = rest[size:]
            if len(rest) or not tables:
                raise ValueError("the tables do not fill the file")
            return cls(tables, header["notice"], data)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError):
            raise InputError(f"{name} is damaged or incomplete") from None


def _content(file: IO[bytes]) -> Any:
    """Processes that map a file share one copy of it."""
    if (start := file.read(len(_MAGIC))) != _MAGIC:
        return start  # The rest of some other file may be huge.
    try:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError):  # A pipe.
        return start + file.read()


def _open(path: Path) -> Lexicon:
    try:
        with open(path, "rb") as file:
            return Lexicon.from_bytes(_content(file), path)
    except OSError as error:
        raise InputError(f"cannot read the lexicon {path}: {error.strerror}") from None


def _paths(name: str | Path) -> list[Path]:
    if isinstance(name, str) and name in _FILES:
        return [BUNDLED / file for file in _FILES[name]]
    return [Path(name)]


def with_bundled(names: Names, default: str = "full") -> list[str | Path]:
    """A user's files add to the default, unless `full`, `browser` or `none` is named with them."""
    listed = [names] if isinstance(names, str | Path) else list(names or [])
    if any(name in NAMES for name in listed):
        return listed
    return [default, *listed]


def paths_of(names: Sequence[str | Path]) -> list[Path]:
    """Each file once. `./full` names a file, and `full` the bundled ones."""
    return list(dict.fromkeys(path for name in names for path in _paths(name)))


def open_all(names: Sequence[str | Path]) -> list[Lexicon]:
    """Just these, with no default beside them."""
    return [_open(path) for path in paths_of(names)]


def load(names: Names, default: str = "full") -> list[Lexicon]:
    """Opens `full`, `browser`, `none`, a file, or a list of these, as `with_bundled` says."""
    return open_all(with_bundled(names, default))
