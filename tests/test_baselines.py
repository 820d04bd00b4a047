"""The classic password models, against their definitions."""

import collections
import itertools
import random

import numpy as np
import pytest

from ppsm_jax.evaluation import baselines

WORDS = ["maple", "otter12", "Harbor7", "banana", "2468", "pebble!"]


def test_the_grammar_equals_its_definition(monkeypatch):
    def choices(password):
        def kind(c):
            return "L" if c in "abA" else "D" if c in "12" else "S"

        runs = [(k, "".join(run)) for k, run in itertools.groupby(password, kind)]
        yield "structure", tuple((k, len(run)) for k, run in runs)
        yield from (((k, len(run)), run.lower()) for k, run in runs)
        yield from ((len(run), tuple(map(str.isupper, run))) for k, run in runs if k == "L")

    draw = random.Random(0)
    texts = ["".join(draw.choices("abA12!é", k=draw.randrange(6))) for _ in range(600)]
    counts, fillers, slots = collections.Counter(texts[:400]), collections.Counter(), {}
    for slot, filler in itertools.chain.from_iterable(map(choices, texts[:400])):
        fillers[slot, filler] += 1
        slots[slot] = slots.get(slot, 0) + 1
    expected = [np.prod([fillers[c] / slots.get(c[0], 1) for c in choices(t)]) for t in texts]
    monkeypatch.setattr(baselines, "_BATCH", 50)
    np.testing.assert_allclose(np.exp(baselines.Grammar(counts).log_probs(texts)), expected)


def test_the_grammars_guess_numbers_are_ranks_in_its_own_order():
    counts = {f"{w}{n}": 1 / (i + 1) / (n + 1) for i, w in enumerate(WORDS[::3]) for n in range(99)}
    grammar = baselines.Grammar(counts)
    log_probs = grammar.log_probs(list(counts))
    ranks = [(log_probs > x + 1e-9).sum() + 1 for x in log_probs]
    np.testing.assert_allclose(grammar.guesses_log10(list(counts)), np.log10(ranks), atol=0.2)


def test_markov_counts_alike_in_any_batches(monkeypatch):
    counts = {f"{word}{n}": 1 + n for word in WORDS for n in range(5)}
    monkeypatch.setattr(baselines, "SAMPLES", 100)
    whole = baselines.Markov(3, counts).log_probs(WORDS)
    monkeypatch.setattr(baselines, "_BATCH", 4)
    np.testing.assert_allclose(baselines.Markov(3, counts).log_probs(WORDS), whole)


def test_the_dictionary_goes_by_count_and_then_by_order():
    dictionary = baselines.Dictionary({"fig": 1, "oak": 5, "elm": 1})
    ranks = 10 ** dictionary.guesses_log10(["fig", "oak", "elm", "ash"])
    np.testing.assert_allclose(ranks, [2, 1, 3, np.inf])


def test_markov_follows_its_counts():
    model = baselines.Markov(2, {"ab": 3e6, "aa": 1e6})
    np.testing.assert_allclose(
        np.exp(model.log_probs(["ab", "aa", "a"])), [0.6, 0.04, 0.2], atol=1e-4
    )
    np.testing.assert_allclose(10 ** model.guesses_log10(["ab", "a", "aab"]), [1, 2, 3], rtol=0.1)


def test_the_grammar_recombines_what_it_saw_and_sums_to_one():
    model = baselines.Grammar({"fig1": 6, "Oak2": 2, "77": 2})
    words = ["".join(p) for p in itertools.product(["fig", "Fig", "oak", "Oak"], "12")]
    probabilities = np.exp(model.log_probs([*words, "77"]))
    assert probabilities.sum() == pytest.approx(1)
    assert probabilities[1] == pytest.approx(0.8 * 0.75 * 0.75 * 0.25)
    assert model.guesses_log10(["fig1", "elm1"]).tolist() == [pytest.approx(0, abs=0.02), np.inf]
