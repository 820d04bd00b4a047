"""Accuracy metrics. In all of them, a higher value from a meter means a stronger password."""

import numpy as np

from ppsm_jax.evaluation.results import Share

ATTACK_LIMIT = 14.0  # A password that was not cracked needed at least so many guesses (log10).
_GROSS = 2.0  # An estimate that is a hundredfold off.
_ALL = slice(None)


def weighted_pearson(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> float:
    x, y = x - np.average(x, weights=weights), y - np.average(y, weights=weights)
    spread = np.sqrt((weights * x * x).sum() * (weights * y * y).sum())
    return float((weights * x * y).sum() / spread) if spread else float("nan")


def weighted_ranks(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weight strictly below each value, plus half the weight tied with it."""
    _, groups = np.unique(values, return_inverse=True)
    tied = np.bincount(groups, weights)
    return (np.cumsum(tied) - tied / 2)[groups]


def weighted_spearman(truth: np.ndarray, meter: np.ndarray, weights: np.ndarray) -> float:
    """Golla and Dürmuth, On the Accuracy of Password Strength Meters, CCS 2018."""
    return weighted_pearson(weighted_ranks(truth, weights), weighted_ranks(meter, weights), weights)


def paper_spearman(
    counts: np.ndarray, meter: np.ndarray, drawn: np.ndarray | slice = _ALL
) -> float:
    """The paper's section 5.1: t is the dense rank by count, and the weights are 1/(t+1).

    A bootstrap passes the rows that it has `drawn`. They keep their t, or it would be biased.
    """
    t, meter = np.unique(-counts, return_inverse=True)[1][drawn], meter[drawn]
    return weighted_pearson(t, weighted_ranks(meter, np.ones(len(meter))), 1 / (t + 1))


def estimate_errors(truth: np.ndarray, estimate: np.ndarray) -> dict[str, float]:
    """Errors against a real attack, in log10 guesses, that favour no threshold.

    Returns:
        `error`, the mean absolute error on cracked passwords; `over`, the share of them that
        are overrated by two orders or more; and `under`, the share of all that are so underrated.
    """
    excess = (estimate - truth)[truth < ATTACK_LIMIT]
    under = estimate <= np.minimum(truth, ATTACK_LIMIT) - _GROSS

    def mean(values: np.ndarray) -> float:
        return float(values.mean()) if len(values) else float("nan")

    over = excess >= _GROSS
    return {"error": mean(np.abs(excess)), "over": Share(mean(over)), "under": Share(mean(under))}


def cracked_share(guesses_log10: np.ndarray, weights: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """A guessing curve: the share of the weight that falls within each of `steps`."""
    totals = np.bincount(np.searchsorted(steps, guesses_log10), weights, len(steps) + 1)
    return np.cumsum(totals)[:-1] / weights.sum()
