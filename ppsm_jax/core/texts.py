"""Columns of text with no Python object for each row. Each still reads as a sequence of `str`."""

from __future__ import annotations

import collections
import dataclasses
import hashlib
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ppsm_jax.core.ragged import Ragged, spans

_CODEC = ("utf-8", "surrogatepass")
# A byte that does not decode is kept as a code point from U+DC80 to U+DCFF (`surrogateescape`).
UNDECODED = re.compile("[\udc80-\udcff]")
_UNDECODED_IN_UTF8 = re.compile(rb"\xed[\xb2\xb3]")
# Stands for a table's null. No decoder gives its second half. Its first is an undecoded byte, so
# it gets no rating, and every policy refuses it.
NULL = "\udcff\ud801"
_NULL_IN_UTF8 = re.compile(NULL.encode(*_CODEC))


def from_bytes(raw: bytes, encoding: str = "utf-8") -> str:
    """No other code page is guessed, and no byte is lost."""
    return raw.decode(encoding, "surrogateescape")


def to_bytes(text: str, encoding: str = "utf-8") -> bytes:
    """The inverse of `from_bytes`, for any string."""
    try:
        return text.encode(encoding, "surrogateescape")
    except UnicodeEncodeError:
        return utf8(text)


def utf8(text: str) -> bytes:
    """As the core reads it: a lone surrogate keeps its own code point."""
    return text.encode(*_CODEC)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Texts(Sequence[str]):
    """Row i is `data[starts[i]:ends[i]]`, in UTF-8. Other bytes may lie between rows."""

    data: bytes
    starts: np.ndarray
    ends: np.ndarray

    @classmethod
    def of(cls, texts: Sequence[str]) -> Texts:
        if isinstance(texts, Texts):
            return texts
        joined = "".join(texts)
        data = utf8(joined)
        sizes = itertools.accumulate(map(len, texts), initial=0)
        bounds = np.fromiter(sizes, np.int64, len(texts) + 1)
        if len(data) > len(joined):  # Not all ASCII, so turn counts of characters into bytes.
            leads = np.flatnonzero(np.frombuffer(data + b"\0", np.uint8) & 0xC0 != 0x80)
            bounds = leads[bounds]
        return cls(data, bounds[:-1], bounds[1:])

    @classmethod
    def of_points(cls, points: Ragged) -> Texts:
        data = utf8(points.values.astype("<u4").tobytes().decode("utf-32-le", "surrogatepass"))
        leads = np.flatnonzero(np.frombuffer(data + b"\0", np.uint8) & 0xC0 != 0x80)
        return cls(data, leads[points.starts], leads[points.starts + points.lengths])

    @classmethod
    def blank(cls, count: int) -> Texts:
        zeros = np.broadcast_to(np.int64(0), count)  # It takes no memory.
        return cls(b"", zeros, zeros)

    @classmethod
    def concatenate(cls, parts: Sequence[Texts]) -> Texts:
        if len(parts) == 1:
            return parts[0]
        if not any(part.data for part in parts):
            return cls.blank(sum(map(len, parts)))
        parts = [part._trimmed() for part in parts]  # Or each would copy its whole buffer.
        shifts = np.cumsum([0, *(len(part.data) for part in parts[:-1])])
        return cls(
            b"".join(part.data for part in parts),
            np.concatenate([part.starts + by for part, by in zip(parts, shifts, strict=True)]),
            np.concatenate([part.ends + by for part, by in zip(parts, shifts, strict=True)]),
        )

    def _trimmed(self) -> Texts:
        first, last = self.starts.min(initial=len(self.data)), self.ends.max(initial=0)
        return Texts(self.data[first:last], self.starts - first, self.ends - first)

    @property
    def sizes(self) -> np.ndarray:
        """In bytes."""
        return self.ends - self.starts

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Any) -> Any:
        """A `str` for a number, and `Texts` for a slice or an array."""
        if isinstance(rows, slice | np.ndarray):
            return Texts(self.data, self.starts[rows], self.ends[rows])
        return self.data[self.starts[rows] : self.ends[rows]].decode(*_CODEC)

    def __iter__(self) -> Iterator[str]:
        bounds = map(slice, self.starts.tolist(), self.ends.tolist())
        if self.data.isascii():
            return map(self.data.decode().__getitem__, bounds)
        return (self.data[span].decode(*_CODEC) for span in bounds)

    def raw(self) -> Ragged:
        """Each row's bytes."""
        sizes = self.sizes
        return Ragged(np.frombuffer(self.data, np.uint8).take(spans(self.starts, sizes)), sizes)

    def rows_with(self, pattern: re.Pattern[bytes]) -> np.ndarray:
        """The rows in which a match starts, when each row's bytes follow a newline."""
        raw = self.raw()
        lines = np.insert(raw.values, raw.starts, ord("\n")).tobytes()
        places = [match.start() for match in pattern.finditer(lines)]
        return np.unique((raw.starts + np.arange(len(raw))).searchsorted(places, "right") - 1)

    def rows_holding(self, places: np.ndarray) -> np.ndarray:
        """The rows that hold any of these places in `data`, which must be in ascending order."""
        return np.flatnonzero(places.searchsorted(self.starts) < places.searchsorted(self.ends))

    def undecoded(self) -> np.ndarray:
        """The rows that hold bytes which are not valid text."""
        if b"\xed" not in self.data:
            return np.empty(0, np.intp)
        own = self._trimmed()  # The rows may be a small slice of their buffer.
        places = [match.start() for match in _UNDECODED_IN_UTF8.finditer(own.data)]
        return own.rows_holding(np.array(places, np.int64))

    def nulls(self) -> np.ndarray:
        """The rows that are `NULL`."""
        return self.rows_with(_NULL_IN_UTF8)

    def code_points(self) -> Ragged:
        raw = self.raw()
        points = raw.values.tobytes().decode(*_CODEC).encode("utf-32-le", "surrogatepass")
        following = np.flatnonzero(raw.values & 0xC0 == 0x80)
        owners = (raw.starts + raw.lengths).searchsorted(following, "right")
        return Ragged(
            np.frombuffer(points, "<u4"), raw.lengths - np.bincount(owners, None, len(raw))
        )

    def digest(self) -> str:
        raw = self.raw()
        return hashlib.sha256(raw.lengths.tobytes() + raw.values.tobytes()).hexdigest()

    def replacing(self, rows: np.ndarray, texts: Sequence[str]) -> Texts:
        if not len(rows):
            return self
        new, starts, ends = Texts.of(texts), self.starts.copy(), self.ends.copy()
        starts[rows], ends[rows] = new.starts + len(self.data), new.ends + len(self.data)
        return Texts(self.data + new.data, starts, ends)


@dataclasses.dataclass(frozen=True, eq=False)
class Labels(Sequence[str]):
    """A column in which each row is one of a few names: row i is `names[numbers[i]]`."""

    names: Sequence[str]
    numbers: np.ndarray

    @classmethod
    def of(cls, labels: Iterable[str]) -> Labels:
        if isinstance(labels, Labels):
            return labels
        labels = list(labels)
        places = dict(zip(dict.fromkeys(labels), itertools.count()))
        return cls(list(places), np.fromiter(map(places.__getitem__, labels), np.intp, len(labels)))

    @classmethod
    def concatenate(cls, parts: Sequence[Labels]) -> Labels:
        places = {
            name: i for i, name in enumerate(dict.fromkeys(n for p in parts for n in p.names))
        }
        numbers = (np.array([places[n] for n in p.names], np.intp)[p.numbers] for p in parts)
        return cls(list(places), np.concatenate(list(numbers)))

    def among(self, names: Sequence[str]) -> np.ndarray:
        return np.array([name in names for name in self.names], bool)[self.numbers]

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, slice | np.ndarray):
            return Labels(self.names, self.numbers[rows])
        return self.names[self.numbers[rows]]

    def counts(self) -> dict[str, int]:
        """Of the names that occur. A name may stand in `names` more than once."""
        counts: collections.Counter[str] = collections.Counter()
        for name, count in zip(self.names, np.bincount(self.numbers).tolist(), strict=False):
            counts[name] += count
        return +counts
