"""Passwords drawn at random from a model, with their probabilities."""

import numpy as np

from ppsm_jax.errors import InputError
from ppsm_jax.models import exact_sampling
from ppsm_jax.models.model import Model
from ppsm_jax.models.network import Network


def draw(
    model: Model, network: Network, count: int, seed: int, method: str, steps: int
) -> tuple[list[str], np.ndarray]:
    """The passwords, and ln P of each. For an autoencoder that is the paper's Σ ln Q − ln Z."""
    for name, value, least in (("count", count, 1), ("seed", seed, 0), ("steps", steps, 1)):
        if not (isinstance(value, int | np.integer) and least <= value < 2**31):
            raise InputError(f"the {name} must be a whole number from {least} to {2**31 - 1:,}")
    if method == "auto":
        method = "exact" if model.kind.samples_exactly else "gibbs"
    if method == "exact":
        tokens, log_probs = exact_sampling.sample(model, count, seed)
        return model.alphabet.decode(tokens), log_probs

    from ppsm_jax.models.autoencoder import sampling

    if method == "latent":
        passwords = sampling.latent_sample(model, count, seed)
    elif method == "gibbs":
        passwords = sampling.gibbs_sample(model, sampling.noise(model, count, seed), steps, seed)
    else:
        raise InputError("the method must be auto, exact, latent or gibbs")
    return passwords, network.score(model.alphabet.encode(passwords))[0] - model.log_partition
