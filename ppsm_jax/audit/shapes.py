"""Each password's mask and character classes, as array code.

Texts are counted by 64-bit keys, and spelt out only for the few that a report shows.
"""

import functools
import unicodedata
from collections.abc import Sequence

import numpy as np

from ppsm_jax.core.alphabet import code_points

CLASSES = ("lower", "upper", "digit", "symbol")  # Bit i of a class set is CLASSES[i].

_MASKS = ("?l", "?u", "?d", "?s", "?b?b", "?b?b?b", "?b?b?b?b")
_BASE = 0x9E3779B97F4A7C15  # Odd, so that it has an inverse.


def _traits(character: str) -> tuple[int, ...]:
    """Its class's bit, and its mask."""
    is_letter = unicodedata.category(character)[0] in "LM"
    kind = int(character.isupper()) if is_letter else 2 if character.isdecimal() else 3
    mask = kind if character.isascii() else 2 + len(character.encode("utf-8", "surrogatepass"))
    return 1 << kind, mask


_ASCII_TRAITS = [_traits(chr(point)) for point in range(128)]


def _running(values: np.ndarray) -> np.ndarray:
    """Totals of all that comes before each place, the end included."""
    totals: np.ndarray = np.zeros(len(values) + 1, values.dtype)
    np.cumsum(values, out=totals[1:])
    return totals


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
        wide = np.flatnonzero(index > 127)
        others, places = np.unique(index[wide], return_inverse=True)
        index[wide] = 128 + places
        table = np.array(_ASCII_TRAITS + [_traits(chr(point)) for point in others], np.uint8).T
        self._bits, self._masks = (row[index] for row in table)

    def class_sets(self) -> np.ndarray:
        sets = np.bitwise_or.reduceat(np.append(self._bits, np.uint8(0)), self._starts)
        return sets * (self.lengths > 0)

    def password_keys(self) -> np.ndarray:
        return _keys(self._points, self._starts, self._ends)

    def mask_keys(self) -> np.ndarray:
        return _keys(self._masks, self._starts, self._ends)

    def masks(self) -> list[str]:
        """As hashcat and PACK write them."""
        spans = zip(self._starts, self._ends, strict=True)
        return ["".join(_MASKS[mask] for mask in self._masks[start:end]) for start, end in spans]


def _keys(values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """A polynomial hash of each span, in arithmetic that wraps. An empty span's is 0."""
    powers, inverses = _powers(1 << len(values).bit_length())
    totals = _running((values + values.dtype.type(1)) * powers[: len(values)])
    return (totals[ends] - totals[starts]) * inverses[starts]
