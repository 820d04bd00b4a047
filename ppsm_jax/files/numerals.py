"""Writes columns of numbers as `%f`, `%d` and `%g` would, but with NumPy, for speed.

A column is an array of bytes with the shape [character, row], in which 0 is padding.
"""

import functools
from collections.abc import Sequence

import numpy as np

from ppsm_jax.core.ragged import Ragged

_ZERO, _POINT, _MINUS = b"0.-"
_POWERS = 40  # The tables reach down to 1e-40, which covers float32's normal range.
_FIXED_POWERS = 4  # Under 1e-4, `%g` writes an exponent.


def constant(text: str, count: int) -> np.ndarray:
    return np.broadcast_to(np.frombuffer(text.encode(), np.uint8)[:, None], (len(text), count))


def cells(values: np.ndarray, decimals: int, missing: str) -> np.ndarray:
    """`missing` is written for NaN and infinity, or with no decimals for a negative number."""
    absent = ~np.isfinite(values) if decimals else values < 0
    values = np.where(absent, 0, values)
    units = _scaled(np.abs(values, dtype=np.float64), decimals) if decimals else values
    largest = int(units.max())
    units = units.astype(np.uint32 if largest < 1 << 32 else np.uint64)
    places = max(len(str(largest)), decimals + 1)
    column = np.zeros((max(places + 2, len(missing)), len(values)), np.uint8)
    for place in range(places):
        higher = units // 10
        digits = (units - higher * 10).astype(np.uint8) + _ZERO
        at = -1 - place if place < decimals else -2 - place  # Leaves room for the point.
        column[at] = digits if place <= decimals else np.where(units > 0, digits, 0)
        units = higher
    if decimals:
        column[-1 - decimals] = _POINT
        column[0] = np.where(np.signbit(values), _MINUS, 0)
    column[:, absent] = constant(missing.ljust(len(column), "\0"), 1)
    return column


def _scaled(values: np.ndarray, decimals: int) -> np.ndarray:
    scaled = values * 10**decimals
    units = np.rint(scaled)
    # Near a tie, such as 0.0005, the multiplication may have rounded the wrong way.
    doubtful = np.flatnonzero(0.5 - np.abs(scaled - units) <= scaled * 2.0**-51)
    whole = units.astype(np.int64)
    whole[doubtful] = [int(f"{value:.{decimals}f}".replace(".", "")) for value in values[doubtful]]
    return whole


def join(columns: Sequence[np.ndarray]) -> Ragged:
    """The columns side by side, as each row's bytes."""
    characters = np.concatenate(columns)
    lengths = (characters != 0).sum(axis=0, dtype=np.uint16).astype(np.int64)
    return Ragged(np.frombuffer(_without_zeros(characters.T), np.uint8), lengths)


def _without_zeros(characters: np.ndarray) -> bytes:
    return characters.tobytes().translate(None, b"\0")


@functools.cache
def _probability_pieces() -> tuple[np.ndarray, ...]:
    """Tables of 8-byte pieces, which give 1.23456e-07 as "1.23", "456" and "e-07"."""
    triples = [f"{number:03}" for number in range(1000)]
    pointed = [f"{triple[0]}.{triple[1:]}" for triple in triples]
    heads = ["0." + "0" * zeros + triple for zeros in range(_FIXED_POWERS) for triple in triples]
    heads = [*pointed, *heads, *pointed]
    heads += [head.rstrip("0").rstrip(".") for head in heads]  # For when only zeros follow.
    tails = [triple.rstrip("0") for triple in triples]
    exponents = [f"\0\0\0e-{n:02}" if n > _FIXED_POWERS else "" for n in range(_POWERS + 1)]
    return tuple(np.array(texts, "S8").view(np.uint64) for texts in (heads, tails, exponents))


def probabilities(values: np.ndarray, separators: np.ndarray) -> str:
    """Each value as `%.6g`, and then its separator, which is one byte."""
    heads, tails, exponents = _probability_pieces()
    usual = (values > 10.0**-_POWERS) & (values <= 1)
    safe = np.where(usual, values, 1).astype(np.float64)
    powers = np.ceil(-np.log10(safe)).astype(np.intp).clip(max=_POWERS)
    scaled = safe * (10.0 ** np.arange(5, _POWERS + 6))[powers]
    units = np.rint(scaled)
    usual &= (scaled >= 10**5) & (units < 10**6) & (np.abs(scaled - units) < 0.499999)
    units = np.where(usual, units, 0).astype(np.intp)
    high = units // 1000
    low = units - 1000 * high
    head = high + 1000 * np.minimum(powers, _FIXED_POWERS + 1)
    head[low == 0] += len(heads) // 2  # The heads without their trailing zeros.
    words = np.stack([heads[head], tails[low] | exponents[powers]], axis=1)
    words.view("S16")[~usual, 0] = [f"{value:.6g}" for value in values[~usual].tolist()]
    characters = words.view(np.uint8)
    characters[:, -1] = separators
    return _without_zeros(characters).decode("ascii")
