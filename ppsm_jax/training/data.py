"""Draws training batches by count from weighted lists, without expanding them."""

import dataclasses
import hashlib
import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ppsm_jax.core.ragged import Ragged, spans
from ppsm_jax.errors import InputError
from ppsm_jax.training import provenance

_SPLIT, _TRAIN, _HELD_OUT = range(3)  # Keys of independent random streams.


class Origin(NamedTuple):
    """The digests of the file that a source was read from, and the lengths that were kept."""

    passwords: str
    rows: str
    lengths: list[int]


@dataclasses.dataclass(frozen=True)
class Source:
    """One list of passwords. Without a weight, its share of the mixture is its size."""

    tokens: Ragged
    counts: np.ndarray
    weight: float | None = None
    origin: Origin | None = None  # Sampled passwords have none.


class Mixture:
    """Several lists as one distribution, split into a training and a held-out part.

    A batch is a pure function of the seed and the step, so a run resumes from its step alone.
    """

    def __init__(self, sources: Sequence[Source], holdout: float, seed: int) -> None:
        self._seed = seed
        self._tokens = Ragged.concatenate([source.tokens for source in sources])
        counts = np.concatenate([source.counts for source in sources])
        scales = [(s.weight / s.counts.sum() if s.weight else 1.0) for s in sources]
        scale = np.repeat(scales, [len(source.counts) for source in sources])
        held_out, self.lists = _split(sources, holdout, seed)
        self.train_size = int(counts.sum() - held_out.sum())
        self.held_out_size = int(held_out.sum())
        if not self.train_size:
            raise InputError("no password is left to train on after the held-out split")
        self.mean_length = float(np.average(self._tokens.lengths, weights=counts * scale))
        self._totals = {
            _TRAIN: np.cumsum((counts - held_out) * scale),
            _HELD_OUT: np.cumsum(held_out * scale),
        }

    def fingerprint(self) -> str:
        """Changes if the passwords, their counts or the weights do."""
        digest = hashlib.sha256()
        for array in (self._tokens.values, self._tokens.lengths, self._totals[_TRAIN]):
            digest.update(array.data)
        return digest.hexdigest()[:16]

    def batch(self, step: int, size: int, held_out: bool = False) -> Ragged:
        stream = _HELD_OUT if held_out else _TRAIN
        totals = self._totals[stream]
        draws = np.random.default_rng([self._seed, stream, step]).random(size) * totals[-1]
        return self._tokens.take(np.searchsorted(totals, draws, side="right"))


def _split(
    sources: Sequence[Source], holdout: float, seed: int
) -> tuple[np.ndarray, list[provenance.TrainingList]]:
    """How many occurrences of each row are held out, and a record of that for each file.

    Occurrences are split, not distinct passwords: else 123456 might never be trained on.
    """
    generator = np.random.default_rng([seed, _SPLIT])
    parts, lists = [], []
    for source in sources:
        state = provenance.state_of(generator)
        parts.append(generator.binomial(source.counts, holdout))
        if origin := source.origin:
            split = provenance.Split(
                rows=origin.rows,
                lengths=origin.lengths,
                holdout=holdout,
                generator=state,
                held_out=provenance.digest(parts[-1]),
            )
            lists.append(provenance.TrainingList(passwords=origin.passwords, split=split))
    return np.concatenate(parts), lists


def pack(tokens: Ragged, rows: int, width: int) -> np.ndarray:
    """Lays passwords side by side in a matrix, a PAD after each, so little of it is padding.

    The longest go first, each to the emptiest row. If `rows` cannot hold them all, the matrix
    gets more; `packed_shape` makes that rare, since each new shape is a compilation.
    """
    fill, offsets = [(0, row) for row in range(rows)], np.zeros(len(tokens), np.int64)
    lengths = tokens.lengths.tolist()
    for index in np.argsort(-tokens.lengths, kind="stable").tolist():
        if fill[0][0] + lengths[index] >= width:
            for row in range(len(fill), len(fill) + rows // 8 + 1):
                heapq.heappush(fill, (0, row))
        used, row = fill[0]
        offsets[index] = row * width + used
        heapq.heapreplace(fill, (used + lengths[index] + 1, row))
    matrix = np.zeros((len(fill), width), tokens.values.dtype)
    matrix.flat[spans(offsets, tokens.lengths)] = tokens.values
    return matrix


def packed_shape(
    passwords: int, mean_length: float, max_length: int, per_row: float
) -> tuple[int, int]:
    """The rows and width that will nearly always hold so many passwords."""
    width = max(max_length + 1, round(per_row * (mean_length + 1)))
    slots = passwords * (mean_length + 1) * (1 + 1.2 / np.sqrt(passwords))  # Lengths vary.
    # Each row's end can be left just too short for one more password.
    return min(passwords, int(np.ceil(slots / max(width - 0.7 * mean_length, 1)))), width
