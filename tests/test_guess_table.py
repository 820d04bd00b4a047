"""Exact samples and their guess numbers, against full enumeration on a tiny alphabet."""

import collections

import numpy as np
import pytest
from helpers import random_model, rank_errors, strings

from ppsm_jax.models import exact_sampling
from ppsm_jax.models.additive import architecture as additive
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

    tokens, log_probs = exact_sampling.sample(model, 30_000)
    drawn = model.alphabet.decode(tokens)
    np.testing.assert_allclose(log_probs[:200], log_weights(model, drawn[:200]), atol=1e-3)
    counts = collections.Counter(drawn)
    shares = [counts[password] / len(drawn) for password in everything]
    np.testing.assert_allclose(shares, np.exp(weights), atol=0.01)
    assert rank_errors(with_guess_table(model, 60_000), weights)[:150].max() < 0.12
