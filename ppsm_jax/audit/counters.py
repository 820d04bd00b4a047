"""Counts accounts by password, word or mask, in memory that does not grow with the file."""

import abc
from collections.abc import Sequence
from typing import Any

import numpy as np

from ppsm_jax.audit.shapes import Shapes
from ppsm_jax.core.texts import Texts

REUSE_EDGES = (2, 10, 100)
COMMONEST = 1000

_MAX_REUSE_SAMPLE = 1 << 21
_MIXER = np.uint64(0xBF58476D1CE4E5B9)
_MAX_KEYS = 1 << 19
_MERGED_ROWS = 1 << 17  # A merge copies the whole table, so rows wait until there are so many.


class _Totals(abc.ABC):
    """Sorted keys, each with its total. Whatever reads them must call `_settle` first."""

    def __init__(self) -> None:
        self._hashes: np.ndarray = np.empty(0, np.uint64)
        self._counts: np.ndarray = np.empty(0)
        self._waiting: list[tuple[Any, ...]] = []
        self._waiting_rows = 0

    def _queue(self, *columns: np.ndarray | Texts) -> None:
        self._waiting.append(columns)
        self._waiting_rows += len(columns[0])
        if self._waiting_rows >= _MERGED_ROWS:
            self._settle()

    def _settle(self) -> None:
        waiting, self._waiting, self._waiting_rows = self._waiting, [], 0
        if waiting:
            self._take_in([_concatenate(column) for column in zip(*waiting, strict=True)])

    @abc.abstractmethod
    def _take_in(self, columns: list[Any]) -> None:
        """Counts the rows that were queued."""

    def _merge(self, keys: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Adds the counts, and returns the distinct keys, sorted, with a row that has each."""
        order = np.argsort(keys)
        keys = keys[order]
        firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1])[: len(keys)])
        keys, counts = keys[firsts], np.add.reduceat(counts[order], firsts)
        places, known = _find(self._hashes, keys)
        self._counts[places[known]] += counts[known]
        self._hashes = np.insert(self._hashes, places[~known], keys[~known])
        self._counts = np.insert(self._counts, places[~known], counts[~known])
        return keys, order[firsts]

    def _keep(self, kept: np.ndarray) -> None:
        self._hashes, self._counts = self._hashes[kept], self._counts[kept]


def _concatenate(parts: Sequence[Any]) -> Any:
    return Texts.concatenate(parts) if isinstance(parts[0], Texts) else np.concatenate(parts)


def _find(sorted_keys: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each key belongs, and whether it is there."""
    places = np.searchsorted(sorted_keys, keys)
    known = places < len(sorted_keys)
    known[known] = sorted_keys[places[known]] == keys[known]
    return places, known


def _heaviest(counts: np.ndarray, number: int) -> np.ndarray:
    """The places of so many of the highest counts, in rising order. Ties go to the first."""
    if len(counts) <= number:
        return np.arange(len(counts))
    bar = np.sort(counts)[-number]
    kept = counts > bar
    kept[np.flatnonzero(counts == bar)[: number - kept.sum()]] = True
    return np.flatnonzero(kept)


class Reuse(_Totals):
    """Counts accounts per password: exactly, until a sample by hash has to stand in."""

    def __init__(self, capacity: int = _MAX_REUSE_SAMPLE) -> None:
        super().__init__()
        self._capacity, self._halvings, self._total = capacity, 0, 0.0

    @property
    def exact(self) -> bool:
        self._settle()
        return not self._halvings

    @property
    def distinct(self) -> int:
        self._settle()
        return len(self._hashes) << self._halvings

    def add(self, passwords: list[str], counts: np.ndarray) -> None:
        self.add_keys(Shapes(passwords).password_keys(), counts)

    def add_keys(self, keys: np.ndarray, counts: np.ndarray) -> None:
        self._total += counts.sum()
        self._queue(
            (keys ^ keys >> 32) * _MIXER, counts
        )  # Or like passwords would be sampled alike.

    def _take_in(self, columns: list[Any]) -> None:
        hashes, counts = columns
        sampled = self._in_sample(hashes)
        self._merge(hashes[sampled], counts[sampled])
        while len(self._hashes) > self._capacity:
            self._halvings += 1
            self._keep(self._in_sample(self._hashes))

    def _in_sample(self, hashes: np.ndarray) -> np.ndarray:
        return hashes <= (2**64 - 1) >> self._halvings

    def accounts(self) -> np.ndarray:
        """Accounts by how many share their password, in the groups that REUSE_EDGES part."""
        self._settle()
        small = by_group_size(self._counts)[:-1] * 2**self._halvings
        small *= min(1, self._total / max(small.sum(), 1))
        # A sample would miss the few huge groups, so they are whatever is left.
        return np.append(small, max(self._total - small.sum(), 0))


def by_group_size(sizes: np.ndarray) -> np.ndarray:
    groups = np.searchsorted(REUSE_EDGES, sizes, side="right")
    return np.bincount(groups, sizes, len(REUSE_EDGES) + 1).astype(float)


class Commonest(_Totals):
    """Finds the commonest keys. Once it has had to forget rare ones, counts are lower bounds."""

    def __init__(self, capacity: int = _MAX_KEYS) -> None:
        super().__init__()
        self._capacity, self._exact = capacity, True
        self._examples: dict[int, str] = {}

    @property
    def exact(self) -> bool:
        self._settle()
        return self._exact

    def add(
        self, keys: np.ndarray, counts: np.ndarray, passwords: Sequence[str], rows: np.ndarray
    ) -> None:
        """Counts the `rows` of equally long columns."""
        self._queue(keys[rows], counts[rows], Texts.of(passwords)[rows])

    def _take_in(self, columns: list[Any]) -> None:
        keys, counts, passwords = columns
        added, holders = self._merge(keys, counts)
        if len(self._hashes) > self._capacity:
            self._keep(_heaviest(self._counts, self._capacity // 2))
            self._exact = False
        # A key can join the leaders only by gaining, so one of these rows is its example.
        leaders = self._hashes[_heaviest(self._counts, COMMONEST)]
        places = np.searchsorted(added, leaders).tolist()
        self._examples = {
            key: self._examples[key] if key in self._examples else passwords[holders[place]]
            for key, place in zip(leaders.tolist(), places, strict=True)
        }

    def count(self, key: int) -> int:
        self._settle()
        places, known = _find(self._hashes, np.array([key], np.uint64))
        return int(self._counts[places[known]].sum())

    def leaders(self) -> list[tuple[int, str, int]]:
        """The commonest first: each one's key, a password that has it, and its accounts."""
        self._settle()
        found = [(key, password, self.count(key)) for key, password in self._examples.items()]
        return sorted(found, key=lambda leader: -leader[2])
