"""The paper's two approximate ways to sample an autoencoder (its appendix A)."""

from collections.abc import Callable, Sequence

import jax
import numpy as np

from ppsm_jax.core.alphabet import FIRST_CHARACTER, PAD
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.errors import InputError
from ppsm_jax.models.autoencoder import architecture
from ppsm_jax.models.exact_sampling import typical_passwords
from ppsm_jax.models.model import Model
from ppsm_jax.models.network import network_for

_BATCH = 256
_LENGTH_SAMPLES = 20_000


def latent_sample(model: Model, count: int, seed: int = 0) -> list[str]:
    """Decodes draws from N(0, I), the prior that the MMD term pulls the latent codes towards."""
    if not model.kind.has_window:
        raise InputError("only an autoencoder has a latent space")
    decode = jax.jit(architecture.decode)
    random, passwords = np.random.default_rng(seed), list[str]()
    while len(passwords) < count:
        latent = random.standard_normal((_BATCH, model.spec["latent_width"]), np.float32)
        logits = np.array(decode(model.variables, latent))
        # The authors' models have an END symbol, second after our alphabet. It counts as PAD.
        ends = logits[..., model.alphabet.size :][..., 1:2]
        logits[..., PAD] = np.maximum(logits[..., PAD], ends.max(-1, initial=-np.inf))
        logits = logits[..., : model.alphabet.size]
        logits[..., PAD + 1 : FIRST_CHARACTER] = -np.inf
        logits[:, 0, PAD] = -np.inf  # No password is empty.
        tokens = logits.argmax(axis=-1)
        lengths = np.logical_and.accumulate(tokens != PAD, axis=1).sum(axis=1)
        passwords += model.alphabet.decode(Ragged.from_padded(tokens, lengths))
    return passwords[:count]


def gibbs(
    conditionals: Callable[[Ragged], np.ndarray], start: Ragged, steps: int, seed: int = 0
) -> Ragged:
    """Runs a chain from each row. A step redraws one random position, given the others.

    Args:
        conditionals: for each token of each row, the log probability of every symbol there.
        start: the chains' first states, none empty. Their lengths never change.
        steps: how many positions each chain redraws.
        seed: fixes the draws.
    """
    random, state = np.random.default_rng(seed), start.with_values(start.values.copy())
    for _ in range(steps):
        redrawn = state.starts + random.integers(state.lengths)
        log_q = conditionals(state)[redrawn]
        state.values[redrawn] = (log_q + random.gumbel(size=log_q.shape)).argmax(axis=1)
    return state


def gibbs_sample(model: Model, start: Sequence[str], steps: int, seed: int = 0) -> list[str]:
    """Gibbs chains on a model's Q, one from each password in `start`."""
    if not all(start):
        raise InputError("a Gibbs chain cannot start from an empty password")
    network = network_for(model)

    def over_characters(tokens: Ragged) -> np.ndarray:
        log_q = network.distributions(tokens)
        log_q[:, :FIRST_CHARACTER] = -np.inf
        return log_q

    return model.alphabet.decode(gibbs(over_characters, model.alphabet.encode(start), steps, seed))


def noise(model: Model, count: int, seed: int) -> list[str]:
    """Random strings for Gibbs chains to start from. They have the lengths of real passwords."""
    random = np.random.default_rng(seed)
    usual = typical_passwords(model.config, _LENGTH_SAMPLES).lengths
    lengths = random.choice(usual if len(usual) else [model.config["max_length"]], count)
    tokens = random.integers(FIRST_CHARACTER, model.alphabet.size, lengths.sum())
    return model.alphabet.decode(Ragged(tokens, lengths))
