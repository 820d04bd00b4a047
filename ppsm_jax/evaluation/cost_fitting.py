"""Fits the parse's costs to real attacks, by turns with parsing.

While no password changes its parse, every estimate is linear in the costs. So each turn finds
those slopes, solves a quantile regression on them, and parses again. No calibration comes between,
so fitted and counted costs are on one scale. A cost leaves its first guess only as far as its rows
call for.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ppsm_jax.core.tables import COSTS, FIRST_GUESSES, FITTED
from ppsm_jax.evaluation import calibration
from ppsm_jax.evaluation.datasets import TestSet
from ppsm_jax.meter.estimator import Estimator

_NUDGE, _NUDGE_OF_A_SHARE = 0.06, 0.01
_STIFFNESS = 5e-4  # What a cost adds to the mean error, at one order from its first guess.
_DAMPINGS = (1e-4, 2e-3, 2e-2)
_REWEIGHINGS = 8
_SMALLEST_ERROR = 0.1  # Nearer the truth than this, an error counts by its square.


def _solved(
    costs: np.ndarray, slopes: np.ndarray, estimate: np.ndarray, truth: np.ndarray, damping: float
) -> np.ndarray:
    """The best costs if the slopes held, by iteratively reweighted least squares."""
    new = costs.copy()
    for _ in range(_REWEIGHINGS):
        errors, weights = calibration.errors_and_weights(estimate + (new - costs) @ slopes, truth)
        weights = weights / np.maximum(np.abs(errors), _SMALLEST_ERROR) / len(errors)
        gradient = slopes @ (weights * errors) + 2 * _STIFFNESS * (new - FIRST_GUESSES)
        gradient += damping * (new - costs)
        free = (new > 0) | (gradient < 0)
        normal = (slopes[free] * weights) @ slopes[free].T
        normal += (2 * _STIFFNESS + damping) * np.eye(len(normal))
        new[free] -= np.linalg.solve(normal, gradient[free])
        new = np.maximum(new, 0)
    return new


def fit(
    estimator: Estimator, attacks: Sequence[TestSet], turns: int, say: Callable[[str], None]
) -> dict[str, float]:
    """The value of each cost in `FITTED`, from the rows that a fit may see."""
    passwords, truth = calibration.fitted_rows(attacks)
    estimates_at = estimator.for_fitting(passwords)
    counted, costs = list(COSTS.values())[len(FITTED) :], np.array(FIRST_GUESSES)
    nudges = np.array([_NUDGE_OF_A_SHARE if name.endswith("share") else _NUDGE for name in FITTED])

    def guesses(costs: np.ndarray) -> np.ndarray:
        found = estimates_at(np.append(costs, counted))
        return np.minimum(found["cost"], found["ceiling"]).astype(float)

    def loss(costs: np.ndarray) -> float:
        departure = _STIFFNESS * float(((costs - FIRST_GUESSES) ** 2).sum())
        return calibration.mean_loss(guesses(costs), truth) + departure

    for turn in range(turns):
        estimate, nudges = guesses(costs), -nudges  # A slope may differ on either side.
        slopes = np.array([guesses(costs + nudge) - estimate for nudge in np.diag(nudges)])
        solved = [_solved(costs, slopes / nudges[:, None], estimate, truth, d) for d in _DAMPINGS]
        costs = min([costs, *solved, *((costs + one) / 2 for one in solved)], key=loss)
        say(f"turn {turn + 1}: loss {loss(costs):.4f}")
    return dict(zip(FITTED, costs.round(2).tolist(), strict=True))
