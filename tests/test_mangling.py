"""The perturbation experiment's attacker, against rules that are run forwards and counted."""

import functools
import random

import numpy as np
import pytest

from ppsm_jax.evaluation import baselines, mangling, mangling_rules, perturbation

# Each gives None where its rule rejects the word.
FORWARD = {
    "keep": lambda w: w,
    "append": lambda w, affix: w + affix,
    "prepend": lambda w, affix: affix + w,
    "replace ending": lambda w, n, affix: w[:-n] + affix if w[n:] and w[-n:].isdigit() else None,
    "wrap": lambda w, first, last: first + w + last,
    "overwrite": lambda w, i, c: w[:i] + c + w[i + 1 :] if i < len(w) else None,
    "insert": lambda w, i, c: w[:i] + c + w[i:] if i <= len(w) else None,
    "delete": lambda w, i: w[:i] + w[i + 1 :] if i < len(w) else None,
    "swap neighbours": lambda w, i: w[:i] + w[i : i + 2][::-1] + w[i + 2 :] if w[i + 1 :] else None,
    "double character": lambda w, i: w[: i + 1] + w[i:] if i < len(w) else None,
    "toggle case": lambda w, i: (
        w[:i] + w[i].swapcase() + w[i + 1 :] if w[i : i + 1].isalpha() else None
    ),
    "substitute": lambda w, s: w.replace(*s) if s[0] in w and s[1] not in w else None,
    "reverse": lambda w: w[::-1],
    "rotate": lambda w, left: w[left:] + w[:left],
    "repeat": lambda w, direction: w + w[::direction],
}
WORDS = ["maple", "otter12", "Harbor7", "banana", "2468", "pebble!"]


@pytest.mark.parametrize("name", mangling_rules.FAMILIES)
def test_an_inverse_finds_exactly_the_words_that_its_rule_changes_so(name):
    family, forward = mangling_rules.FAMILIES[name], FORWARD[name]
    draw, applied = random.Random(0), 0
    for word in WORDS * 40:
        arguments = tuple(map(draw.choice, family.domains))
        if text := forward(word, *arguments):
            applied += 1
            sources = [(found, w) for found, words in family.invert(text) for w in words]
            assert (arguments, word) in sources
            assert {forward(w, *found) for found, w in sources} == {text}
    assert applied > 10


@pytest.fixture(scope="module")
def counts():
    """Users here append digits, and hardly ever prepend them."""
    words = {word: 600.0 / rank for rank, word in enumerate(["maple", "otter", "cloud"], 1)}
    return words | {f"{word}{n}": 1.0 for word in ("maple", "cloud") for n in range(10, 100, 7)}


@pytest.fixture(scope="module")
def mangler(counts):
    return mangling.Mangler(counts)


def test_rules_and_words_are_tried_in_the_order_that_the_data_teach(mangler):
    ordered = ["otter17", "17otter", "Ot#er", "nothing like it"]
    numbers = mangler.guesses_log10(ordered)
    assert np.all(np.diff(numbers) > 0)
    assert np.isfinite(numbers).tolist() == [True, True, True, False]
    assert np.all(np.diff(mangler.guesses_log10(["map!e", "ott!r", "clo!d"])) > 0)
    assert np.isinf(mangler.guesses_log10(["", "mapl\udcff", "x" * 300])).all()


def test_a_guess_number_counts_the_likelier_pairs_of_word_and_rule(mangler, counts):
    tables = dict(
        zip(mangling._DOMAINS, mangling._OPTIONS.with_values(mangler._probs), strict=True)
    )
    rules = []
    for (name, family), share in zip(mangling.FAMILIES.items(), tables["family"], strict=True):
        factors = [tables[name, i] for i in range(len(family.domains))]
        rules.append(share * functools.reduce(np.outer, factors, tables["case"]).ravel())
    pairs = np.outer(list(counts.values()), np.concatenate(rules)) / sum(counts.values())
    assert pairs.sum() == pytest.approx(1)
    passwords = ["otter17", "Otter24", "elpam", "ot#er", "otter1987"]
    for p, log10 in zip(
        np.exp(mangler.log_probs(passwords)), mangler.guesses_log10(passwords), strict=True
    ):
        first, last = (pairs > p * 1.001).sum() + 1, (pairs > p / 1.001).sum()
        assert np.log10(first) - 0.3 < log10 < np.log10(last) + 0.3


def test_the_attack_stops_at_its_budget(counts, monkeypatch):
    monkeypatch.setattr(baselines, "SAMPLES", 5000)
    assert np.isfinite(perturbation.classic_attack(counts)(["MAP^E"]))
    monkeypatch.setattr(perturbation, "TOOL_LIMIT", 100)
    assert perturbation.classic_attack(counts)(["maple", "MAP^E"]).tolist() == [0, np.inf]
