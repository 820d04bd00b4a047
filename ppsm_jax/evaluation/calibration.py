"""Fits a curve from a model's guess numbers to a real attack's.

One small model needs more guesses than several tools with large dictionaries do, so its raw numbers
flatter a password. A small lexicon does too, and gets costs of its own. Fits see only a
file's even rows, and errors are given on the odd.
"""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ppsm_jax.core.tables import COSTS
from ppsm_jax.evaluation.datasets import TestSet
from ppsm_jax.evaluation.metrics import ATTACK_LIMIT, estimate_errors
from ppsm_jax.lexicons import lexicon as lexicons
from ppsm_jax.meter.estimator import Estimator
from ppsm_jax.models.curve import Curve
from ppsm_jax.models.model import Model

FITTED_ROWS, TESTED_ROWS = slice(0, None, 2), slice(1, None, 2)
MIN_SLOPE, MAX_SLOPE = 0.5, 1.3

_KNOTS = np.arange(0, 17, 2.0)
_FINAL_SLOPE = 0.85  # Beyond the last knot there is no data. Under 1 errs on the safe side.
_OVERRATING = 1.45  # Overrating a password counts so many times as much as underrating it.
_STIFFNESS = 0.02  # The penalty on the square of each change of slope.

# These costs price what no lexicon holds. The less a lexicon has, the more of that is in truth a
# word or a name, which an attacker has on a list.
_COSTS_OF_UNLISTED = (
    *("network_symbol", "late_character", "step_share", "end_share"),
    *("stem_letters", "stem_network", "stem_network_share"),
)
_OVERRATING_BY_LEXICON = 3.5  # What a lexicon lacks shows only as overrating.
_TURNS, _LONGEST_STEP, _NUDGE = 5, 0.2, -0.02


def fitted_rows(attacks: Sequence[TestSet]) -> tuple[list[str], np.ndarray]:
    """The passwords that a fit may see, and their log10 guesses."""
    passwords = [p for attack in attacks for p in attack.passwords[FITTED_ROWS]]
    truth = np.concatenate([np.asarray(a.attack_log10)[FITTED_ROWS] for a in attacks])
    kept = np.concatenate([attack.kept[FITTED_ROWS] for attack in attacks])
    return list(itertools.compress(passwords, kept)), truth[kept]


def errors_and_weights(
    estimate: np.ndarray, truth: np.ndarray, overrating: float = _OVERRATING
) -> tuple[np.ndarray, np.ndarray]:
    """A password that was not cracked has an infinite `truth`, and can only be underrated."""
    errors = estimate - estimate.clip(np.minimum(truth, ATTACK_LIMIT), truth)
    return errors, np.where(errors > 0, overrating, 1.0)


def mean_loss(estimate: np.ndarray, truth: np.ndarray, overrating: float = _OVERRATING) -> float:
    errors, weights = errors_and_weights(estimate, truth, overrating)
    return float((weights * np.abs(errors)).mean())


def fit(model: Model, attacks: Sequence[TestSet], lexicon: lexicons.Names = "full") -> Curve:
    passwords, truth = fitted_rows(attacks)
    evidence = Estimator(model, "float32", lexicons.load(lexicon)).evidence(passwords)
    return fit_curve(evidence.cost, evidence.ceiling, truth)


def fit_for_lexicon(
    model: Model, attacks: Sequence[TestSet], known: Sequence[lexicons.Lexicon]
) -> dict[str, float]:
    """Lower values for the costs of what these lexicons lack. What they hold keeps its price.

    While no password changes its parse, its cost is linear in these. So each turn measures the
    slopes, and takes the best short step.
    """
    from scipy.optimize import Bounds, approx_fprime, minimize

    passwords, truth = fitted_rows(attacks)
    estimates_at = Estimator(model, "float32", known).for_fitting(passwords)
    ceiling = estimates_at(np.array(list(COSTS.values())))["ceiling"]

    def raw(values: np.ndarray) -> np.ndarray:
        costs = COSTS | dict(zip(_COSTS_OF_UNLISTED, values, strict=True))
        return estimates_at(np.array(list(costs.values())))["cost"].astype(float)

    def loss(step: np.ndarray, before: np.ndarray, slopes: np.ndarray) -> float:
        after = before + slopes @ step
        guesses = model.calibration(after) if model.calibration else after
        return mean_loss(np.minimum(guesses, ceiling), truth, _OVERRATING_BY_LEXICON)

    values = usual = np.array([COSTS[name] for name in _COSTS_OF_UNLISTED])
    for turn in range(1, _TURNS + 1):
        reach = _LONGEST_STEP if turn < _TURNS else _LONGEST_STEP / 10
        bounds = Bounds(np.maximum(-values, -reach), np.minimum(usual - values, reach))
        linear = raw(values), approx_fprime(values, raw, _NUDGE)
        values = values + minimize(loss, 0 * values, linear, method="SLSQP", bounds=bounds).x
    return dict(zip(_COSTS_OF_UNLISTED, np.abs(values).round(2).tolist(), strict=True))


def errors(
    models: Mapping[str, Model], attacks: Sequence[TestSet], lexicon: lexicons.Names
) -> list[dict[str, Any]]:
    """A row for each attack and model, on the rows that no fit sees."""
    known, rows = lexicons.load(lexicon), []
    estimators = {name: Estimator(model, "float32", known) for name, model in models.items()}
    for attack, (name, estimator) in itertools.product(attacks, estimators.items()):
        guesses = estimator.evidence(attack.passwords[TESTED_ROWS]).guesses
        kept = attack.kept[TESTED_ROWS]
        figures = estimate_errors(np.asarray(attack.attack_log10)[TESTED_ROWS][kept], guesses[kept])
        rows.append({"file": attack.name, "calibration": name, **figures})
    return rows


def fit_curve(
    raw: np.ndarray, ceiling: np.ndarray | float, truth: np.ndarray, steepest: float = MAX_SLOPE
) -> Curve:
    """The smooth curve from the origin that takes `raw` log10 guesses nearest to the truth."""
    from scipy.optimize import Bounds, minimize  # Only a fit needs the `jax` extra.

    def curve(slopes: np.ndarray) -> Curve:
        return Curve(_KNOTS, np.append(0, np.cumsum(slopes * np.diff(_KNOTS))), _FINAL_SLOPE)

    def loss(slopes: np.ndarray) -> float:
        estimate = np.minimum(curve(slopes)(raw), ceiling)
        bends = np.diff(slopes, append=_FINAL_SLOPE)
        return mean_loss(estimate, truth) + _STIFFNESS * (bends**2).sum()

    start, bounds = np.full(len(_KNOTS) - 1, _FINAL_SLOPE), Bounds(MIN_SLOPE, steepest)
    return curve(minimize(loss, start, method="SLSQP", bounds=bounds, tol=1e-9).x)
