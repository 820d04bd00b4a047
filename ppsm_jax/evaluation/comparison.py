"""Paired bootstrap intervals: every meter is judged on the same resamples of a test set."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ppsm_jax.evaluation import accuracy, metrics
from ppsm_jax.evaluation.accuracy import Rated
from ppsm_jax.evaluation.datasets import TestSet

_ENDS = (2.5, 97.5)


def _interval(values: np.ndarray) -> tuple[float, ...]:
    known = values[np.isfinite(values)]
    return tuple(np.percentile(known, _ENDS).tolist()) if len(known) else (np.nan, np.nan)


def compare(
    test_set: TestSet, rated: Sequence[Rated], draws: int, seed: int
) -> list[dict[str, Any]]:
    """Each meter's correlation with the truth, and its lead over the first meter.

    Models are then listed again without the lexicon, and compared with the first of those.
    """
    rows = np.flatnonzero(accuracy.correlated_rows(test_set, test_set.kept))
    meters = [(one, one.entrant.lexicon, one.guesses) for one in rated]
    meters += [(one, "none", one.alone) for one in rated if one.alone is not None]

    def correlations(picked: np.ndarray) -> list[float]:
        if test_set.strength is None:
            counts = test_set.weights[rows]
            return [metrics.paper_spearman(counts, guesses[rows], picked) for *_, guesses in meters]
        return [accuracy.correlation(test_set, guesses, rows[picked]) for *_, guesses in meters]

    random, size = np.random.default_rng(seed), len(rows)
    own = correlations(np.arange(size))
    drawn = np.array([correlations(random.choice(size, size)) for _ in range(draws)]).T
    table = []
    for i, (one, lexicon, _) in enumerate(meters):
        row = {"test set": test_set.name, "meter": one.entrant.name, "lexicon": lexicon or ""}
        row_figures: dict[str, Any] = {"Spearman": own[i], "95% interval": _interval(drawn[i])}
        if i != (first := 0 if i < len(rated) else len(rated)):
            row_figures["lead over the first"] = own[i] - own[first]
            row_figures["its 95% interval"] = _interval(drawn[i] - drawn[first])
        table.append(row | row_figures)
    return table
