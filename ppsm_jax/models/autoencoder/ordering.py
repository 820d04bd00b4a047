"""Puts an autoencoder's passwords into an order of guesses, and estimates their ranks.

Its score, Σ ln Q, is not a probability. It counts the link between two characters twice, once in
each one's Q. It ignores how common a length is. And it is near 0 for every password that the model
has memorised. So `Model.log_weights` corrects it, with weights that are fitted here.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ppsm_jax.core.alphabet import FIRST_CHARACTER, Alphabet
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models import bundles, exact_sampling
from ppsm_jax.models.guess_numbers import guess_table, log_partition
from ppsm_jax.models.model import Model, score_terms
from ppsm_jax.models.network import network_for

# Of the three weights. They keep each term's sign, and limit the harm of a fit to few samples.
_BOUNDS = ((0.25, 1.0), (0.0, 4.0), (0.0, 1.0))

_UNIFORM_SHARE = 0.2


class Scored(NamedTuple):
    tokens: Ragged
    log_scores: np.ndarray


def with_guess_table(model: Model, draws: int, seed: int, examples: Ragged | None) -> Model:
    """Estimates the table and ln Z by importance sampling, after a `fit` to any `examples`."""
    tokens, log_proposal = _propose(model.alphabet, model.spec["window"], draws, seed)
    network = network_for(model, "float32")
    log_scores, _ = network.score(tokens)
    if examples is not None:
        few = next(examples.slices(max(draws // 8, 1)))  # Enough to fit three weights.
        scored = Scored(few, network.score(few)[0])
        model = fit(model, examples, scored, Scored(tokens, log_scores), log_proposal)
    return dataclasses.replace(
        model,
        guess_table=guess_table(model.log_weights(log_scores, tokens), log_proposal, draws),
        log_partition=log_partition(log_scores, log_proposal, draws),
    )


def _propose(alphabet: Alphabet, window: int, draws: int, seed: int) -> tuple[Ragged, np.ndarray]:
    """Draws strings that fit an autoencoder's window, each with its ln P of being drawn.

    Most come from `fast`, so that they look like passwords. The rest are uniformly random, which
    covers what `fast` would never draw, and bounds every importance weight.
    """
    fast, random = bundles.load("fast"), np.random.default_rng(seed)
    symbols = len(alphabet.characters)
    known = set(alphabet.characters) & set(fast.alphabet.characters)
    from_fast = int(draws * (1 - _UNIFORM_SHARE))
    drawn = exact_sampling.sample_fast(max(from_fast, 1), seed)[:from_fast]
    passwords = [p for p in drawn if 0 < len(p) <= window and known.issuperset(p)]
    lengths = random.integers(1, window + 1, draws - from_fast)
    uniform = random.integers(FIRST_CHARACTER, alphabet.size, lengths.sum())
    passwords += alphabet.decode(Ragged(uniform, lengths))

    tokens = alphabet.encode(passwords)
    log_fast, _ = network_for(fast, "float32").score(fast.alphabet.encode(passwords))
    log_fast[[not known.issuperset(password) for password in passwords]] = -np.inf
    log_uniform = -np.log(window) - tokens.lengths * np.log(symbols)
    share = 1 - from_fast / draws
    return tokens, np.logaddexp(np.log1p(-share) + log_fast, np.log(share) + log_uniform)


def fit(
    model: Model, examples: Ragged, scored: Scored, samples: Scored, log_proposal: np.ndarray
) -> Model:
    """The model with the fields of `log_weights` set.

    Args:
        examples: drawn from the training data, to count characters and lengths in.
        scored: some of those.
        samples: drawn from the model's whole domain, each with probability exp(`log_proposal`).
    """
    counts = np.bincount(examples.values, minlength=model.alphabet.size) + 1
    log_frequencies = np.log(counts / counts.sum())

    def terms(rows: Scored) -> np.ndarray:
        characters = rows.tokens.with_values(log_frequencies[rows.tokens.values]).sums()
        return np.column_stack([score_terms(rows.log_scores), characters])

    drawn, lengths = terms(samples), samples.tokens.lengths
    weights = _likeliest(terms(scored), scored.tokens.lengths, drawn, lengths, log_proposal)
    by_character = weights[-1] * log_frequencies
    shares = np.bincount(examples.lengths) / len(examples)
    by_length = length_weights(drawn @ weights, log_proposal, lengths, shares)
    # Else a string shorter than every example would come first, having fewer characters to cost.
    lacking = np.maximum(examples.lengths.min() - np.arange(len(shares)), 0)
    by_length += lacking * np.average(by_character, weights=counts)
    return dataclasses.replace(
        model,
        score_weights=_rounded(weights[:-1]),
        character_weights=_rounded(by_character),
        length_weights=_rounded(by_length),
    )


def _likeliest(
    terms: np.ndarray,
    lengths: np.ndarray,
    drawn_terms: np.ndarray,
    drawn_lengths: np.ndarray,
    log_proposal: np.ndarray,
) -> np.ndarray:
    """The w under which the examples are likeliest, if P(x | its length) ∝ exp(w · terms)."""
    groups = [(lengths == n, drawn_lengths == n) for n in np.intersect1d(lengths, drawn_lengths)]

    def loss(weights: np.ndarray) -> float:
        own, sampled, nats = terms @ weights, drawn_terms @ weights, 0.0
        for rows, drawn in groups:
            log_z = log_partition(sampled[drawn], log_proposal[drawn], len(sampled))
            nats += (log_z - own[rows]).sum()
        return nats / len(lengths)

    return optimize.minimize(loss, (1.0, 0.0, 0.0), bounds=_BOUNDS).x


def length_weights(
    log_weights: np.ndarray, log_proposal: np.ndarray, lengths: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """For each length, what to add to a log weight so that the length gets its share in `shares`.

    A length with a share of 0 is treated like its neighbours, rather than as unguessable.
    """
    drawn, log_sums, effective_sizes = np.unique(lengths), [], []
    for length in drawn:
        ratios = (log_weights - log_proposal)[lengths == length]
        log_sums.append(np.logaddexp.reduce(ratios))
        effective_sizes.append(1 / np.exp(2 * (ratios - log_sums[-1])).sum())
    # The estimate is noisy for long strings. But ln Z grows evenly with length, so fit a line.
    line = np.polyfit(drawn, log_sums, min(len(drawn) - 1, 1), w=np.sqrt(effective_sizes))
    present = np.flatnonzero(shares)
    weights = np.log(shares[present]) - np.polyval(line, present)
    return np.interp(np.arange(len(shares)), present, weights - weights.max())


def _rounded(weights: np.ndarray) -> tuple[float, ...]:
    return tuple(weights.round(5).tolist())
