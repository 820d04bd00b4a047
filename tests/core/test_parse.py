"""The cheapest parse against trying every way to cut a password."""

import dataclasses
import itertools
import math
import unicodedata

import generated
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppsm_jax.core.library import FOUND
from ppsm_jax.core.tables import COSTS, KINDS, TABLES
from ppsm_jax.meter.estimator import Estimator
from ppsm_jax.meter.policy import Policy
from ppsm_jax.models.curve import Curve
from ppsm_jax.models.left_to_right import Predictions

DEAR = 1e3
KIND_TABLES = dict(zip(KINDS, TABLES["kinds"], strict=True))


@pytest.fixture(scope="module")
def estimator(meter):
    """Its guess table changes nothing, so the network's costs are what a test says.

    It has no stems or templates, which read a password apart from this parse.
    """
    model = dataclasses.replace(meter.model, guess_table=Curve(np.zeros(1), np.zeros(1), 1.0))
    return Estimator(model, "float32", meter.estimator.lexicons[:1])


def evidence(estimator, password, steps, endings):
    log_next, log_end = (
        np.float32(costs) * np.float32(-math.log(10)) for costs in (steps, endings)
    )
    estimator.network.predict = lambda *_: Predictions(log_next, log_end, None)
    return estimator.evidence([password], with_parts=True)


def parse(estimator, password, steps, endings):
    return evidence(estimator, password, steps, endings).parts[0]


def join_cost(password, start, kind):
    if not start or "follows" in KIND_TABLES[kind]:
        return 0
    cuts = {
        "00": "cut_in_digits",
        "0a": "cut_before_letter",
        "aa": "cut_in_letters",
        "a0": "nothing",
    }
    shape = "".join("0" if c.isdigit() else "a" for c in password[start - 1 : start + 1])
    return COSTS[KIND_TABLES[kind]["join"]] + COSTS[cuts[shape]]


def forced_cost(password, start, end):
    def size(character):
        return math.log10(10 if character.isdigit() else 26)

    cost = size(password[start]) + (
        join_cost(password, start, "random") or COSTS["brute_force_start"]
    )
    if start == len(password) - 1:
        return min(cost, COSTS["appended"])
    for a, b in itertools.pairwise(password[start:end]):
        cost += size(b) + COSTS["class_switch"] * (a.isdigit() != b.isdigit())
        cost += COSTS["brute_force_switch"] * (a.isdigit() > b.isdigit())
    return cost


def network_cost(password, start, end, steps, endings):
    added = COSTS["late_character"] * len(range(max(start, 8), end))
    pairs = itertools.pairwise(password[max(start - 1, 0) : end])
    added += COSTS["network_switch"] * sum(a.isdigit() > b.isdigit() for a, b in pairs)
    if not start:
        added += COSTS["network_short"] * (end < 8)
        return (sum(steps[:end]) + endings[end]) * COSTS["network_share"] + COSTS["network"] + added
    ending = endings[end] * COSTS["end_share"] * (end == len(password))
    return sum(steps[start:end]) * COSTS["step_share"] + ending + added


def slow_cost(password, matches, steps, endings, is_leaked):
    def edge(start, end):
        costs = [
            cost + join_cost(password, start, KINDS[kind])
            for a, b, kind, *_, cost in matches
            if (a, b) == (start, end)
        ]
        if end - start < len(password):  # The network's cost for all of it stands apart.
            costs.append(network_cost(password, start, end, steps, endings))
        return min([*costs, forced_cost(password, start, end)])

    length = len(password)
    edges = {span: edge(*span) for span in itertools.combinations(range(length + 1), 2)}
    inner = (cuts for n in range(length) for cuts in itertools.combinations(range(1, length), n))
    in_parts = min(sum(map(edges.get, itertools.pairwise([0, *cuts, length]))) for cuts in inner)
    whole = min(network_cost(password, 0, length, steps, endings), in_parts)
    if is_leaked:
        return whole
    return whole + COSTS["blend_share"] * min(in_parts - whole, TABLES["parse"]["widest_blend"])


PIECES = st.sampled_from("fig love qwer 1987 123 aaa x 7 zq 0 tae".split())


@given(st.lists(PIECES, min_size=1, max_size=5), st.integers(0, 2**32))
def test_the_parse_is_the_cheapest_of_all_cuts(estimator, pieces, seed):
    password, random = "".join(pieces)[:11], np.random.default_rng(seed)
    steps, endings = random.exponential(random.choice([0.3, 1, 3]), (2, len(password) + 1))
    matches = estimator.core.matches(password).tolist()
    place = evidence(estimator, password, steps, endings).cost[0]
    found = estimator.evidence([password], policy=Policy()).facts["found"][0]
    expected = slow_cost(password, matches, steps, endings, found & FOUND["leaked"])
    assert place == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("password", "size"), [("8392", 10), ("xqzv", 26), ("XQZV", 26)])
def test_with_nothing_known_it_is_brute_force(estimator, password, size):
    alone = Estimator(estimator.model, "float32")
    found = evidence(alone, password, [DEAR] * 5, [DEAR] * 5)
    each = math.log10(size) + (COSTS["brute_force_capital"] if password.isupper() else 0)
    assert [KINDS[kind] for kind in found.parts[0]["kind"]] == ["random"]
    assert found.cost[0] == pytest.approx(4 * each + COSTS["brute_force_start"], abs=1e-3)


def test_a_match_the_network_and_brute_force_share_one_path(estimator):
    parts = parse(
        estimator, "harbour" + "qzjx" + "83", [*[9] * 7, *[0.1] * 4, 9, 9, 9], [DEAR] * 14
    )
    assert [KINDS[kind] for kind in parts["kind"]] == ["word", "pattern", "random"]
    assert (parts["start"].tolist(), parts["end"].tolist()) == ([0, 7, 11], [7, 11, 13])


def test_a_network_that_gives_no_number_makes_nothing_strong(estimator):
    estimator.network.predict = lambda *_: Predictions(*np.full((2, 13), np.nan, np.float32), None)
    assert estimator.evidence(["w8$Lp2#zRq5N"]).guesses[0] < 3


def test_the_parts_of_real_passwords_cover_them_in_order(meter):
    passwords = generated.varied(9, 400)
    parts = meter.estimator.evidence(passwords, with_parts=True).parts
    for own, password in zip(parts, passwords, strict=True):
        assert [*own["start"], len(unicodedata.normalize("NFC", password))] == [0, *own["end"]]
    assert (parts.values["cost"] >= 0).all()
