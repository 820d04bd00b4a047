"""What the core does only for speed must change no result."""

import random

import generated
import numpy as np
import pytest

from ppsm_jax import Meter
from ppsm_jax.core import huge_pages
from ppsm_jax.evaluation import disguises
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.meter.policy import Policy

MOST_ORDERED = 1 << 16  # As in estimate/order.h.
PIECES = "sun red cat Ice box love star maple Dragon monkey jordan butterfly x q 7 23 1987 2580 123"


@pytest.fixture(scope="module")
def texts():
    """Most are short words and numbers, run together."""
    draws = random.Random(0)
    joined = ["".join(draws.choices(PIECES.split(), k=draws.randint(1, 4))) for _ in range(5000)]
    disguised = [
        after
        for name in disguises.DISGUISES
        for _, after in disguises.before_and_after(name, joined[:600], draws)
    ]
    odd = ["", "ж" * MAX_LENGTH, "x" * (MAX_LENGTH + 1), "ab1" * 80, "👩‍🔬" * 5]
    texts = [*joined, *disguised, *generated.varied(3, 1000), *odd * 3]
    draws.shuffle(texts)
    return texts


def test_asking_for_less_changes_nothing(meter, texts):
    full = meter.estimator.evidence(texts, with_base_words=True)
    np.testing.assert_array_equal(meter.estimator.evidence(texts).cost, full.cost)
    explained = meter.estimator.evidence(texts, with_parts=True)
    np.testing.assert_array_equal(explained.parts.values, full.parts.values)
    np.testing.assert_array_equal(explained.weakness, full.weakness)


def test_a_call_with_more_than_are_put_in_order_at_once_keeps_each_rows_results(meter, texts):
    copies = MOST_ORDERED // len(texts) + 1
    once = meter.estimator.evidence(texts, with_parts=True)
    many = meter.estimator.evidence(texts * copies, with_parts=True)
    np.testing.assert_array_equal(many.guesses, np.tile(once.guesses, copies))
    np.testing.assert_array_equal(many.parts.values, np.tile(once.parts.values, copies))


@pytest.mark.parametrize("kernel", ["this one", "one that cannot move files"])
def test_the_lexicon_on_huge_pages_gives_the_same_results(texts, kernel, monkeypatch):
    if kernel != "this one":
        monkeypatch.setattr(huge_pages, "_MADV_COLLAPSE", -1)
    estimator = Meter.load().estimator
    in_place, expected = estimator.core, estimator.evidence(texts, with_parts=True)
    assert estimator.core is in_place  # No call copies it unasked, however large.
    estimator.prepare_for_long_job()
    assert (estimator.core is not in_place) == huge_pages.ARE_OFFERED
    found = estimator.evidence(texts, with_parts=True)
    np.testing.assert_array_equal(found.guesses, expected.guesses)
    np.testing.assert_array_equal(found.parts.values, expected.parts.values)


@pytest.mark.parametrize("with_accounts", [False, True])
def test_a_password_gets_in_a_crowd_what_it_gets_alone(meter, texts, with_accounts):
    accounts = [text[2:8] for text in texts]
    policy = Policy(min_length=8, banned=("maple",))

    def evidence(rows):
        owners = accounts[rows] if with_accounts else None
        return meter.estimator.evidence(
            texts[rows], ["Jordan"], owners, with_base_words=True, policy=policy
        )

    crowd = evidence(slice(None))
    rows = zip(crowd.guesses, crowd.facts, crowd.parts, crowd.base_words, strict=True)
    for row, (guesses, facts, parts, base_word) in enumerate(rows):
        if row % 13 and len(texts[row]) in range(1, 100):
            continue
        alone = evidence(slice(row, row + 1))
        assert (guesses, facts) == (alone.guesses[0], alone.facts[0])
        assert parts.tolist() == alone.parts.values.tolist()
        assert base_word.tolist() == alone.base_words.values.tolist()
