"""Builds a binary fuse filter: a table from 64-bit keys to small numbers that stores no key.

A key's hash picks three cells and a fingerprint, and the XOR of those four is the key's number. A
key that was never put in gives a random number, which is nearly always too large to be valid. Graf
and Lemire, Binary Fuse Filters, ACM JEA 2022.
"""

import math
from typing import NamedTuple

import numpy as np

_BASE, _SCRAMBLER = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9  # As in `core/c/text/hash.h`.
SENTENCE_START = 1
WIDTHS = (*range(1, 27), 28, 32)  # A cell must lie within the four bytes from its first.


class Fuse(NamedTuple):
    packed: np.ndarray  # Bytes, with the cells from the lowest bit of the first on.
    cell_count: int
    bits: int  # Of a cell.
    segment: int  # A power of two. A key's cells lie in three segments in a row.
    seed: int
    fingerprint_mask: int
    prefilter_words: int = 0  # 64-bit words that follow the cells: see `with_prefilter`.

    def _spread(self, keys: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
        """Each key's three cells, and its fingerprint."""
        mixed = (keys ^ (keys >> 32)) * np.uint64(_BASE * (2 * self.seed + 1) % 2**64)
        first = (mixed >> 32) * (self.cell_count - 2 * self.segment) >> 32
        second = (first + self.segment) ^ ((mixed >> 18) & (self.segment - 1))
        third = (first + 2 * self.segment) ^ (mixed & (self.segment - 1))
        fingerprints = (mixed * np.uint64(_SCRAMBLER) >> 32) & self.fingerprint_mask
        cells = [cell.view(np.int64) for cell in (first, second, third)]
        return cells, fingerprints.astype(np.uint32)


def second_key(keys: np.ndarray) -> np.ndarray:
    """Where a shortened form is stored if its key is also that of a whole entry."""
    return keys + np.uint64(1)


def confirming_key(keys: np.ndarray) -> np.ndarray:
    """A long entry's extra key. Both must match, which makes a false match far rarer."""
    return keys + np.uint64(2)


def chained(before: np.ndarray, word: np.ndarray) -> np.ndarray:
    """The key of a word after others."""
    return (before ^ (before >> 29)) * np.uint64(_SCRAMBLER) + word


def packed_size(cell_count: int, bits: int) -> int:
    spare = 8 if bits < 32 else 0  # The core reads four bytes from wherever a cell starts.
    return cell_count * bits // 32 * 4 + spare


def size_for(keys: int) -> tuple[int, int]:
    """The cells that so many keys need, and the length of a segment, by the paper's rule."""
    keys = max(keys, 2)
    segment = min(1 << int(math.log(keys, 3.33) + 2.25), 1 << 18)
    spare = max(1.125, 0.875 + 0.25 * math.log(1e6) / math.log(keys))
    return max(math.ceil(keys * spare / segment), 3) * segment, segment


def capacity(size: int, bits: float) -> int:
    """The keys that fit in so many bytes."""
    room = size * 8 // bits
    keys = max(int(room / 1.125), 0)
    while keys and sum(size_for(keys)) > room:
        keys = keys * 499 // 500
    return keys


def build(keys: np.ndarray, values: np.ndarray, bits: int = 32) -> Fuse:
    """A table of distinct keys."""
    size, segment = size_for(len(keys))
    for seed in range(1000):
        count = size + seed // 8 * segment
        table = Fuse(np.empty(0, np.uint8), count, bits, segment, seed, (1 << bits) - 1)
        indices, fingerprints = table._spread(keys)
        if (rounds := _peel(np.array(indices), count)) is None:
            continue
        wanted, cells = fingerprints ^ values, np.zeros(count, "<u4")
        for peeled, free in reversed(rounds):
            others = np.bitwise_xor.reduce([cells[index[peeled]] for index in indices])
            cells[free] = wanted[peeled] ^ others
        return table._replace(packed=_pack(cells, bits))
    raise ValueError("the keys are not distinct")


def with_prefilter(table: Fuse, keys: np.ndarray) -> Fuse:
    """Adds a Bloom filter of a byte a key. With one read it rejects 29 absent keys in 30."""
    words, picks = np.zeros(len(keys) // 8 + 1, "<u8"), keys * np.uint64(_SCRAMBLER)
    from_the_end = ((picks >> 32) * len(words) >> 32).view(np.int64)
    for shift in (8, 14, 20, 26):
        np.bitwise_or.at(words, -1 - from_the_end, np.uint64(1) << (picks >> shift) % 64)
    packed = np.concatenate([table.packed, words.view(np.uint8)])
    return table._replace(packed=packed, prefilter_words=len(words))


def _pack(cells: np.ndarray, bits: int) -> np.ndarray:
    each = np.unpackbits(cells.view(np.uint8).reshape(-1, 4), 1, bits, "little")
    packed = np.packbits(each, bitorder="little")
    return np.pad(packed, (0, packed_size(len(cells), bits) - len(packed)))


def _peel(cells_3N: np.ndarray, size: int) -> list[tuple[np.ndarray, np.ndarray]] | None:
    """Orders the keys into rounds, each key with a cell that no key still to come uses.

    Filling those cells in reverse order then never spoils an earlier key. None if there is no such
    order, and another seed must be tried.
    """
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
