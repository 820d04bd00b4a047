"""Monte Carlo guess numbers (Dell'Amico and Filippone, CCS 2015), by importance sampling."""

from __future__ import annotations

import numpy as np

from ppsm_jax.models.curve import Curve
from ppsm_jax.models.model import PolicyTable

LN_10 = float(np.log(10))
_KNOT_SPACING = 0.1  # In log10 units of surprise.
_POLICY_SHAPE = (20, 4, 17)  # Least lengths and classes from 1, and powers of ten from 0.
_MOST_DROP = 5.0  # In orders. A form that no sample has is still found in an attacker's lists.
_TAIL_SAMPLES = 20  # Beyond the last few samples the estimate is noise.


def surprise(log_weights: np.ndarray) -> np.ndarray:
    """−log10 of a probability, normalised or not, from its natural logarithm."""
    return log_weights / -LN_10


def log_partition(log_weights: np.ndarray, log_proposal: np.ndarray, draws: int) -> float:
    """ln Z, where Z is the sum of a model's weights over all passwords.

    The paper's Z ≈ N·E[P] is the case of a uniform proposal.
    """
    return float(np.logaddexp.reduce(log_weights - log_proposal) - np.log(draws))


def length_weights(
    log_weights: np.ndarray, log_proposal: np.ndarray, lengths: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """For each length, what to add to a log weight so that the length gets its share of the sum.

    A length with no share is treated like its neighbours, rather than as unguessable.
    """
    drawn, log_sums, worth = np.unique(lengths), [], []
    for length in drawn:
        ratios = (log_weights - log_proposal)[lengths == length]
        log_sums.append(np.logaddexp.reduce(ratios))
        worth.append(1 / np.exp(2 * (ratios - log_sums[-1])).sum())  # The effective sample size.
    # Few samples count at long lengths. But ln Z grows evenly with length, so a line will do.
    line = np.polyfit(drawn, log_sums, min(len(drawn) - 1, 1), w=np.sqrt(worth))
    held = np.flatnonzero(shares)
    weights = np.log(shares[held]) - np.polyval(line, held)
    return np.interp(np.arange(len(shares)), held, weights - weights.max())


def policy_table(
    places: np.ndarray, log_probs: np.ndarray, lengths: np.ndarray, classes: np.ndarray
) -> PolicyTable:
    """Counts, among a model's own samples, the guesses of each form before each power of ten."""
    each = np.exp(np.minimum(-log_probs, 600))
    cells = [
        np.clip(values, 1, most) - 1
        for values, most in zip((lengths, classes), _POLICY_SHAPE, strict=False)
    ]
    powers = np.ceil(places).astype(int)
    seen = powers < _POLICY_SHAPE[2]
    counts = np.zeros(_POLICY_SHAPE)
    np.add.at(counts, (cells[0][seen], cells[1][seen], powers[seen]), each[seen])
    counts = counts[::-1, ::-1].cumsum(0).cumsum(1)[::-1, ::-1].cumsum(2)
    with np.errstate(divide="ignore", invalid="ignore"):
        drops = np.nan_to_num(np.log10(counts[0, 0] / counts), nan=0.0, posinf=_MOST_DROP)
    steps = np.arange(_POLICY_SHAPE[2])
    return (
        np.maximum.accumulate(np.maximum(steps - drops.clip(0, _MOST_DROP), 0), 2).round(2).tolist()
    )


def guess_table(log_weights: np.ndarray, log_proposal: np.ndarray, draws: int) -> Curve:
    """Maps `surprise` to log10 of a password's place in the model's own order.

    A sample x stands for 1 / (draws · proposal(x)) passwords of its weight.

    Args:
        log_weights: the model's log probability of each sample, up to a constant.
        log_proposal: each sample's exact log probability under what drew it.
        draws: how many were drawn, those outside the model's domain included.
    """
    # Rounded, so that float noise does not part the draws of one password.
    levels, level_of = np.unique(surprise(log_weights).round(4), return_inverse=True)
    passwords = np.bincount(level_of, np.exp(np.minimum(-log_proposal, 600)) / draws)
    # Tied passwords get their middle place, and the very first gets 1.
    places = np.log10(np.maximum(np.cumsum(passwords) - passwords / 2 + 0.5, 1))
    # A first guess that was never drawn should not inherit a later one's place.
    if places[0] > 0.3:
        levels, places = np.append(levels[0] - places[0], levels), np.append(0.0, places)
    usable = max(len(levels) - _TAIL_SAMPLES, len(levels) // 2 + 1)
    _, knots = np.unique(np.floor(levels[:usable] / _KNOT_SPACING), return_index=True)
    x, y = levels[knots], places[knots]
    middle = len(x) // 2
    slope = (y[-1] - y[middle]) / (x[-1] - x[middle]) if len(x) > 2 else 1.0
    return Curve(x, y, float(np.clip(slope, 0.05, 1.0)))
