"""Estimates guess numbers from samples (Dell'Amico and Filippone, CCS 2015).

A password's guess number is its rank when all passwords are sorted by a model's probability. A
sample that had a chance of one in a million stands for a million passwords like it, so summing
those figures over the likelier samples gives the rank without listing any guesses.
"""

import numpy as np

from ppsm_jax.models.curve import Curve
from ppsm_jax.models.model import PolicyTable

LN_10 = float(np.log(10))
_KNOT_SPACING = 0.1  # In log10 units of surprise.
_POLICY_SHAPE = (20, 4, 17)  # Minimum lengths 1-20, minimum classes 1-4, and 1e0 to 1e16 guesses.
_MOST_DROP = 5.0  # The most that a policy may take off log10 guesses, even if no sample meets it.
_TAIL_SAMPLES = 20  # Beyond the last few samples the estimate is noise.


def surprise(log_weights: np.ndarray) -> np.ndarray:
    """−log10 of a probability, normalised or not, from its natural logarithm."""
    return log_weights / -LN_10


def log_partition(log_weights: np.ndarray, log_proposal: np.ndarray, draws: int) -> float:
    """ln Z, where Z is the sum of a model's weights over all passwords.

    The paper's Z ≈ N·E[P] is the case of a uniform proposal.
    """
    return float(np.logaddexp.reduce(log_weights - log_proposal) - np.log(draws))


def policy_table(
    ranks: np.ndarray, log_probs: np.ndarray, lengths: np.ndarray, classes: np.ndarray
) -> PolicyTable:
    """Estimates how many of a model's first guesses meet each policy, from its own samples.

    `table[7][2][9]` is log10 of how many of the first 1e9 have 8 characters and 3 classes, or more.
    """
    longest, most_classes, power_count = _POLICY_SHAPE
    stands_for, powers = np.exp(np.minimum(-log_probs, 600)), np.ceil(ranks).astype(int)
    cells = lengths.clip(1, longest) - 1, classes.clip(1, most_classes) - 1, powers
    seen, counts = powers < power_count, np.zeros(_POLICY_SHAPE)
    np.add.at(counts, tuple(index[seen] for index in cells), stands_for[seen])
    # From counts of exactly this length, classes and power, to at least, at least and at most.
    counts = counts[::-1, ::-1].cumsum(0).cumsum(1)[::-1, ::-1].cumsum(2)
    with np.errstate(divide="ignore", invalid="ignore"):
        drops = np.nan_to_num(np.log10(counts[0, 0] / counts), nan=0.0, posinf=_MOST_DROP)
    table = np.maximum(np.arange(power_count) - drops.clip(0, _MOST_DROP), 0)
    return np.maximum.accumulate(table, 2).round(2).tolist()


def guess_table(log_weights: np.ndarray, log_proposal: np.ndarray, draws: int) -> Curve:
    """Maps `surprise` to log10 of a password's rank in the model's own order.

    A sample x stands for 1 / (draws · proposal(x)) passwords of its weight.

    Args:
        log_weights: the model's log probability of each sample, up to a constant.
        log_proposal: each sample's exact log probability under what drew it.
        draws: how many were drawn, those outside the model's domain included.
    """
    # Rounded, so that float noise does not separate the draws of one password.
    levels, level_of = np.unique(surprise(log_weights).round(4), return_inverse=True)
    passwords = np.bincount(level_of, np.exp(np.minimum(-log_proposal, 600)) / draws)
    # Tied passwords get their middle rank, and the very first gets 1.
    ranks = np.log10(np.maximum(np.cumsum(passwords) - passwords / 2 + 0.5, 1))
    # A first guess that was never drawn should not inherit a later one's rank.
    if ranks[0] > 0.3:
        levels, ranks = np.append(levels[0] - ranks[0], levels), np.append(0.0, ranks)
    usable = max(len(levels) - _TAIL_SAMPLES, len(levels) // 2 + 1)
    _, knots = np.unique(np.floor(levels[:usable] / _KNOT_SPACING), return_index=True)
    x, y = levels[knots], ranks[knots]
    middle = len(x) // 2
    slope = (y[-1] - y[middle]) / (x[-1] - x[middle]) if len(x) > 2 else 1.0
    return Curve(x, y, float(np.clip(slope, 0.05, 1.0)))
