"""Each family's loss, as a pure function of variables, a matrix of tokens and a key."""

from collections.abc import Callable, Mapping
from typing import Any

import chex
import jax
import jax.numpy as jnp
import optax

from ppsm_jax.core.alphabet import MASK, PAD
from ppsm_jax.models import registry
from ppsm_jax.models.autoencoder.architecture import Autoencoder
from ppsm_jax.models.autoencoder.tied_decoder import TiedAutoencoder
from ppsm_jax.models.layers import Params, log_q_distribution, pick
from ppsm_jax.models.lstm import architecture as lstm

Metrics = dict[str, jax.Array]
# (variables, tokens, key, train) -> (loss, (metrics, new batch statistics))
Loss = Callable[[Params, jax.Array, jax.Array, bool], tuple[jax.Array, tuple[Metrics, Params]]]
Predictions = tuple[jax.Array, jax.Array]  # [B, T, V]: ln P(token | those before), and ln Q.
Forward = Callable[[Params, jax.Array], Predictions]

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
    """The paper's loss: cross-entropy of the password given its masked copy, plus α·MMD."""

    def loss(
        variables: Params, tokens_BL: jax.Array, key: jax.Array, train: bool
    ) -> tuple[jax.Array, tuple[Metrics, Params]]:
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


def _predicted(tokens_BT: jax.Array) -> jax.Array:
    """Marks the characters, and the PAD that ends each password."""
    return (tokens_BT != PAD) | (jnp.pad(tokens_BT[:, :-1], ((0, 0), (1, 0))) != PAD)


def _next_nats(log_probs_BTV: jax.Array, tokens_BT: jax.Array) -> jax.Array:
    return -pick(log_probs_BTV, tokens_BT).mean(where=_predicted(tokens_BT))


def _password_totals(values_BT: jax.Array, tokens_BT: jax.Array) -> jax.Array:
    """At each token, the sum of `values` over the password that it belongs to."""
    ends = tokens_BT.ravel() == PAD
    ids = jnp.cumsum(ends) - ends
    return jax.ops.segment_sum(values_BT.ravel(), ids, len(ids))[ids].reshape(tokens_BT.shape)


def onepass_loss(config: Mapping[str, Any]) -> Loss:
    """Cross-entropy of each token given its prefix, plus that given both of its sides.

    In the second term, a password more probable than `common_probability` is weighted down.
    Otherwise a few thousand passwords would set Q, and it would fit the rest badly.
    """
    forward = registry.family(config["model"]["family"]).teacher(config)
    assert forward

    def loss(
        variables: Params, tokens_BT: jax.Array, key: jax.Array, train: bool
    ) -> tuple[jax.Array, tuple[Metrics, Params]]:
        log_next, log_q = forward(variables["params"], tokens_BT)
        log_p = _password_totals(jax.lax.stop_gradient(pick(log_next, tokens_BT)), tokens_BT)
        excess = jax.nn.relu(log_p - jnp.log(config["common_probability"]))
        weights = jnp.exp(-config["common_damping"] * excess) * (tokens_BT != PAD)
        metrics = {
            "next_nats": _next_nats(log_next, tokens_BT),
            "masked_nats": -jnp.average(pick(log_q, tokens_BT), weights=weights),
        }
        return metrics["next_nats"] + metrics["masked_nats"], (metrics, {})

    return loss


def lstm_loss(
    variables: Params, tokens_BT: jax.Array, key: jax.Array, train: bool
) -> tuple[jax.Array, tuple[Metrics, Params]]:
    return _next_nats(lstm.forward(variables["params"], tokens_BT), tokens_BT), ({}, {})
