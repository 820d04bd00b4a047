"""The length and hashcat mask of many passwords at once.

The mask of `Otter7` is `?u?l?l?l?l?d`. Passwords and masks are counted by 64-bit keys, and only
the few that a report shows are spelt out.
"""

import functools
from collections.abc import Sequence

import numpy as np

from ppsm_jax.core.alphabet import code_points
from ppsm_jax.core.texts import utf8

_MASKS = ("?l", "?u", "?d", "?s", "?b?b", "?b?b?b", "?b?b?b?b")  # ?b is one byte of UTF-8.
_BASE = 0x9E3779B97F4A7C15  # Of the hash. It is odd, so that it has an inverse.


def _mask_index(character: str) -> int:
    if not character.isascii():
        return _MASKS.index("?b" * len(utf8(character)))
    if character.isalpha():
        return _MASKS.index("?u" if character.isupper() else "?l")
    return _MASKS.index("?d" if character.isdigit() else "?s")


_ASCII_MASKS = [_mask_index(chr(point)) for point in range(128)]


@functools.lru_cache(1)
def _powers(count: int) -> tuple[np.ndarray, ...]:
    bases = (_BASE, pow(_BASE, -1, 1 << 64))
    return tuple(np.full(count, base, np.uint64).cumprod() for base in bases)


class Shapes:
    def __init__(self, passwords: Sequence[str]) -> None:
        points = code_points(passwords)
        self.lengths = points.lengths
        self._starts, self._ends = points.starts, points.starts + points.lengths
        self._points, index = points.values, points.values.astype(np.intp)
        # The table has an entry for each ASCII character, and then for each other that occurs.
        wide = np.flatnonzero(index > 127)
        others, places = np.unique(index[wide], return_inverse=True)
        index[wide] = 128 + places
        table = np.array(_ASCII_MASKS + [_mask_index(chr(point)) for point in others], np.uint8)
        self._masks = table[index]

    def text_keys(self) -> np.ndarray:
        """Equal for equal passwords."""
        return _keys(self._points, self._starts, self._ends)

    def mask_keys(self) -> np.ndarray:
        return _keys(self._masks, self._starts, self._ends)

    def masks(self) -> list[str]:
        spans = zip(self._starts, self._ends, strict=True)
        return ["".join(_MASKS[mask] for mask in self._masks[start:end]) for start, end in spans]


def _keys(values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """A polynomial hash of each span modulo 2^64, from one running sum. An empty span's is 0."""
    powers, inverses = _powers(1 << len(values).bit_length())
    totals = np.zeros(len(values) + 1, np.uint64)
    np.cumsum((values + values.dtype.type(1)) * powers[: len(values)], out=totals[1:])
    return (totals[ends] - totals[starts]) * inverses[starts]
