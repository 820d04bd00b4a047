"""What a model records of the lists that it was trained on, so that `evaluate` can know them.

A record holds digests of whole lists. It holds no password, no hash of one, and no file's name.
"""

import hashlib
import zlib
from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np

from ppsm_jax.core.texts import utf8
from ppsm_jax.files.rows import Rows

FIELD = "training_lists"  # The key of the record in a saved model's config.
_HEX_DIGITS = 12


class Split(TypedDict):
    """All that is needed to draw a list's held-out part again."""

    rows: str  # The split goes row by row, so it needs the same rows in the same order.
    lengths: list[int]  # The shortest and longest password that training used.
    holdout: float
    generator: str  # The random generator's state when it came to this list.
    held_out: str  # A digest of the result, in case another NumPy draws other numbers.


class TrainingList(TypedDict):
    passwords: str
    split: Split | None


class ListDigests:
    """Computes two digests of a list while it is read, by which it can be recognised later."""

    def __init__(self) -> None:
        self._hashes = [np.empty(0, "<u4")]
        self._rows = hashlib.sha256()

    def add(self, rows: Rows) -> None:
        hashes = np.fromiter(map(zlib.crc32, map(utf8, rows.passwords)), "<u4")
        self._hashes.append(hashes)
        self._rows.update(np.column_stack([hashes, rows.counts]).astype("<i8").tobytes())

    def of_passwords(self) -> str:
        """The same for any file of these passwords, whatever its form, order and counts."""
        return digest(np.unique(np.concatenate(self._hashes)))

    def of_rows(self) -> str:
        return self._rows.hexdigest()[:_HEX_DIGITS]


def digest(numbers: np.ndarray) -> str:
    return hashlib.sha256(numbers.astype("<i8").data).hexdigest()[:_HEX_DIGITS]


def lists_of(config: Mapping[str, Any]) -> list[TrainingList]:
    return list(config.get(FIELD, []))


def state_of(generator: np.random.Generator) -> str:
    """As text, since the numbers have 128 bits, and many readers of JSON would round them."""
    state = generator.bit_generator.state["state"]
    return f"{state['state']:x}:{state['inc']:x}"


def held_out_counts(split: Split, counts: np.ndarray) -> np.ndarray | None:
    """How many occurrences of each row were held out, or None if that cannot be drawn again."""
    state, increment = (int(part, 16) for part in split["generator"].split(":"))
    bits = np.random.PCG64()
    bits.state = {**bits.state, "state": {"state": state, "inc": increment}}
    held_out = np.random.Generator(bits).binomial(counts, split["holdout"])
    return held_out if digest(held_out) == split["held_out"] else None
