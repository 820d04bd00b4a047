"""The output folder of `score_file --spark`, which remembers what is done.

    part-NAME.parquet            a shard's rows
    _SUCCESS                     there once every shard has its part
    _job/settings.json           all that decides the rows
    _job/receipts/part-NAME.json what the part was made from, and the shard's totals
    _job/counts/, _job/kept/     the rest of what an audit needs of the shard

Each file appears whole or not at all, and a shard's receipt is written last.
"""

import contextlib
import fcntl
import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ppsm_jax.errors import InputError
from ppsm_jax.runtime.private_files import private_file

STATE = "_job"  # Readers of Parquet folders skip a name that starts with _.
_SUBFOLDERS = ("receipts", "counts", "kept")
_LONGEST_NAME = 120


class Part(NamedTuple):
    folder: Path
    name: str

    @property
    def rows(self) -> Path:
        return self.folder / f"{self.name}.parquet"

    @property
    def receipt(self) -> Path:
        return self.folder / STATE / "receipts" / f"{self.name}.json"

    @property
    def counts(self) -> Path:
        return self.folder / STATE / "counts" / f"{self.name}.parquet"

    @property
    def kept(self) -> Path:
        return self.folder / STATE / "kept" / f"{self.name}.npz"

    def finish(self, made_from: Mapping[str, Any], found: Mapping[str, Any]) -> None:
        receipt = {"made_from": made_from, "sizes": self._sizes(), **found}
        with private_file(self.receipt) as file:
            file.write(json.dumps(receipt).encode())

    def read_receipt(self) -> dict[str, Any]:
        return json.loads(self.receipt.read_bytes())

    def is_done(self, made_from: Mapping[str, Any]) -> bool:
        """A part that was made with an audit also serves a run that needs none."""
        try:
            receipt = self.read_receipt()
        except (OSError, ValueError):
            return False
        is_alike = all(receipt["made_from"].get(key) == made_from[key] for key in made_from)
        return is_alike and receipt["sizes"] == self._sizes()

    def remove(self) -> None:
        for path in (self.receipt, self.rows, self.counts, self.kept):
            path.unlink(missing_ok=True)

    def _sizes(self) -> list[int | None]:
        paths = self.rows, self.counts, self.kept
        return [path.stat().st_size if path.exists() else None for path in paths]


def parts_for(paths: Sequence[str], arguments: Sequence[str], folder: Path) -> list[Part]:
    """Named for the shards' paths within the input, so a new shard renames no other's part."""
    roots = [one if os.path.isdir(one) else os.path.dirname(one) for one in arguments]
    root, parts = os.path.commonpath([os.path.abspath(one) for one in roots]), []
    for path in paths:
        within = os.path.relpath(path, root)
        readable = re.sub(r"[^A-Za-z0-9.-]", "_", within.removesuffix(".parquet"))[-_LONGEST_NAME:]
        digest = hashlib.sha256(os.fsencode(within)).hexdigest()[:12]
        parts.append(Part(folder.absolute(), f"part-{readable}-{digest}"))
    return parts


def stamp(path: str | Path) -> list[Any]:
    """Changes whenever the file does, even if its time of modification is set back."""
    status = os.stat(path)
    return [os.path.realpath(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns]


@contextlib.contextmanager
def claimed(folder: Path, settings: Mapping[str, Any], parts: Sequence[Part]) -> Iterator[None]:
    """Makes the folder, or checks that it is an earlier run's of the same job, and locks it."""
    state = folder / STATE
    if folder.exists() and not state.is_dir() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} holds other data; with --spark, --output is a new folder")
    for path in (folder, state, *(state / name for name in _SUBFOLDERS)):
        path.mkdir(0o700, exist_ok=True)
        path.chmod(0o700)
    with open(state / "lock", "wb", opener=lambda at, how: os.open(at, how, 0o600)) as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another job is writing to {folder}") from None
        _refuse_mixing(folder, json.loads(json.dumps(settings)), parts)
        _remove_leftovers(folder)
        with private_file(state / "settings.json") as file:
            file.write(json.dumps(settings, indent=1).encode())
        (folder / "_SUCCESS").unlink(missing_ok=True)
        yield
        _remove_leftovers(folder)
        (folder / "_SUCCESS").touch(0o600)


def _refuse_mixing(folder: Path, settings: Mapping[str, Any], parts: Sequence[Part]) -> None:
    """Refuses, rather than removes, since a mistyped flag must not cost a day's work."""
    if not (present := set(folder.absolute().glob("part-*.parquet"))):
        return
    try:
        earlier = json.loads((folder / STATE / "settings.json").read_bytes())
    except (OSError, ValueError):
        earlier = {}
    if changed := [name for name in settings if earlier.get(name, ...) != settings[name]]:
        raise InputError(
            f"{folder} has parts that were made with other settings ({', '.join(changed)}); "
            "name another folder, or remove this one"
        )
    if strays := sorted(present - {part.rows for part in parts}):
        raise InputError(
            f"{strays[0]} is of a shard that the input lacks; remove it, or name another folder"
        )


def _remove_leftovers(folder: Path) -> None:
    """What a killed task was writing, and what belongs to a part that is gone."""
    for path in folder.glob(".part-*.partial"):
        path.unlink(missing_ok=True)
    for name in _SUBFOLDERS:
        for path in (folder / STATE / name).iterdir():
            if not Part(folder, path.stem).rows.exists():
                path.unlink(missing_ok=True)
