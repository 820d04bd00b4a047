"""Fits the costs of the parse, such as that of a capital letter, to real attacks.

While no password changes its parse, every estimate is linear in the costs. So each turn measures
those slopes, has SciPy solve the linear problem, and parses again. A penalty keeps a cost near its
first guess unless many rows speak against that.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import optimize

from ppsm_jax.core.tables import COSTS, FIRST_GUESSES, FITTED
from ppsm_jax.evaluation import calibration
from ppsm_jax.evaluation.datasets import TestSet
from ppsm_jax.meter.estimator import Estimator

_NUDGE, _NUDGE_OF_A_SHARE = 0.06, 0.01  # A share multiplies other costs, so it moves them more.
_STIFFNESS = 5e-4  # The penalty on the square of a cost's distance from its first guess.
_DAMPINGS = (1e-4, 2e-3, 2e-2)  # Penalties on a step's size, since a long one changes parses.
_SMOOTHING = 0.1  # Rounds off the corner of |error| at 0, for the optimiser's sake.


def _solve(
    costs: np.ndarray, slopes: np.ndarray, estimate: np.ndarray, truth: np.ndarray, damping: float
) -> np.ndarray:
    """The best costs, if each estimate went on changing by its `slopes`."""

    def loss_and_gradient(new: np.ndarray) -> tuple[float, np.ndarray]:
        step, departure = new - costs, new - FIRST_GUESSES
        errors, weights = calibration.errors_and_weights(estimate + slopes @ step, truth)
        sizes = np.hypot(errors, _SMOOTHING)
        penalty = _STIFFNESS * departure @ departure + damping * step @ step / 2
        gradient = (weights * errors / sizes) @ slopes / len(errors)
        gradient += 2 * _STIFFNESS * departure + damping * step
        return (weights * (sizes - _SMOOTHING)).mean() + penalty, gradient

    return optimize.minimize(loss_and_gradient, costs, jac=True, bounds=optimize.Bounds(0)).x


def fit(
    estimator: Estimator, attacks: Sequence[TestSet], turns: int, say: Callable[[str], None]
) -> dict[str, float]:
    """The value of each cost in `FITTED`, from the rows that a fit may see."""
    passwords, truth = calibration.fitted_rows(attacks)
    estimates_at = estimator.for_fitting(passwords)
    counted, costs = list(COSTS.values())[len(FITTED) :], np.array(FIRST_GUESSES)
    nudges = np.array([_NUDGE_OF_A_SHARE if name.endswith("share") else _NUDGE for name in FITTED])

    def guesses(costs: np.ndarray) -> np.ndarray:
        """Without calibration, so that fitted costs stay on the scale of counted ones."""
        found = estimates_at(np.append(costs, counted))
        return np.minimum(found["cost"], found["ceiling"]).astype(float)

    def loss(costs: np.ndarray) -> float:
        penalty = _STIFFNESS * float(((costs - FIRST_GUESSES) ** 2).sum())
        return calibration.mean_loss(guesses(costs), truth) + penalty

    for turn in range(turns):
        nudges = -nudges  # A slope may differ on either side.
        slopes, estimate = optimize.approx_fprime(costs, guesses, nudges), guesses(costs)
        solved = [_solve(costs, slopes, estimate, truth, damping) for damping in _DAMPINGS]
        costs = min([costs, *solved, *((costs + one) / 2 for one in solved)], key=loss)
        say(f"turn {turn + 1}: loss {loss(costs):.4f}")
    return dict(zip(FITTED, costs.round(2).tolist(), strict=True))
