"""The lexicon: fingerprints of known passwords, words, names and phrases, with their costs."""

from __future__ import annotations

import dataclasses
import json
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.tables import KIND, KINDS
from ppsm_jax.errors import InputError
from ppsm_jax.matching.fuse import Fuse

FORMAT_VERSION = 1
BUNDLED = Path(__file__).parent.parent / "lexicons"
NONE = "none"
Names = str | Path | Sequence[str | Path] | None
_MAGIC = b"ppsm lexicon\n"


class Meanings(NamedTuple):
    """What is known of some keys."""

    cost: np.ndarray
    kind: np.ndarray
    shortened: np.ndarray  # The key is of an entry with one character left out.
    styled: np.ndarray  # The entry is known with odd capitals or accents, so they cost nothing.

    def take(self, which: np.ndarray) -> Meanings:
        # A false match can give a byte that means nothing.
        return Meanings(*(values.take(which, mode="clip") for values in self))


@dataclasses.dataclass(frozen=True, eq=False)
class Lexicon:
    """Each key has a byte, which picks one of up to 256 meanings."""

    table: Fuse
    meanings: Meanings
    keys: int = 0
    notice: str = ""  # Its licence and sources.

    def for_core(self, name: object = "the lexicon") -> Any:
        """A `PpsmLexicon` that has passed the core's check of its sizes."""
        damaged = InputError(f"{name} is damaged or incomplete")
        cells, *numbers = self.table
        shapes = {values.shape for values in self.meanings}
        if not all(type(number) is int and 0 <= number < 1 << 31 for number in numbers):
            raise damaged
        if len(shapes) > 1 or not 0 < self.meanings.cost.size <= library.MEANINGS:
            raise damaged
        meanings = np.zeros(library.MEANINGS, library.MEANING)
        with np.errstate(over="ignore"):
            for field, values in self.meanings.take(np.arange(library.MEANINGS))._asdict().items():
                meanings[field] = values
        cells = np.require(cells, np.uint32, ["C", "A"])
        struct = library.Lexicon(
            library.start_of(cells), len(cells), *numbers, library.start_of(meanings)
        )
        struct.arrays = cells, meanings  # Keeps them alive.
        if library.load().ppsm_check_lexicon(struct):
            raise damaged
        return struct

    def checksum(self) -> int:
        return int.from_bytes(self.to_bytes()[-4:], "little")

    def to_bytes(self) -> bytes:
        """A line of magic, a line of JSON, the cells from a multiple of four bytes, a CRC-32."""
        header = {
            "format_version": FORMAT_VERSION,
            "notice": self.notice,
            "keys": self.keys,
            "segment": self.table.segment,
            "seed": self.table.seed,
            "costs": self.meanings.cost.round(3).tolist(),
            "kinds": [KINDS[kind] for kind in self.meanings.kind],
            "shortened": self.meanings.shortened.astype(int).tolist(),
            "styled": self.meanings.styled.astype(int).tolist(),
        }
        head = _MAGIC + json.dumps(header).encode()
        body = (
            head + b" " * (-(len(head) + 1) % 4) + b"\n" + self.table.cells.astype("<u4").tobytes()
        )
        return body + zlib.crc32(body).to_bytes(4, "little")

    @classmethod
    def from_bytes(cls, data: bytes, name: object = "the lexicon") -> Lexicon:
        if not data.startswith(_MAGIC):
            raise InputError(f"{name} is not a lexicon; make_lexicon makes one from lists")
        try:
            start = data.index(b"\n", len(_MAGIC)) + 1
            header = json.loads(data[len(_MAGIC) : start])
            if (version := header["format_version"]) > FORMAT_VERSION:
                raise InputError(f"{name} has format version {version}; upgrade ppsm_jax")
            if zlib.crc32(memoryview(data)[:-4]) != int.from_bytes(data[-4:], "little"):
                raise ValueError("wrong checksum")
            table = Fuse(
                np.frombuffer(data, "<u4", offset=start)[:-1], header["segment"], header["seed"]
            )
            kinds = np.array([KIND[kind] for kind in header["kinds"]])
            flags = (np.array(header[name], bool) for name in ("shortened", "styled"))
            meanings = Meanings(np.array(header["costs"]), kinds, *flags)
            lexicon = cls(table, meanings, header["keys"], header["notice"])
            lexicon.for_core(name)
            return lexicon
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, IndexError, RecursionError):
            raise InputError(f"{name} is damaged or incomplete") from None


def _read(name: str | Path) -> Lexicon:
    path = BUNDLED / f"{name}.bin" if name in ("full", "browser") else Path(name)
    try:
        with open(path, "rb") as file:
            start = file.read(len(_MAGIC))  # The rest of some other file may be huge.
            return Lexicon.from_bytes(start + file.read() if start == _MAGIC else start, path)
    except OSError as error:
        raise InputError(f"cannot read the lexicon {path}: {error.strerror}") from None


def load(names: Names) -> list[Lexicon]:
    """Opens `full`, `browser`, a file, or a list of these. `./full` names a file."""
    listed = [names] if isinstance(names, str | Path) else names or []
    return [_read(name) for name in listed if name != NONE]
