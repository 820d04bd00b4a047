"""Classic password models: baselines for accuracy, and an attacker that is not our meter."""

import collections
import io
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from ppsm_jax.core.alphabet import MASK, PAD, Alphabet, code_points
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.models.guess_numbers import guess_table, surprise
from ppsm_jax.models.left_to_right import to_stream

SAMPLES = 100_000
_SMOOTHING = 0.01  # Added to every count.
_BATCH = 1 << 17  # Passwords that are counted at a time, which bounds the temporaries.


def guess_numbers(samples: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """From ln probability to log10 guesses, given the ln probabilities of a model's samples."""
    table = guess_table(samples, samples, len(samples))
    return lambda ln_p: np.where(np.isfinite(ln_p), table(surprise(ln_p)), np.inf)


def weights_of(counts: Mapping[str, float]) -> np.ndarray:
    return np.fromiter(counts.values(), float, len(counts))


def _batches(counts: Mapping[str, float]) -> Iterator[tuple[list[str], np.ndarray]]:
    passwords, weights = iter(counts), weights_of(counts)
    for start in range(0, len(counts), _BATCH):
        yield list(itertools.islice(passwords, _BATCH)), weights[start : start + _BATCH]


def _look_up(sorted_keys: np.ndarray, values: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Each key's value, or 0 if it has none."""
    at = np.searchsorted(sorted_keys, keys)
    return np.where(sorted_keys.take(at, mode="clip") == keys, values.take(at, mode="clip"), 0)


class Markov:
    """A character n-gram model with an end symbol and additive smoothing, from counts."""

    def __init__(self, order: int, counts: Mapping[str, float], seed: int = 0) -> None:
        self._order, self._alphabet = order, Alphabet()
        size = self._alphabet.size
        seen = np.zeros(size ** (order - 1), bool)
        for passwords, _ in _batches(counts):
            seen[self._events(passwords)[0]] = True
        self._row_of = np.where(seen, np.cumsum(seen), 0)  # Row 0 is for unseen contexts.
        self._counts = np.zeros((seen.sum() + 1, size))
        for passwords, weights in _batches(counts):
            contexts, tokens = self._events(passwords)
            cells = self._row_of[contexts] * size + tokens.values
            np.add.at(self._counts.reshape(-1), cells, np.repeat(weights, tokens.lengths))
        self._probs = self._counts + np.where(np.arange(size) == MASK, 0, _SMOOTHING)
        self._probs /= self._probs.sum(axis=1, keepdims=True)
        self._guesses = guess_numbers(self._sample_log_probs(np.random.default_rng(seed)))

    def _events(self, passwords: Sequence[str]) -> tuple[np.ndarray, Ragged]:
        """Every token, each password's closing PAD included, and the context before it."""

        tokens = to_stream(self._alphabet.encode(passwords))
        contexts, positions = np.zeros(len(tokens.values), np.int64), tokens.positions()
        for back in range(self._order - 1, 0, -1):
            earlier = np.where(positions >= back, np.roll(tokens.values, back), PAD)
            contexts = contexts * self._alphabet.size + earlier
        return contexts, tokens

    def _sample_log_probs(self, random: np.random.Generator) -> np.ndarray:
        totals, running = np.zeros(SAMPLES), np.arange(SAMPLES)
        contexts = np.zeros(SAMPLES, np.int64)
        for _ in range(MAX_LENGTH):
            probs = self._probs[self._row_of[contexts]]
            tokens = (probs.cumsum(axis=1) > random.random((len(probs), 1))).argmax(axis=1)
            totals[running] += np.log(probs[np.arange(len(probs)), tokens])
            contexts = (contexts * self._alphabet.size + tokens) % len(self._row_of)
            running, contexts = running[tokens != PAD], contexts[tokens != PAD]
        return totals

    def log_probs(self, passwords: Sequence[str]) -> np.ndarray:
        contexts, tokens = self._events(passwords)
        return tokens.with_values(np.log(self._probs[self._row_of[contexts], tokens.values])).sums()

    def guesses_log10(self, passwords: Sequence[str]) -> np.ndarray:
        return self._guesses(self.log_probs(passwords))

    def stored_bytes(self) -> int:
        file = io.BytesIO()
        np.savez_compressed(file, self._counts.astype(np.float32), self._row_of > 0)
        return file.tell()


_LETTERS, _DIGITS, _SYMBOLS, _CAPITALS = range(4)
_LENGTH_BITS, _HASH_BITS = 9, 53
_STRUCTURE = 0  # The slot for structures. It would be that of zero letters, so it is free.


def _hashes(rows: Ragged) -> np.ndarray:
    """For each row, the sum of a scramble (SplitMix64's) of each value with its position."""
    x = (rows.values.astype(np.uint64) << 32) + rows.positions().astype(np.uint64) + 1
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9
    x = (x ^ (x >> 27)) * 0x94D049BB133111EB
    totals = np.append(np.uint64(0), np.cumsum(x ^ (x >> 31)))
    return totals[rows.starts + rows.lengths] - totals[rows.starts]


def _choices(passwords: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """The choices by which the grammar makes each password, and the password that each is for.

    "Otter12" has four: the structure L5 D2, "otter" for the slot L5, "12" for D2, and the capitals
    of its five letters. A choice is one number, with its slot in the high bits and a hash of the
    filler in the low ones. All structures come first.
    """
    points = code_points(passwords)
    upper = (points.values >= ord("A")) & (points.values <= ord("Z"))
    lower = np.where(upper, points.values.astype(int) + ord("a") - ord("A"), points.values)
    kinds = np.where((lower >= ord("0")) & (lower <= ord("9")), _DIGITS, _SYMBOLS)
    kinds[(lower >= ord("a")) & (lower <= ord("z"))] = _LETTERS
    starts = np.flatnonzero((points.positions() == 0) | (kinds != np.roll(kinds, 1)))
    runs, owners = Ragged(lower, np.diff(starts, append=len(lower))), points.row_ids()[starts]
    slots = (kinds[starts] << _LENGTH_BITS) + np.minimum(runs.lengths, (1 << _LENGTH_BITS) - 1)
    words = np.flatnonzero(kinds[starts] == _LETTERS)

    def choices(slot: np.ndarray, fillers: Ragged) -> np.ndarray:
        return (slot.astype(np.uint64) << _HASH_BITS) + _hashes(fillers) % (1 << _HASH_BITS)

    structures = Ragged(slots, np.bincount(owners, minlength=len(points)))
    parts = (
        choices(np.array(_STRUCTURE), structures),
        choices(slots, runs),
        choices(slots[words] + (_CAPITALS << _LENGTH_BITS), runs.with_values(upper).take(words)),
    )
    return np.concatenate(parts), np.concatenate([np.arange(len(points)), owners, owners[words]])


def _tally(keys: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    distinct, groups = np.unique(keys, return_inverse=True)
    return distinct, np.bincount(groups, weights)


class Grammar:
    """The PCFG of Weir et al. (S&P 2009), with runs and capitals learnt from the data."""

    def __init__(self, counts: Mapping[str, float], seed: int = 0) -> None:
        tallies = []
        for passwords, weights in _batches(counts):
            choices, owners = _choices(passwords)
            tallies.append(_tally(choices, weights[owners]))
        self._choices, totals = _tally(*map(np.concatenate, zip(*tallies, strict=True)))
        slots = (self._choices >> _HASH_BITS).astype(int)
        self._probs = totals / np.maximum(np.bincount(slots, totals), 1e-300)[slots]
        self._guesses = guess_numbers(self._sample_log_probs(counts, np.random.default_rng(seed)))

    def _sample_log_probs(
        self, counts: Mapping[str, float], random: np.random.Generator
    ) -> np.ndarray:
        """Draws training passwords for their structures, and fills each slot anew."""
        passwords, weights = list(counts), weights_of(counts)
        drawn = random.choice(len(weights), SAMPLES, p=weights / weights.sum())
        choices, owners = _choices([passwords[i] for i in drawn])
        slot_starts = np.searchsorted(self._choices, choices[SAMPLES:] >> _HASH_BITS << _HASH_BITS)
        below = np.cumsum(self._probs) - self._probs
        draws = below[slot_starts] + random.random(len(slot_starts))
        choices[SAMPLES:] = self._choices[np.searchsorted(below, draws, side="right") - 1]
        return self._log_probs(choices, owners)

    def _log_probs(self, choices: np.ndarray, owners: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.bincount(owners, np.log(_look_up(self._choices, self._probs, choices)))

    def log_probs(self, passwords: Sequence[str]) -> np.ndarray:
        return self._log_probs(*_choices(passwords))

    def guesses_log10(self, passwords: Sequence[str]) -> np.ndarray:
        return self._guesses(self.log_probs(passwords))


class Dictionary:
    """Tries the training passwords, the most frequent first. It keeps only their hashes."""

    def __init__(self, counts: Mapping[str, float]) -> None:
        hashes = np.fromiter(map(hash, counts), np.int64, len(counts))
        ranked = hashes[np.argsort(-weights_of(counts), kind="stable")]
        self._ranks = np.argsort(ranked) + 1
        self._hashes = ranked[self._ranks - 1]

    def guesses_log10(self, passwords: Sequence[str]) -> np.ndarray:
        ranks = _look_up(self._hashes, self._ranks, np.fromiter(map(hash, passwords), np.int64))
        return np.log10(np.where(ranks, ranks, np.inf))


def mix(lists: Sequence[tuple[Mapping[str, int], float | None]]) -> dict[str, float]:
    """Counted lists mixed by weight, as training mixes them, at their combined size."""
    sizes = [sum(counts.values()) for counts, _ in lists]
    weights = [weight or size for (_, weight), size in zip(lists, sizes, strict=True)]
    mixed: dict[str, float] = collections.defaultdict(float)
    for (counts, _), weight, size in zip(lists, weights, sizes, strict=True):
        scale = weight / max(sum(weights), 1e-9) * sum(sizes) / max(size, 1)
        for password, count in counts.items():
            if count and len(password) <= MAX_LENGTH:
                mixed[password] += count * scale
    return mixed
