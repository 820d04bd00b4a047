"""Draws the samples behind a model's table of guess numbers."""

import dataclasses
import string

import numpy as np

from ppsm_jax.core.alphabet import FIRST_CHARACTER, Alphabet
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models import bundles, samples
from ppsm_jax.models import exact_sampling as sampling
from ppsm_jax.models import guess_numbers as guesses
from ppsm_jax.models.autoencoder import ordering
from ppsm_jax.models.model import Model
from ppsm_jax.models.network import network_for

_UNIFORM_SHARE = 0.2
_ENOUGH_FOR_POLICIES = 200_000  # Samples. Few of them are long and of many classes.
_CLASSES = (string.ascii_lowercase, string.ascii_uppercase, string.digits, string.punctuation)


def with_guess_table(
    model: Model, draws: int, seed: int = 0, examples: Ragged | None = None
) -> Model:
    """`examples` are drawn from the training data. An autoencoder's order is fitted to them."""
    if sampling.samples_exactly(model):
        tokens, log_probs = sampling.sample(model, draws, seed)
        table = guesses.guess_table(log_probs, log_probs, draws)
        model = dataclasses.replace(model, guess_table=table)
        return (
            with_policy_table(model, tokens, log_probs) if draws >= _ENOUGH_FOR_POLICIES else model
        )
    tokens, log_proposal = _propose(model.alphabet, model.spec["window"], draws, seed)
    network = network_for(model, "float32")
    log_scores, _ = network.score(tokens)
    if examples is not None:
        few = next(examples.slices(max(draws // 8, 1)))  # Three numbers need no more.
        scored = ordering.Scored(few, network.score(few)[0])
        drawn = ordering.Scored(tokens, log_scores)
        model = ordering.fit(model, examples, scored, drawn, log_proposal)
    log_weights = model.log_weights(log_scores, tokens)
    return dataclasses.replace(
        model,
        guess_table=guesses.guess_table(log_weights, log_proposal, draws),
        log_partition=guesses.log_partition(log_scores, log_proposal, draws),
    )


def finished(model: Model) -> Model:
    """A model that came without a table, with a whole one. `fast` stands in for its data."""
    examples = samples.typical(model, _ENOUGH_FOR_POLICIES)
    return with_guess_table(
        model, model.config["guess_samples"], examples=examples if len(examples) else None
    )


def with_policy_table(model: Model, tokens: Ragged, log_probs: np.ndarray) -> Model:
    """From exact samples of the model."""
    assert model.guess_table
    members = (model.alphabet.encode([characters]).values for characters in _CLASSES)
    has = [
        tokens.with_values(np.isin(tokens.values, some[some >= FIRST_CHARACTER])).sums() > 0
        for some in members
    ]
    places = model.guess_table(guesses.surprise(log_probs))
    table = guesses.policy_table(places, log_probs, tokens.lengths, np.sum(has, 0))
    return dataclasses.replace(model, policy_table=table)


def _propose(alphabet: Alphabet, window: int, draws: int, seed: int) -> tuple[Ragged, np.ndarray]:
    """Samples of an autoencoder's domain, the strings that fit its window, and their ln P.

    Most come from `fast`, which puts them where passwords are. The rest are uniform at a
    uniform length, which covers what `fast` would never draw and bounds every weight.
    """
    fast, random = bundles.load("fast"), np.random.default_rng(seed)
    symbols = len(alphabet.characters)
    known = set(alphabet.characters) & set(fast.alphabet.characters)
    from_fast = int(draws * (1 - _UNIFORM_SHARE))
    drawn = fast.alphabet.decode(sampling.sample(fast, max(from_fast, 1), seed)[0])[:from_fast]
    passwords = [p for p in drawn if 0 < len(p) <= window and known.issuperset(p)]
    lengths = random.integers(1, window + 1, draws - from_fast)
    uniform = random.integers(FIRST_CHARACTER, alphabet.size, lengths.sum())
    passwords += alphabet.decode(Ragged(uniform, lengths))

    tokens = alphabet.encode(passwords)
    log_fast, _ = network_for(fast, "float32").score(fast.alphabet.encode(passwords))
    log_fast[[not known.issuperset(password) for password in passwords]] = -np.inf
    log_uniform = -np.log(window) - tokens.lengths * np.log(symbols)
    share = 1 - from_fast / draws
    return tokens, np.logaddexp(np.log1p(-share) + log_fast, np.log(share) + log_uniform)
