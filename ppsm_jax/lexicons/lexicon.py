"""A lexicon: fingerprints of known passwords, words, names and phrases, with their costs.

A *cost* is log10 of the guesses that an attacker needs to reach an entry. A lexicon has a table for
each use. The file's names for the uses are:

    parts      entries that may stand anywhere in a password
    wholes     exact matches: entries that count only as the whole password, or nearly so
    chains     word n-grams, for sentences and for series such as the days of the week
    templates  the affixes and capitals that people put around a word, as in "W@123"
    stems      the words that they put them around
    spelling   the letter n-grams that are usual in words beyond ASCII

A lexicon that lacks much makes the meter overrate passwords. To make up for that, it may carry
lower values for some of the costs in `core/tables.json`, such as that of an unlisted stem.

The file is a line of magic, a line of JSON, each table's cells from a multiple of four bytes, and a
CRC-32 of all that.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
import math
import mmap
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.tables import KIND, KINDS
from ppsm_jax.errors import InputError
from ppsm_jax.lexicons import fuse_filter

FORMAT_VERSION = (
    3  # It differs from 2 only in that it may have further tables, and costs of its own.
)
BUNDLED = Path(__file__).parent
NONE = "none"
Names = str | Path | Sequence[str | Path] | None
BROWSER = "browser"
_BROWSER_FILES = ("browser.bin", "browser-additions.bin", "browser-templates.bin")
# A word pack adds one language's common words to the browser's lexicon.
PACKS = {language: f"pack-{language}.bin" for language in "de es fr ja pt ru zh".split()}
_FILES = {
    "full": ("full.bin", "leaked.bin", "stems.bin", "templates.bin"),
    BROWSER: _BROWSER_FILES,
    **{f"{BROWSER}-{language}": (*_BROWSER_FILES, pack) for language, pack in PACKS.items()},
    NONE: (),
}
NAMES = tuple(_FILES)
_MAGIC = b"ppsm lexicon\n"
# The header's names for the fields of `Fuse`, in their order.
_SIZES = ("cell_count", "bits", "segment", "seed", "fingerprint_mask", "sieve_words")
_FLAGS = ("shortened", "styled", "foreign", "leak")
_CHECKED_AT_ONCE = 1 << 21


@dataclasses.dataclass(frozen=True, eq=False)
class Table:
    """Maps each key to one of a few records. A record has a cost, a kind and some flags."""

    use: str  # One of `library.USES`.
    cells: fuse_filter.Fuse
    records: np.ndarray  # With the fields of `PpsmWordInfo`.
    keys: int
    # Longer entries have a second key, against false matches. 0 if none has.
    confirmed_beyond: int = 0

    def for_core(self) -> Any:
        """A `PpsmTable` that has passed the core's check of its sizes."""
        packed, *sizes = *self.cells, self.confirmed_beyond
        if not all(type(size) is int and 0 <= size < 1 << 32 for size in sizes):
            raise ValueError("a size is no number")
        records = library.address(self.records, library.WORD_INFO), len(self.records)
        use = library.USES.index(self.use)
        struct = library.Table(library.start_of(packed), len(packed), *sizes, *records, use)
        struct.table = self  # Keeps the arrays alive.
        if not len(self.records) or library.load().ppsm_check_table(struct):
            raise ValueError("the sizes do not fit")
        return struct

    def header(self) -> dict[str, Any]:
        return {
            "use": self.use,
            "keys": self.keys,
            "confirmed_beyond": self.confirmed_beyond,
            **dict(zip(_SIZES, self.cells[1:], strict=True)),
            "costs": self.records["cost"].astype(float).round(3).tolist(),
            "kinds": [KINDS[kind] for kind in self.records["kind"]],
            **{name: self.records[name].astype(int).tolist() for name in _FLAGS},
        }

    @classmethod
    def from_header(cls, header: dict[str, Any], packed: np.ndarray) -> Table:
        records = np.zeros(len(header["costs"]), library.WORD_INFO)
        columns = {"cost": header["costs"], "kind": [KIND[kind] for kind in header["kinds"]]}
        for field, values in (columns | {name: header[name] for name in _FLAGS}).items():
            with np.errstate(over="ignore"):
                records[field] = np.reshape(values, records.shape)
        cells = fuse_filter.Fuse(packed, *(header[name] for name in _SIZES))
        beyond = header.get("confirmed_beyond", 0)
        (table := cls(header["use"], cells, records, int(header["keys"]), beyond)).for_core()
        return table


def _migrated(header: dict[str, Any], size: int) -> dict[str, Any]:
    """Converts a header of format 1, which had one table of parts and fewer flags."""
    table = header | {
        "use": "parts",
        "cell_count": size // 4,
        "bits": 32,
        "fingerprint_mask": 0xFFFFFF00,
        "sieve_words": 0,
        "foreign": [kind == "foreign" for kind in header["kinds"]],
        "leak": [library.LEAKED if kind == "password" else 0 for kind in header["kinds"]],
    }
    return {"notice": header["notice"], "tables": [table]}


def _checksum(data: Any) -> int:
    """The CRC-32 of all but the last four bytes. It leaves no mapped page in memory."""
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
    costs: dict[str, float]  # Those that it changes, by their names in `COSTS`.

    @property
    def keys(self) -> int:
        return sum(table.keys for table in self.tables)

    def checksum(self) -> int:
        return int.from_bytes(self.data[-4:], "little")

    def to_bytes(self) -> bytes:
        return bytes(self.data)

    @classmethod
    def of(
        cls, tables: Sequence[Table], notice: str = "", costs: dict[str, float] | None = None
    ) -> Lexicon:
        headers = [table.header() for table in tables]
        header = {"format_version": FORMAT_VERSION, "notice": notice, "tables": headers}
        if costs:
            header["costs"] = costs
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
                size = fuse_filter.packed_size(int(one["cell_count"]), int(one["bits"]))
                size += 8 * int(one["sieve_words"])
                tables.append(Table.from_header(one, rest[:size]))
                rest = rest[size:]
            if len(rest) or not tables:
                raise ValueError("the tables do not fill the file")
            costs = {name: float(cost) for name, cost in dict(header.get("costs", {})).items()}
            if not all(0 <= cost < math.inf for cost in costs.values()):
                raise ValueError("a cost is no number")
            return cls(tables, header["notice"], data, costs)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, IndexError, OverflowError, RecursionError):
            raise InputError(f"{name} is damaged or incomplete") from None


def _content(file: IO[bytes]) -> Any:
    """Maps the file if it can, so that processes share one copy of it."""
    if (start := file.read(len(_MAGIC))) != _MAGIC:
        return start  # Not a lexicon, and perhaps huge, so read no further.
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


def with_bundled(names: Names, default: str = "full") -> list[str | Path]:
    """A user's files add to the default, unless `full`, `browser` or `none` is named with them."""
    listed = [names] if isinstance(names, str | Path) else list(names or [])
    if any(name in NAMES for name in listed):
        return listed
    return [default, *listed]


def paths_of(names: Sequence[str | Path]) -> list[Path]:
    """The files of these names, each once. `full` names bundled files, and `./full` one's own."""
    paths = []
    for name in names:
        if isinstance(name, str) and name in _FILES:
            paths += [BUNDLED / file for file in _FILES[name]]
        else:
            paths.append(Path(name))
    return list(dict.fromkeys(paths))


def open_all(names: Sequence[str | Path]) -> list[Lexicon]:
    """Opens just these, and adds no default."""
    return [_open(path) for path in paths_of(names)]


def load(names: Names, default: str = "full") -> list[Lexicon]:
    """Opens `full`, `browser`, `none`, a file, or a list of these, as `with_bundled` says."""
    return open_all(with_bundled(names, default))
