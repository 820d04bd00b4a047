"""Accuracy metrics and their intervals, against published values and theory."""

import numpy as np
import pytest
from helpers import EVAL, needs_eval_data

from ppsm_jax.evaluation import accuracy, comparison, datasets, metrics


@needs_eval_data
@pytest.mark.parametrize(
    ("name", "published"),
    {
        "rockyou-online": 0.812,
        "linkedin-online": 0.802,
        "rockyou-offline": 0.772,
        "linkedin-offline": 0.908,
    }.items(),
)
def test_zxcvbns_published_correlations(name, published):
    rows = datasets.read_golla(str(EVAL / "golla" / f"{name}.tsv"))
    assert (
        round(metrics.weighted_spearman(rows.strength, rows.zxcvbn_log10, rows.weights), 3)
        == published
    )


def test_weighted_spearman_equals_spearman_on_repeated_rows():
    truth, meter, weights = np.random.default_rng(0).integers(1, 6, (3, 40))

    def ranks(values):
        repeated = np.repeat(values, weights)
        return [(repeated < v).sum() + (repeated == v).sum() / 2 for v in repeated]

    expected = np.corrcoef(ranks(truth), ranks(meter))[0, 1]
    assert metrics.weighted_spearman(truth, meter, weights) == pytest.approx(expected)


def test_the_papers_protocol_uses_dense_ranks_and_their_inverse_weights():
    covariance = np.cov([0, 1, 1, 2], [1, 0, 3, 2], aweights=[1, 1 / 2, 1 / 2, 1 / 3])
    expected = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    actual = metrics.paper_spearman(np.array([9, 5, 5, 1]), np.array([2.0, 1.0, 70.0, 3.0]))
    assert actual == pytest.approx(expected)


def test_error_over_and_under():
    truth, estimate = np.array([2, 5, 13, 8, 20, np.inf]), np.array([3, 7, 12, 4, 13, 12])
    expected = {"error": (1 + 2 + 1 + 4) / 4, "over": 1 / 4, "under": 2 / 6}
    assert metrics.estimate_errors(truth, estimate) == pytest.approx(expected)


def test_intervals_are_paired_and_as_wide_as_theory_says():
    rng, size = np.random.default_rng(0), 2000
    test_set = datasets.TestSet("noise", [""] * size, np.ones(size), -rng.random(size))
    own = rng.random(size)
    rated = [
        accuracy.Rated(accuracy.Entrant(name, None), own + 0.01 * rng.random(size), None, None)
        for name in "ab"
    ]
    first, second = comparison.compare(test_set, rated, 300, 0)
    assert np.ptp(first["95% interval"]) == pytest.approx(2 * 1.96 / size**0.5, rel=0.2)
    assert np.ptp(second["its 95% interval"]) < np.ptp(first["95% interval"]) / 20


def test_an_interval_of_the_papers_figure_is_centred_on_it():
    counts = np.sort(np.random.default_rng(0).zipf(1.5, 5000))[::-1].astype(float)
    guesses = np.random.default_rng(1).normal(-np.log(counts), 3)
    rated = [accuracy.Rated(accuracy.Entrant("a", None), guesses, None, None)]
    (row,) = comparison.compare(datasets.TestSet("leak", [""] * 5000, counts), rated, 200, 0)
    assert abs(np.mean(row["95% interval"]) - row["Spearman"]) < np.ptp(row["95% interval"]) / 4
