"""Writes columns of numbers as `%f`, `%d` and `%g` would, but a whole column at once."""

import functools

import numpy as np

from ppsm_jax.core import output
from ppsm_jax.core.texts import Texts

_POWERS = 40  # The tables reach down to 1e-40, which covers float32's normal range.
_FIXED_POWERS = 4  # Under 1e-4, `%g` writes an exponent.


def cells(values: np.ndarray, decimals: int, missing: str) -> Texts:
    """`missing` is written for NaN and infinity, or with no decimals for a negative number."""
    absent = np.flatnonzero(~np.isfinite(values) if decimals else values < 0)
    values = values.copy()
    values[absent] = 0
    units = _scaled(np.abs(values, dtype=np.float64), decimals) if decimals else values
    texts = output.numbers(units, np.signbit(values), decimals)
    return texts.replacing(absent, [missing] * len(absent))


def _scaled(values: np.ndarray, decimals: int) -> np.ndarray:
    scaled = values * 10**decimals
    units = np.rint(scaled)
    # Near a tie, such as 0.0005, the multiplication may have rounded the wrong way.
    doubtful = np.flatnonzero(0.5 - np.abs(scaled - units) <= scaled * 2.0**-51)
    whole = units.astype(np.int64)
    whole[doubtful] = [int(f"{value:.{decimals}f}".replace(".", "")) for value in values[doubtful]]
    return whole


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
    return characters.tobytes().translate(None, b"\0").decode("ascii")
