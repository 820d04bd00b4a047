"""Gives a model its table from probability to guess number, by sampling from the model."""

import dataclasses
import string

import numpy as np

from ppsm_jax.core.alphabet import FIRST_CHARACTER, Alphabet
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models import exact_sampling, guess_numbers
from ppsm_jax.models.model import Model

_ENOUGH_FOR_POLICIES = 200_000  # With fewer samples, too few are long and have many classes.
_CLASSES = (string.ascii_lowercase, string.ascii_uppercase, string.digits, string.punctuation)


def with_guess_table(
    model: Model, draws: int, seed: int = 0, examples: Ragged | None = None
) -> Model:
    """`examples` are drawn from the training data. An autoencoder's order is fitted to them."""
    if not model.kind.samples_exactly:
        from ppsm_jax.models.autoencoder import ordering

        return ordering.with_guess_table(model, draws, seed, examples)
    tokens, log_probs = exact_sampling.sample(model, draws, seed)
    table = guess_numbers.guess_table(log_probs, log_probs, draws)
    model = dataclasses.replace(model, guess_table=table)
    if draws < _ENOUGH_FOR_POLICIES:
        return model
    ranks = table(guess_numbers.surprise(log_probs))
    classes = _class_counts(model.alphabet, tokens)
    by_policy = guess_numbers.policy_table(ranks, log_probs, tokens.lengths, classes)
    return dataclasses.replace(model, policy_table=by_policy)


def finished(model: Model) -> Model:
    """Adds a full table to a model that came without one. `fast` stands in for its data."""
    examples = exact_sampling.typical_passwords(model.config, _ENOUGH_FOR_POLICIES)
    draws = model.config["guess_samples"]
    return with_guess_table(model, draws, examples=examples if len(examples) else None)


def _class_counts(alphabet: Alphabet, tokens: Ragged) -> np.ndarray:
    """How many of the four character classes each password has: 3 for "Otter7"."""
    counts = np.zeros(len(tokens), int)
    for members in alphabet.encode(_CLASSES):
        is_member = np.isin(tokens.values, members[members >= FIRST_CHARACTER])
        counts += tokens.with_values(is_member).sums() > 0
    return counts
