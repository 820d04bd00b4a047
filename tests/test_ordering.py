"""An autoencoder's fitted order, against distributions that are small enough to list."""

import dataclasses
import json

import numpy as np
import pytest
from helpers import random_model, rank_errors, strings

from ppsm_jax import InputError, Meter
from ppsm_jax.models import bundles
from ppsm_jax.models.autoencoder import ordering
from ppsm_jax.models.guess_table import with_guess_table
from ppsm_jax.models.network import network_for


@pytest.fixture(scope="module")
def model():
    model = random_model(
        "autoencoder", "alphabet=ab1", "max_length=5", scale=0.1, as_in_training=True
    )
    model.variables["params"]["bias"].reshape(5, -1)[:, 2] -= 5  # Little weight on UNKNOWN.
    return model


def normalised(log_weights):
    return log_weights - np.logaddexp.reduce(log_weights)


def fitted(model, tokens, log_scores, log_probs):
    """Fits to draws from `log_probs`, with the whole domain as the samples."""
    rows = np.random.default_rng(0).choice(len(tokens), 50_000, p=np.exp(log_probs))
    scored = ordering.Scored(tokens.take(rows), log_scores[rows])
    samples = ordering.Scored(tokens, log_scores)
    return ordering.fit(model, scored.tokens, scored, samples, np.zeros(len(tokens)))


def test_exact_conditionals_of_a_chain_give_back_nearly_its_probabilities(model):
    passwords, random = strings("ab1", [6]), np.random.default_rng(1)
    symbols = np.array([["ab1".index(c) for c in password] for password in passwords])
    pairs = random.normal(0, 0.7, (3, 3))
    log_probs = normalised(pairs[symbols[:, :-1], symbols[:, 1:]].sum(axis=1))
    joint = log_probs.reshape((3,) * 6)
    log_q = [joint - np.logaddexp.reduce(joint, axis=i, keepdims=True) for i in range(6)]
    tokens, log_scores = model.alphabet.encode(passwords), sum(log_q).ravel()

    def divergence(log_weights):
        return np.exp(log_probs) @ (log_probs - normalised(log_weights))

    after = fitted(model, tokens, log_scores, log_probs).log_weights(log_scores, tokens)
    assert divergence(after) < divergence(log_scores) / 4


def test_known_weights_of_the_score_are_recovered(model):
    tokens = model.alphabet.encode(strings("ab1", [7]))
    log_scores = -np.random.default_rng(2).exponential(4, len(tokens))
    log_probs = normalised(0.5 * log_scores - 1.5 * np.log(1 - log_scores))
    found = fitted(model, tokens, log_scores, log_probs)
    np.testing.assert_allclose(found.score_weights, (0.5, 1.5), atol=0.1)


def test_characters_count_by_their_frequency_where_q_says_nothing(model):
    passwords, shares = strings("ab1", [4]), {"a": 0.7, "b": 0.2, "1": 0.1}
    log_probs = np.array([sum(np.log(shares[c]) for c in password) for password in passwords])
    tokens, log_scores = model.alphabet.encode(passwords), np.full(len(passwords), -2.0)
    found = fitted(model, tokens, log_scores, log_probs)
    log_weights = found.log_weights(log_scores, tokens)
    np.testing.assert_allclose(normalised(log_weights), log_probs, atol=0.1)

    # Being shorter than every example does not make a string the first guess.
    short = found.log_weights(np.array([-2.0]), model.alphabet.encode(["a"]))
    assert short[0] < log_weights.max()


def test_guesses_give_each_length_its_share_and_follow_the_fitted_order(model):
    tokens = model.alphabet.encode(strings("ab1", range(1, 6)))
    log_scores, _ = network_for(model, "float32").score(tokens)
    shares = np.array([0, 0.01, 0.04, 0.15, 0.6, 0.2])
    chances = shares[tokens.lengths] / 3.0**tokens.lengths
    examples = tokens.take(np.random.default_rng(0).choice(len(tokens), 50_000, p=chances))
    model = with_guess_table(model, 12_000, examples=examples)
    log_weights = model.log_weights(log_scores, tokens)
    by_length = np.bincount(tokens.lengths, np.exp(normalised(log_weights)))
    np.testing.assert_allclose(by_length, shares, rtol=0.15)
    assert rank_errors(model, log_weights).mean() < 0.04


@pytest.mark.parametrize("field", ["length_weights", "character_weights"])
def test_weights_are_saved_and_move_guesses_but_not_log_score(tmp_path, field):
    small, passwords = bundles.load("small"), ["monkey", "sunshine"]
    weights = list(getattr(small, field))
    weights[8 if field == "length_weights" else small.alphabet.encode(["u"]).values[0]] -= 3.0
    bundles.save(dataclasses.replace(small, **{field: tuple(weights)}), tmp_path)
    before = Meter(small, lexicon="none").score(passwords)
    after = Meter.load(tmp_path, lexicon="none").score(passwords)
    np.testing.assert_allclose(after.log_score, before.log_score, atol=1e-3)
    assert after.guesses_log10[0] == pytest.approx(before.guesses_log10[0], abs=0.01)
    assert after.guesses_log10[1] > before.guesses_log10[1] + 0.5


def test_a_model_without_weights_ranks_by_its_log_score(model):
    tokens, log_scores = model.alphabet.encode(["ab", "", "1111111"]), np.array([-3.0, 0.0, -9.0])
    np.testing.assert_array_equal(model.log_weights(log_scores, tokens), log_scores)
    assert not {"length_weights", "score_weights", "character_weights"} & set(model.metadata())


def test_score_weights_are_saved_and_a_wrong_number_of_them_is_damage(model, tmp_path):
    bundles.save(dataclasses.replace(model, score_weights=(0.5, 2.0)), tmp_path)
    assert bundles.load(tmp_path).score_weights == (0.5, 2.0)
    path = tmp_path / "model.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"score_weights": [0.5]}))
    with pytest.raises(InputError, match="damaged"):
        bundles.load(tmp_path)


def test_importance_sampling_gives_an_autoencoders_z_and_guess_numbers(model):
    tokens = model.alphabet.encode(strings("ab1", range(1, 6)))
    weights, _ = network_for(model, "float32").score(tokens)
    model = with_guess_table(model, 12_000)
    assert model.log_partition == pytest.approx(np.logaddexp.reduce(weights), abs=0.1)
    errors = rank_errors(model, weights)
    assert errors.mean() < 0.04
    assert errors.max() < 0.2


def test_a_length_that_was_never_trained_on_is_weighed_like_its_neighbours():
    lengths = np.repeat([1, 2, 3, 4, 5], 2)
    shares = np.array([0, 0, 0.8, 0, 0.2])
    weights = ordering.length_weights(np.zeros(10), np.zeros(10), lengths, shares)
    np.testing.assert_allclose(np.exp(weights), [1, 1, 1, 0.5, 0.25])
