"""Passwords drawn at random from a model, with their probabilities."""

import numpy as np

from ppsm_jax.core.alphabet import FIRST_CHARACTER
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.errors import InputError
from ppsm_jax.models import bundles
from ppsm_jax.models import exact_sampling as sampling
from ppsm_jax.models.model import Model
from ppsm_jax.models.network import Network

_TYPICAL = 20_000


def typical(model: Model, count: int, seed: int = 0) -> Ragged:
    """Those of so many samples of `fast` that fit a model's lengths, in its tokens."""
    fast = bundles.load("fast")
    texts = fast.alphabet.decode(sampling.sample(fast, count, seed)[0])
    lengths = range(model.config["min_length"], model.config["max_length"] + 1)
    return model.alphabet.encode([text for text in texts if len(text) in lengths])


def _noise(model: Model, count: int, seed: int) -> list[str]:
    """Where Gibbs chains start. They keep their lengths, so those are a real password's."""
    random, usual = np.random.default_rng(seed), typical(model, _TYPICAL).lengths
    lengths = random.choice(usual if len(usual) else [model.config["max_length"]], count)
    tokens = random.integers(FIRST_CHARACTER, model.alphabet.size, lengths.sum())
    return model.alphabet.decode(Ragged(tokens, lengths))


def draw(
    model: Model, network: Network, count: int, seed: int, method: str, steps: int
) -> tuple[list[str], np.ndarray]:
    """The passwords, and ln P of each. An autoencoder's is the paper's: Σ ln Q, less ln Z."""
    for name, value, least in (("count", count, 1), ("seed", seed, 0), ("steps", steps, 1)):
        if not (isinstance(value, int | np.integer) and least <= value < 2**31):
            raise InputError(f"the {name} must be a whole number from {least} to {2**31 - 1:,}")
    if method == "auto":
        method = "exact" if model.kind.samples_exactly else "gibbs"
    if method == "exact":
        tokens, log_probs = sampling.sample(model, count, seed)
        return model.alphabet.decode(tokens), log_probs

    from ppsm_jax.models.autoencoder import sampling as autoencoder_sampling

    if method == "latent":
        passwords = autoencoder_sampling.latent_sample(model, count, seed)
    elif method == "gibbs":
        passwords = autoencoder_sampling.gibbs_sample(
            model, _noise(model, count, seed), steps, seed
        )
    else:
        raise InputError("the method must be auto, exact, latent or gibbs")
    return passwords, network.score(model.alphabet.encode(passwords))[0] - model.log_partition
