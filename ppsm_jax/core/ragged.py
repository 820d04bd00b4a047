"""Rows of unequal length, held in one flat array."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterator, Sequence

import numpy as np


@dataclasses.dataclass(frozen=True, eq=False)
class Ragged:
    """One value per character of many passwords. `rows[i]` is password i's array."""

    values: np.ndarray
    lengths: np.ndarray

    @classmethod
    def concatenate(cls, parts: Sequence[Ragged]) -> Ragged:
        return cls(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.lengths for part in parts]),
        )

    @classmethod
    def from_padded(cls, matrix: np.ndarray, lengths: np.ndarray) -> Ragged:
        return cls(matrix[np.arange(matrix.shape[1]) < lengths[:, None]], lengths)

    @functools.cached_property
    def starts(self) -> np.ndarray:
        return self.lengths.cumsum() - self.lengths

    @property
    def lasts(self) -> np.ndarray:
        """Where each row's last value stands in `values`. It means nothing for an empty row."""
        return self.lengths.cumsum() - 1

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, row: int) -> np.ndarray:
        return self.values[self.starts[row] : self.starts[row] + self.lengths[row]]

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[row] for row in range(len(self)))

    def slices(self, rows: int = 1 << 13) -> Iterator[Ragged]:
        """Views of so many rows at a time, whose temporaries stay small. Always one at least."""
        bounds = np.append(self.starts, len(self.values))
        for start in range(0, max(len(self), 1), rows):
            end = min(start + rows, len(self))
            yield Ragged(self.values[bounds[start] : bounds[end]], self.lengths[start:end])

    def row_ids(self) -> np.ndarray:
        """The row that each value belongs to."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def positions(self) -> np.ndarray:
        """Each value's place within its row."""
        return np.arange(len(self.values)) - np.repeat(self.starts, self.lengths)

    def flat_indices(self, rows: np.ndarray) -> np.ndarray:
        """Where the values of `rows` stand in `values`."""
        return spans(self.starts[rows], self.lengths[rows])

    def take(self, rows: np.ndarray) -> Ragged:
        return Ragged(self.values[self.flat_indices(rows)], self.lengths[rows])

    def where(self, kept: np.ndarray) -> Ragged:
        """Each row with only the values that are `kept`."""
        return Ragged(self.values[kept], np.bincount(self.row_ids()[kept], minlength=len(self)))

    def with_values(self, values: np.ndarray) -> Ragged:
        return Ragged(values, self.lengths)

    def sums(self) -> np.ndarray:
        if len(self.lengths) == 1:  # A shortcut that saves a tenth of one password's time.
            return np.add.reduce(self.values, dtype=np.float64, keepdims=True)
        totals, filled = np.zeros(len(self.lengths)), self.lengths.nonzero()[0]
        totals[filled] = np.add.reduceat(self.values, self.starts[filled], dtype=np.float64)
        return totals

    def padded(self, width: int) -> np.ndarray:
        """A matrix of `width` columns, with rows cut or filled with zeros."""
        matrix = np.zeros((len(self), width), self.values.dtype)
        kept = np.minimum(self.lengths, width)
        matrix[np.arange(width) < kept[:, None]] = self.values[spans(self.starts, kept)]
        return matrix


def spans(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The ranges end to end: starts [7, 2] and lengths [2, 3] give [7, 8, 2, 3, 4]."""
    return np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
