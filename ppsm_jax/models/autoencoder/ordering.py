"""Fits the order in which an autoencoder guesses passwords to its training data.

Σ ln Q is no probability. It counts each dependence from both of its ends, it knows nothing of
lengths, and it is near 0 for every password that the model has learnt by heart.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models.guess_numbers import length_weights, log_partition
from ppsm_jax.models.model import Model, score_terms

# No term may count the wrong way, and the few samples of a trial run must not send one far off.
_BOUNDS = ((0.25, 1.0), (0.0, 4.0), (0.0, 1.0))


class Scored(NamedTuple):
    tokens: Ragged
    log_scores: np.ndarray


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
    # Or strings shorter than any example would come first, having fewer characters to pay for.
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


def _rounded(weights: np.ndarray) -> tuple[float, ...]:
    return tuple(weights.round(5).tolist())
