"""The accuracy table: how well each meter orders a test set, and how near its guesses are."""

import dataclasses
import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppsm_jax.errors import InputError
from ppsm_jax.evaluation import calibration, datasets, metrics
from ppsm_jax.evaluation.baselines import Markov
from ppsm_jax.evaluation.calibration import TESTED_ROWS
from ppsm_jax.evaluation.datasets import TestSet
from ppsm_jax.figures import charts
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.matching import lexicon as lexicons
from ppsm_jax.meter import Meter
from ppsm_jax.storage import bundles

PAPER = {  # Its table 2, on 10 M passwords: weighted Spearman, and megabytes.
    **{"Markov 2-gram": (0.154, 1.1), "Markov 3-gram": (0.170, 94), "Markov 4-gram": (0.193, 8800)},
    **{"FLA": (0.217, 60), "large": (0.207, 36), "medium": (0.203, 18), "small": (0.199, 6.6)},
}
_STEEPEST = 3.0  # Another meter's numbers may be far too low, and need a steeper curve than ours.
_CURVE_STEPS = np.arange(161) / 10


@dataclasses.dataclass(frozen=True)
class Entrant:
    """`rate` gives log10 guesses, and for our own models `log_score` too."""

    name: str
    rate: Callable[[TestSet], tuple[np.ndarray, np.ndarray | None]]
    stored_bytes: int | None = None


def _folder_bytes(folder: Path, pattern: str) -> int:
    return sum(path.stat().st_size for path in folder.glob(pattern) if path.is_file())


def model_entrant(name: str, precision: str, lexicon: lexicons.Names = "full") -> Entrant:
    meter, folder = Meter.load(name, precision, lexicon), bundles.locate(name)

    def rate(test_set: TestSet) -> tuple[np.ndarray, np.ndarray]:
        scores = meter.score(test_set.passwords, columns=["guesses_log10", "log_score"])
        return scores.guesses_log10, scores.log_score

    weights = _folder_bytes(folder, f"checkpoints/{meter.model.step}/variables/**/*")
    return Entrant(folder.resolve().name, rate, weights or _folder_bytes(folder, "*"))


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
    place = np.concatenate([guesses[calibration.FITTED_ROWS] for guesses in rated.values()])
    curve = calibration.fit_curve(place, np.inf, calibration.fitted_rows(attacks)[1], _STEEPEST)

    def rate(test_set: TestSet) -> tuple[np.ndarray, None]:
        return curve(
            rated[id(test_set)] if id(test_set) in rated else entrant.rate(test_set)[0]
        ), None

    return Entrant(f"{entrant.name}, calibrated", rate)


def file_entrant(path: str) -> Entrant:
    numbers = datasets.read_guess_numbers(path)

    def rate(test_set: TestSet) -> tuple[np.ndarray, None]:
        if missing := sum(password not in numbers for password in test_set.passwords):
            raise InputError(f"{path} has no score for {missing:,} passwords of {test_set.name}")
        return np.array([numbers[password] for password in test_set.passwords]), None

    return Entrant(Path(path).stem, rate)


def _row(
    test_set: TestSet, guesses: np.ndarray, log_score: np.ndarray | None, kept: np.ndarray
) -> dict[str, Any]:
    """One meter's figures on the rows that are `kept`."""
    attack, tested = test_set.attack_log10, np.zeros(len(kept), bool)
    tested[TESTED_ROWS] = kept[TESTED_ROWS]
    unweighted = test_set.strength is not None and np.ptp(test_set.weights) == 0
    # Half of a weighted file would lose some of its few heavy rows, and with them its meaning.
    kept = tested if unweighted and attack is not None else kept
    weights = test_set.weights[kept]

    def correlation(strength: np.ndarray) -> float:
        if not weights.any():
            return float("nan")
        if test_set.strength is None:
            return metrics.paper_spearman(weights, strength[kept])
        return metrics.weighted_spearman(test_set.strength[kept], strength[kept], weights)

    row = {"Spearman" if unweighted else "weighted Spearman": correlation(guesses)}
    if log_score is not None:
        row["by log_score"] = correlation(-log_score)
    if attack is not None:
        row |= metrics.estimate_errors(attack[tested], guesses[tested])
    if test_set.strength is None and log_score is not None and kept.any():
        characters = sum(map(len, itertools.compress(test_set.passwords, kept)))
        row["masked nats/char"] = -log_score[kept].sum() / characters
    return row


def _beside_the_paper(entrant: Entrant) -> dict[str, float]:
    row = {"MB on disk": entrant.stored_bytes / 1e6} if entrant.stored_bytes else {}
    if paper := PAPER.get("FLA" if entrant.name.startswith("fla") else entrant.name):
        row["paper's Spearman"], row["paper's MB"] = paper
    return row


def measure(
    test_set: TestSet, entrants: Sequence[Entrant], seen: Collection[str] | None = None
) -> tuple[list[dict[str, Any]], str]:
    """A row for each entrant, and their guessing curves as SVG.

    With `seen`, each entrant gets a second row, on the passwords that are not among those.
    """
    attack, everything = test_set.attack_log10, np.ones(len(test_set.passwords), bool)
    unseen = np.array([password not in (seen or ()) for password in test_set.passwords])
    rows, unseen_rows, curves = [], [], {} if attack is None else {"the attack": attack}
    for entrant in entrants:
        guesses, log_score = entrant.rate(test_set)
        curves[entrant.name] = guesses
        row = {"meter": entrant.name, **_row(test_set, guesses, log_score, everything)}
        rows.append(row | _beside_the_paper(entrant) if test_set.strength is None else row)
        if seen is not None:
            figures = _row(test_set, guesses, log_score, unseen)
            unseen_rows.append({"meter": f"{entrant.name}, unseen rows", **figures})
    # An offline file is a sample of accounts already, and its weights would count them twice.
    weights = test_set.weights if attack is None else np.ones(len(attack))
    shares = {name: metrics.cracked_share(g, weights, _CURVE_STEPS) for name, g in curves.items()}
    chart = charts.guessing_curves(f"Guessing curves on {test_set.name}", _CURVE_STEPS, shares)
    return rows + unseen_rows, chart


def overlap(test_set: TestSet, seen: Collection[str]) -> dict[str, Any]:
    """How much of a test set is `seen`."""
    held = np.array([password in seen for password in test_set.passwords])
    return {
        "test set": test_set.name,
        "rows seen": metrics.Share(held.mean()),
        "weight seen": metrics.Share(np.average(held, weights=test_set.weights)),
        "unseen rows": int((~held).sum()),
    }
