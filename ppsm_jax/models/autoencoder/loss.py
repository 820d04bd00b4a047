"""The paper's loss: rebuild a password from a copy with one character masked.

A second term, the maximum mean discrepancy (MMD), pulls the latent codes towards N(0, I).
Shape letters: B batch, L window, Z latent width.
"""

from collections.abc import Callable, Mapping
from typing import Any

import chex
import jax
import jax.numpy as jnp
import optax

from ppsm_jax.core.alphabet import MASK, PAD
from ppsm_jax.models.autoencoder.architecture import Autoencoder
from ppsm_jax.models.autoencoder.tied_decoder import TiedAutoencoder
from ppsm_jax.models.layers import Params, log_q_distribution, pick
from ppsm_jax.models.losses import Loss, Predictions, Result

MMD_SIGMAS = (
    *(1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1),
    *(1.0, 5.0, 10.0, 15.0, 20.0, 25.0, 30.0, 35.0, 100.0),
    *(1e3, 1e4, 1e5, 1e6),
)


def mmd(x_BZ: jax.Array, y_BZ: jax.Array) -> jax.Array:
    """Squared maximum mean discrepancy (the biased estimate), under summed Gaussian kernels.

    Gretton et al., A Kernel Two-Sample Test, JMLR 2012.
    """
    chex.assert_equal_shape([x_BZ, y_BZ])

    pairs = (x_BZ, x_BZ), (y_BZ, y_BZ), (x_BZ, y_BZ)
    squared = jnp.stack([_squared_distances(a, b) for a, b in pairs])
    kernels = sum((jnp.exp(squared / (-2 * sigma)) for sigma in MMD_SIGMAS), jnp.zeros(()))
    within_x, within_y, between = kernels.mean(axis=(1, 2))
    return within_x + within_y - 2 * between


def _squared_distances(a_BZ: jax.Array, b_BZ: jax.Array) -> jax.Array:
    """Between each row of one and each row of the other.

    Not as a² + b² − 2ab: between a password and its duplicate that leaves a rounding error in place
    of zero, and the narrowest kernel multiplies the error by a million.
    """

    @jax.checkpoint  # The differences are cheaper to take again than to keep.
    def from_row(a_Z: jax.Array, b_BZ: jax.Array) -> jax.Array:
        return jnp.square(a_Z - b_BZ).sum(axis=-1)

    def row_by_row(a_BZ: jax.Array, b_BZ: jax.Array) -> jax.Array:
        return jax.lax.map(lambda a_Z: from_row(a_Z, b_BZ), a_BZ)

    # On a CPU the loop is ten times as fast, as it never writes out all the differences.
    all_at_once = jax.vmap(from_row, (0, None))
    return jax.lax.platform_dependent(a_BZ, b_BZ, cpu=row_by_row, default=all_at_once)


def mask_one(tokens_BL: jax.Array, key: jax.Array) -> jax.Array:
    """Marks one random character of each password."""
    lengths = (tokens_BL != PAD).sum(axis=1)
    positions = jax.random.randint(key, lengths.shape, 0, lengths)
    return jnp.arange(tokens_BL.shape[1]) == positions[:, None]


def autoencoder_loss(
    network: Autoencoder | TiedAutoencoder,
    config: Mapping[str, Any],
    teacher: Callable[[jax.Array], Predictions] | None = None,
) -> Loss:
    """Cross-entropy of the password given its masked copy, plus α·MMD.

    With a `teacher`, the masked position's target is the teacher's Q, and not the true character.
    """

    def loss(variables: Params, tokens_BL: jax.Array, key: jax.Array, train: bool) -> Result:
        mask_key, prior_key = jax.random.split(key)
        masked_BL = mask_one(tokens_BL, mask_key)
        (logits, latent), updates = network.apply(
            variables, jnp.where(masked_BL, MASK, tokens_BL), train, mutable=["batch_stats"]
        )
        targets = jax.nn.one_hot(tokens_BL, network.alphabet_size)
        if teacher is not None:
            _, log_q = teacher(jnp.pad(tokens_BL, ((0, 0), (0, 1))))
            targets = jnp.where(masked_BL[..., None], jnp.exp(log_q[:, :-1]), targets)
        targets = optax.smooth_labels(targets, config["label_smoothing"])
        masked_logits = (logits * masked_BL[..., None]).sum(axis=1)
        masked_tokens = (tokens_BL * masked_BL).sum(axis=1)
        if isinstance(network, TiedAutoencoder):
            masked_targets = (targets * masked_BL[..., None]).sum(axis=1)
            entropy = optax.softmax_cross_entropy(logits[:, 0], masked_targets).mean()
        else:
            weights = jnp.where(masked_BL, config["masked_weight"], 1.0)
            entropy = jnp.average(optax.softmax_cross_entropy(logits, targets), weights=weights)
        discrepancy = mmd(latent, jax.random.normal(prior_key, latent.shape))
        metrics = {
            "cross_entropy": entropy,
            "mmd": discrepancy,
            "masked_nats": -pick(log_q_distribution(masked_logits), masked_tokens).mean(),
        }
        return entropy + config["alpha"] * discrepancy, (metrics, updates["batch_stats"])

    return loss
