"""Counts accounts by password, word or mask, in memory that does not grow with the file."""

import abc
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.core.texts import Texts
from ppsm_jax.files.rows import concatenate

REUSE_EDGES = (2, 10, 100)  # Reuse is reported for groups of 1, 2 to 9, 10 to 99, and 100 or more.
COMMONEST = 1000

_MAX_REUSE_SAMPLE = 1 << 21
_MIXER = np.uint64(0xBF58476D1CE4E5B9)  # SplitMix64's multiplier.
_MAX_KEYS = 1 << 19
_MERGED_ROWS = 1 << 17  # A merge copies the whole table, so rows wait until there are so many.


class Common(NamedTuple):
    key: int
    example: str  # A text that has the key.
    accounts: int


class _Totals(abc.ABC):
    """Sorted 64-bit keys, each with its total. Whatever reads them must call `_flush` first."""

    def __init__(self) -> None:
        self._keys: np.ndarray = np.empty(0, np.uint64)
        self._counts: np.ndarray = np.empty(0)
        self._waiting: list[tuple[Any, ...]] = []
        self._waiting_rows = 0

    def _queue(self, *columns: np.ndarray | Texts) -> None:
        self._waiting.append(columns)
        self._waiting_rows += len(columns[0])
        if self._waiting_rows >= _MERGED_ROWS:
            self._flush()

    def _flush(self) -> None:
        waiting, self._waiting, self._waiting_rows = self._waiting, [], 0
        if waiting:
            self._count_queued([concatenate(column) for column in zip(*waiting, strict=True)])

    @abc.abstractmethod
    def _count_queued(self, columns: list[Any]) -> None:
        """Counts the rows that were queued."""

    def _merge(self, keys: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Adds the counts, and returns the distinct keys, sorted, with a row that has each."""
        order = np.argsort(keys)
        keys = keys[order]
        firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1])[: len(keys)])
        keys, counts = keys[firsts], np.add.reduceat(counts[order], firsts)
        places, known = _find(self._keys, keys)
        self._counts[places[known]] += counts[known]
        self._keys = np.insert(self._keys, places[~known], keys[~known])
        self._counts = np.insert(self._counts, places[~known], counts[~known])
        return keys, order[firsts]

    def _keep(self, kept: np.ndarray) -> None:
        self._keys, self._counts = self._keys[kept], self._counts[kept]


def _find(sorted_keys: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each key's index among the sorted ones, and whether it is there already."""
    places = np.searchsorted(sorted_keys, keys)
    known = places < len(sorted_keys)
    known[known] = sorted_keys[places[known]] == keys[known]
    return places, known


def _highest(counts: np.ndarray, number: int) -> np.ndarray:
    """The indices of the `number` highest counts, in index order. Ties go to the first."""
    if len(counts) <= number:
        return np.arange(len(counts))
    lowest = np.sort(counts)[-number]
    kept = counts > lowest
    kept[np.flatnonzero(counts == lowest)[: number - kept.sum()]] = True
    return np.flatnonzero(kept)


class Reuse(_Totals):
    """Counts the accounts of each password.

    It is exact up to `capacity` distinct passwords. Then it keeps only those whose key is in the
    lower half of the range, or quarter, and so on, and scales its figures up.
    """

    def __init__(self, capacity: int = _MAX_REUSE_SAMPLE) -> None:
        super().__init__()
        self._capacity, self._halvings, self._total = capacity, 0, 0.0

    @property
    def exact(self) -> bool:
        self._flush()
        return not self._halvings

    @property
    def distinct(self) -> int:
        self._flush()
        return len(self._keys) << self._halvings

    def add(self, keys: np.ndarray, counts: np.ndarray) -> None:
        self._total += counts.sum()
        # Keys are mixed, or `otter1` and `otter2` would tend to enter the sample together.
        self._queue((keys ^ keys >> 32) * _MIXER, counts)

    def _count_queued(self, columns: list[Any]) -> None:
        keys, counts = columns
        sampled = self._in_sample(keys)
        self._merge(keys[sampled], counts[sampled])
        while len(self._keys) > self._capacity:
            self._halvings += 1
            self._keep(self._in_sample(self._keys))

    def _in_sample(self, keys: np.ndarray) -> np.ndarray:
        return keys <= (2**64 - 1) >> self._halvings

    def accounts(self) -> np.ndarray:
        """Accounts by how many share their password, in the ranges of REUSE_EDGES."""
        self._flush()
        small = by_group_size(self._counts)[:-1] * 2**self._halvings
        small *= min(1, self._total / max(small.sum(), 1))
        # A sample would miss the few huge groups, so they are whatever is left.
        return np.append(small, max(self._total - small.sum(), 0))


class ExactReuse(NamedTuple):
    """In the place of `Reuse`, once a cluster has counted every password."""

    sizes: np.ndarray  # Numbers of accounts.
    passwords: np.ndarray  # How many passwords have each of those numbers.
    exact: bool = True

    @property
    def distinct(self) -> int:
        return int(self.passwords.sum())

    def accounts(self) -> np.ndarray:
        return by_group_size(self.sizes, self.passwords)


def by_group_size(sizes: np.ndarray, repeats: np.ndarray | int = 1) -> np.ndarray:
    """From each password's number of accounts, the accounts in each range of REUSE_EDGES."""
    groups = np.searchsorted(REUSE_EDGES, sizes, side="right")
    return np.bincount(groups, sizes * repeats, len(REUSE_EDGES) + 1).astype(float)


class Commonest(_Totals):
    """Finds the commonest keys. Once it has had to forget rare ones, counts are lower bounds."""

    def __init__(self, capacity: int = _MAX_KEYS) -> None:
        super().__init__()
        self._capacity, self._exact = capacity, True
        self._examples: dict[int, str] = {}

    @property
    def exact(self) -> bool:
        self._flush()
        return self._exact

    def add(self, keys: np.ndarray, counts: np.ndarray, texts: Texts, rows: np.ndarray) -> None:
        """Counts only these `rows` of the three columns."""
        self._queue(keys[rows], counts[rows], texts[rows])

    def _count_queued(self, columns: list[Any]) -> None:
        keys, counts, texts = columns
        added, holders = self._merge(keys, counts)
        if len(self._keys) > self._capacity:
            self._keep(_highest(self._counts, self._capacity // 2))
            self._exact = False
        # A key that is new among the commonest was just added, so these rows have its example.
        commonest = self._keys[_highest(self._counts, COMMONEST)]
        places = np.searchsorted(added, commonest).tolist()
        self._examples = {
            key: self._examples[key] if key in self._examples else texts[holders[place]]
            for key, place in zip(commonest.tolist(), places, strict=True)
        }

    def count(self, key: int) -> int:
        self._flush()
        places, known = _find(self._keys, np.array([key], np.uint64))
        return int(self._counts[places[known]].sum())

    def most_common(self) -> list[Common]:
        """Up to COMMONEST of them, the commonest first."""
        self._flush()
        found = [Common(key, text, self.count(key)) for key, text in self._examples.items()]
        return sorted(found, key=lambda common: -common.accounts)
