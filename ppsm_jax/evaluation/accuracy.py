"""The accuracy table: how well each meter orders a test set, and how near its guesses are."""

import dataclasses
import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.audit import charts
from ppsm_jax.errors import InputError
from ppsm_jax.evaluation import calibration, datasets, metrics
from ppsm_jax.evaluation.baselines import Markov
from ppsm_jax.evaluation.calibration import TESTED_ROWS
from ppsm_jax.evaluation.datasets import TestSet
from ppsm_jax.evaluation.results import Share
from ppsm_jax.lexicons import lexicon as lexicons
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.meter.meter import Meter
from ppsm_jax.meter.policy import Policy
from ppsm_jax.models import bundles

PAPER = {  # The paper's table 2, on 10 M passwords: weighted Spearman, and megabytes.
    **{"Markov 2-gram": (0.154, 1.1), "Markov 3-gram": (0.170, 94), "Markov 4-gram": (0.193, 8800)},
    **{"FLA": (0.217, 60), "large": (0.207, 36), "medium": (0.203, 18), "small": (0.199, 6.6)},
}
_STEEPEST = 3.0  # Another meter's numbers may be far too low, and need a steeper curve than ours.
CURVE_STEPS = np.arange(161) / 10  # In log10 guesses: the points of a guessing curve.


@dataclasses.dataclass(frozen=True)
class Entrant:
    """A meter under test. `rate` gives log10 guesses, and a `log_score` if it has one."""

    name: str
    rate: Callable[[TestSet], tuple[np.ndarray, np.ndarray | None]]
    stored_bytes: int | None = None
    lexicon: str | None = None  # These two are for our own models.
    rate_alone: Callable[[TestSet], np.ndarray] | None = None


class Rated(NamedTuple):
    entrant: Entrant
    guesses: np.ndarray
    log_score: np.ndarray | None
    alone: np.ndarray | None  # Guesses without the lexicon, since it can hide a bad model.


def _folder_bytes(folder: Path, pattern: str) -> int:
    return sum(path.stat().st_size for path in folder.glob(pattern) if path.is_file())


def model_entrant(
    name: str,
    precision: str = "auto",
    lexicon: lexicons.Names = "full",
    policy: Policy | None = None,
) -> Entrant:
    meter, path = Meter.load(name, precision, lexicon), bundles.locate(name)
    listed = lexicons.with_bundled(lexicon)

    def rate(test_set: TestSet) -> tuple[np.ndarray, np.ndarray]:
        columns = ["guesses_log10", "log_score"]
        scores = meter.score(test_set.passwords, columns=columns, policy=policy)
        return scores.guesses_log10, scores.log_score

    def rate_alone(test_set: TestSet) -> np.ndarray:
        alone = Meter(meter.model, precision, lexicons.NONE)
        return alone.score(test_set.passwords, (), ["guesses_log10"], policy=policy).guesses_log10

    weights = _folder_bytes(path, f"checkpoints/{meter.model.step}/variables/**/*")
    size = path.stat().st_size if path.is_file() else weights or _folder_bytes(path, "*")
    alone = rate_alone if meter.estimator.lexicons else None
    return Entrant(path.resolve().name, rate, size, ",".join(map(str, listed)), alone)


def markov_entrant(order: int, counts: Mapping[str, float]) -> Entrant:
    model = Markov(order, counts)
    name = f"Markov {order}-gram"
    return Entrant(name, lambda t: (model.guesses_log10(t.passwords), None), model.stored_bytes())


def zxcvbn_guesses(passwords: Sequence[str]) -> np.ndarray:
    import zxcvbn

    results = (zxcvbn.zxcvbn(password or " ", max_length=MAX_LENGTH) for password in passwords)
    return np.array([result["guesses_log10"] for result in results])


def zxcvbn_entrant() -> Entrant:
    import zxcvbn

    def rate(test_set: TestSet) -> tuple[np.ndarray, None]:
        carried = test_set.zxcvbn_log10
        return zxcvbn_guesses(test_set.passwords) if carried is None else carried, None

    return Entrant("zxcvbn", rate, _folder_bytes(Path(zxcvbn.__file__).parent, "*.py"))


def calibrated(entrant: Entrant, attacks: Sequence[TestSet]) -> Entrant:
    """Another meter, after the calibration that our models get."""
    rated = {id(attack): entrant.rate(attack)[0] for attack in attacks}
    fitted = calibration.FITTED_ROWS
    raw = np.concatenate([rated[id(one)][fitted][one.kept[fitted]] for one in attacks])
    curve = calibration.fit_curve(raw, np.inf, calibration.fitted_rows(attacks)[1], _STEEPEST)

    def rate(test_set: TestSet) -> tuple[np.ndarray, None]:
        guesses = rated[id(test_set)] if id(test_set) in rated else entrant.rate(test_set)[0]
        return curve(guesses), None

    return Entrant(f"{entrant.name}, calibrated", rate)


def file_entrant(path: str) -> Entrant:
    numbers = datasets.read_guess_numbers(path)

    def rate(test_set: TestSet) -> tuple[np.ndarray, None]:
        if missing := sum(password not in numbers for password in test_set.passwords):
            raise InputError(f"{path} has no score for {missing:,} passwords of {test_set.name}")
        return np.array([numbers[password] for password in test_set.passwords]), None

    return Entrant(Path(path).stem, rate)


def rate_all(test_set: TestSet, entrants: Sequence[Entrant]) -> list[Rated]:
    return [
        Rated(one, *one.rate(test_set), one.rate_alone(test_set) if one.rate_alone else None)
        for one in entrants
    ]


def _is_unweighted(test_set: TestSet) -> bool:
    return test_set.strength is not None and np.ptp(test_set.weights) == 0


def _tested(kept: np.ndarray) -> np.ndarray:
    tested = np.zeros(len(kept), bool)
    tested[TESTED_ROWS] = kept[TESTED_ROWS]
    return tested


def correlated_rows(test_set: TestSet, kept: np.ndarray) -> np.ndarray:
    """The rows that a correlation uses: those that no fit has seen, or all if weighted.

    A few heavy rows decide a weighted correlation, so leaving half of them out would change it.
    """
    return _tested(kept) if _is_unweighted(test_set) and test_set.attack_log10 is not None else kept


def correlation(test_set: TestSet, strength: np.ndarray, rows: np.ndarray) -> float:
    if not (weights := test_set.weights[rows]).any():
        return float("nan")
    if test_set.strength is None:
        return metrics.paper_spearman(weights, strength[rows])
    return metrics.weighted_spearman(test_set.strength[rows], strength[rows], weights)


def _row(test_set: TestSet, rated: Rated, kept: np.ndarray, with_errors: bool) -> dict[str, Any]:
    """One meter's figures on the rows that are `kept`."""
    (entrant, guesses, log_score, alone), rows = rated, correlated_rows(test_set, kept)
    row: dict[str, Any] = {"lexicon": entrant.lexicon} if entrant.lexicon else {}
    title = "Spearman" if _is_unweighted(test_set) else "weighted Spearman"
    row[title] = correlation(test_set, guesses, rows)
    if alone is not None:
        row["without the lexicon"] = correlation(test_set, alone, rows)
    if log_score is not None:
        row["by log_score"] = correlation(test_set, -log_score, rows)
    if (attack := test_set.attack_log10) is not None and with_errors:
        row |= metrics.estimate_errors(attack[_tested(kept)], guesses[_tested(kept)])
    if test_set.strength is None and log_score is not None and kept.any():
        characters = sum(map(len, itertools.compress(test_set.passwords, kept)))
        row["masked nats/char"] = -log_score[kept].sum() / characters
    return row


def _beside_the_paper(entrant: Entrant) -> dict[str, float]:
    row = {"MB on disk": entrant.stored_bytes / 1e6} if entrant.stored_bytes else {}
    if paper := PAPER.get("FLA" if entrant.name.startswith("fla") else entrant.name):
        row["paper's Spearman"], row["paper's MB"] = paper
    return row


def figures(
    test_set: TestSet,
    rated: Sequence[Rated],
    seen: Collection[str] | None = None,
    with_errors: bool = True,
) -> list[dict[str, Any]]:
    """A row for each meter. With `seen`, a second one on the passwords that are not among those."""
    rows = [
        {"meter": one.entrant.name, **_row(test_set, one, test_set.kept, with_errors)}
        | (_beside_the_paper(one.entrant) if test_set.strength is None else {})
        for one in rated
    ]
    if seen is None:
        return rows
    unseen = test_set.kept & [password not in seen for password in test_set.passwords]
    return rows + [
        {"meter": f"{one.entrant.name}, unseen rows", **_row(test_set, one, unseen, with_errors)}
        for one in rated
    ]


def curves(
    test_set: TestSet, rated: Sequence[Rated], with_attack: bool = True
) -> dict[str, np.ndarray]:
    """The share guessed within each of CURVE_STEPS, for the attack and for each meter.

    Where models are compared, each is also shown without the lexicon.
    """
    attack, kept = test_set.attack_log10, test_set.kept
    guesses = {"the attack": attack} if attack is not None and with_attack else {}
    guesses |= {one.entrant.name: one.guesses for one in rated}
    alone = {f"{one.entrant.name} alone": one.alone for one in rated if one.alone is not None}
    # An attack's table is already a sample of accounts, so weights would count them twice.
    weights = test_set.weights if attack is None else np.ones(len(attack))
    return {
        name: metrics.cracked_share(own[kept], weights[kept], CURVE_STEPS)
        for name, own in (guesses | alone if len(alone) > 1 else guesses).items()
    }


def by_power(curve: np.ndarray) -> dict[str, Share]:
    whole = CURVE_STEPS % 1 == 0
    return {f"1e{n:.0f}": Share(x) for n, x in zip(CURVE_STEPS[whole], curve[whole], strict=True)}


def chart(curves_by_set: Mapping[str, Mapping[str, np.ndarray]]) -> str:
    return charts.guessing_panels("Guessing curves", CURVE_STEPS, curves_by_set)


def overlap(test_set: TestSet, seen: Collection[str]) -> dict[str, Any]:
    """How much of a test set is `seen`."""
    held = np.array([password in seen for password in test_set.passwords])[test_set.kept]
    return {
        "test set": test_set.name,
        "rows seen": Share(held.mean()),
        "weight seen": Share(np.average(held, weights=test_set.weights[test_set.kept])),
        "unseen rows": int((~held).sum()),
    }
