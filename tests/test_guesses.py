"""Monte Carlo estimates and samplers against full enumeration on a tiny alphabet."""

import collections

import numpy as np
import pytest
from helpers import place_errors, random_model, strings

from ppsm_jax import InputError
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models import exact_sampling as sampling
from ppsm_jax.models import guess_numbers as guesses
from ppsm_jax.models.additive import architecture as additive
from ppsm_jax.models.autoencoder import sampling as autoencoder_sampling
from ppsm_jax.models.guess_table import with_guess_table
from ppsm_jax.models.network import network_for


def log_weights(model, passwords):
    return network_for(model, "float32").score(model.alphabet.encode(passwords))[0]


@pytest.mark.parametrize("family", ["additive", "ngram", "onepass", "lstm"])
def test_exact_samples_and_their_guess_numbers(family):
    model = random_model(family, "alphabet=ab")
    end = -additive.CLASSES if family == "additive" else 0  # The output that ends a password.
    model.variables["params"]["next"]["bias"][end] += 1.5  # Short passwords, so few go unlisted.
    everything = strings("ab\ufffd", range(9))
    weights = log_weights(model, everything)
    assert 0.9 < np.exp(weights).sum() <= 1.0001

    tokens, log_probs = sampling.sample(model, 30_000)
    drawn = model.alphabet.decode(tokens)
    np.testing.assert_allclose(log_probs[:200], log_weights(model, drawn[:200]), atol=1e-3)
    counts = collections.Counter(drawn)
    shares = [counts[password] / len(drawn) for password in everything]
    np.testing.assert_allclose(shares, np.exp(weights), atol=0.01)
    assert place_errors(with_guess_table(model, 60_000), weights)[:150].max() < 0.12


def test_importance_sampling_gives_an_autoencoders_z_and_guess_numbers():
    model = random_model("autoencoder", "alphabet=ab1", "max_length=5", scale=0.1)
    model.variables["params"]["bias"].reshape(5, -1)[:, 2] -= 5  # Little weight on UNKNOWN.
    weights = log_weights(model, strings("ab1", range(1, 6)))
    model = with_guess_table(model, 12_000)
    assert model.log_partition == pytest.approx(np.logaddexp.reduce(weights), abs=0.1)
    errors = place_errors(model, weights)
    assert errors.mean() < 0.04
    assert errors.max() < 0.2


def test_a_length_that_was_never_trained_on_is_weighed_like_its_neighbours():
    lengths = np.repeat([1, 2, 3, 4, 5], 2)
    shares = np.array([0, 0, 0.8, 0, 0.2])
    weights = guesses.length_weights(np.zeros(10), np.zeros(10), lengths, shares)
    np.testing.assert_allclose(np.exp(weights), [1, 1, 1, 0.5, 0.25])


def test_gibbs_reaches_a_known_distribution():
    joint = np.array([[0.30, 0.05, 0.05], [0.02, 0.25, 0.03], [0.10, 0.05, 0.15]])

    def conditionals(state):
        first, second = state.values.reshape(-1, 2).T
        rows = np.stack([joint[:, second].T, joint[first]], axis=1).reshape(-1, 3)
        return np.log(rows / rows.sum(axis=1, keepdims=True))

    start = Ragged(np.zeros(20_000, np.uint8), np.full(10_000, 2))
    first, second = autoencoder_sampling.gibbs(conditionals, start, 60).values.reshape(-1, 2).T
    shares = np.bincount(3 * first + second, minlength=9).reshape(3, 3) / len(first)
    np.testing.assert_allclose(shares, joint, atol=0.015)


def test_samples_of_the_bundled_autoencoder_are_more_like_passwords_than_noise(small, meter):
    noise = ["q#Z7~x", "0|Kf^w", "Vj%3`b", "]uX8&m"] * 4

    def nats(texts):
        return -meter.score(texts).log_score.sum() / sum(map(len, texts))

    chains = autoencoder_sampling.gibbs_sample(small.model, noise, steps=25)
    assert [len(text) for text in chains] == [6] * 16
    assert nats(chains) < nats(noise) - 1
    latent = autoencoder_sampling.latent_sample(small.model, 40)
    assert len(set(latent)) > 30
    assert nats(latent) < nats(noise) - 1
    with pytest.raises(InputError, match="latent space"):
        autoencoder_sampling.latent_sample(meter.model, 1)
