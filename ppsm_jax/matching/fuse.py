"""Builds a table from 64-bit keys to bytes that holds no key: a binary fuse filter with a payload.

Three cells, XORed, give a key's byte and a 24-bit fingerprint. A key that was never put in
passes for one once in 2^24 look-ups. Graf and Lemire, Binary Fuse Filters, ACM JEA 2022.
"""

import math
from typing import NamedTuple

import numpy as np

_BASE, _SCRAMBLER = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9  # As in `core/c/text/hash.h`.


class Fuse(NamedTuple):
    cells: np.ndarray  # uint32
    segment: int  # A power of two. A key's cells lie in three segments in a row.
    seed: int

    def _spread(self, keys: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
        """Each key's three cells, and its fingerprint above a byte of zeros."""
        mixed = (keys ^ (keys >> 32)) * np.uint64(_BASE * (2 * self.seed + 1) % 2**64)
        first = (mixed >> 32) * (len(self.cells) - 2 * self.segment) >> 32
        second = (first + self.segment) ^ ((mixed >> 18) & (self.segment - 1))
        third = (first + 2 * self.segment) ^ (mixed & (self.segment - 1))
        fingerprints = (mixed * np.uint64(_SCRAMBLER) >> 32).astype(np.uint32) & 0xFFFFFF00
        return [cell.view(np.int64) for cell in (first, second, third)], fingerprints


def size_for(keys: int) -> tuple[int, int]:
    """The cells that so many keys need, and the length of a segment, by the paper's rule."""
    keys = max(keys, 2)
    segment = min(1 << int(math.log(keys, 3.33) + 2.25), 1 << 18)
    spare = max(1.125, 0.875 + 0.25 * math.log(1e6) / math.log(keys))
    return max(math.ceil(keys * spare / segment), 3) * segment, segment


def build(keys: np.ndarray, values: np.ndarray) -> Fuse:
    """A table of distinct keys."""
    size, segment = size_for(len(keys))
    for seed in range(1000):
        table = Fuse(np.zeros(size + seed // 8 * segment, np.uint32), segment, seed)
        cells, fingerprints = table._spread(keys)
        if (rounds := _peel(np.array(cells), len(table.cells))) is None:
            continue
        wanted = fingerprints | values
        for peeled, free in reversed(rounds):
            others = np.bitwise_xor.reduce([table.cells[cell[peeled]] for cell in cells])
            table.cells[free] = wanted[peeled] ^ others
        return table
    raise ValueError("the keys are not distinct")


def _peel(cells_3N: np.ndarray, size: int) -> list[tuple[np.ndarray, np.ndarray]] | None:
    """Rounds of keys, each key with a cell that no key of that or a later round uses."""
    keys = cells_3N.shape[1]
    users = np.bincount(cells_3N.ravel(), minlength=size)
    user_sums = np.bincount(cells_3N.ravel(), np.tile(np.arange(keys), 3), size).astype(np.int64)
    rounds, touched = [], np.arange(size)
    while len(free := touched[users[touched] == 1]):
        peeled, once = np.unique(user_sums[free], return_index=True)
        rounds.append((peeled, free[once]))
        touched = cells_3N[:, peeled].ravel()
        np.subtract.at(users, touched, 1)
        np.subtract.at(user_sums, touched, np.tile(peeled, 3))
    return None if users.any() else rounds
