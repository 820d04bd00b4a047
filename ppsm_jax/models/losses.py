"""What a loss is, and the terms that the left-to-right families share.

Shape letters: B rows, T tokens in a row, V alphabet size. A row holds passwords with a PAD after
each, and further PADs fill it up. A nat is a unit of −ln P.
"""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp

from ppsm_jax.core.alphabet import PAD
from ppsm_jax.models.layers import Params, pick

Metrics = dict[str, jax.Array]
Result = tuple[jax.Array, tuple[Metrics, Params]]  # The loss, metrics and new batch statistics.
Loss = Callable[[Params, jax.Array, jax.Array, bool], Result]  # Of (variables, tokens, key, train).
Predictions = tuple[jax.Array, jax.Array]  # ln P(token | those before it), and ln Q.
Forward = Callable[[Params, jax.Array], Predictions]  # Of (params, tokens_BT).


def of_own_tokens(forward: Forward) -> Forward:
    """From a pass that predicts every symbol, [B, T, V], to one for the true tokens, [B, T]."""
    return lambda params, tokens: jax.tree.map(lambda x: pick(x, tokens), forward(params, tokens))


def next_token_nats(log_next_BT: jax.Array, tokens_BT: jax.Array) -> jax.Array:
    """The mean over characters and the PAD that ends each password, but not the filling."""
    follows_character = jnp.pad(tokens_BT[:, :-1], ((0, 0), (1, 0))) != PAD
    return -log_next_BT.mean(where=(tokens_BT != PAD) | follows_character)


def _password_totals(values_BT: jax.Array, tokens_BT: jax.Array) -> jax.Array:
    """At each token, the sum of `values` over the password that it belongs to."""
    ends = tokens_BT.ravel() == PAD
    ids = jnp.cumsum(ends) - ends
    return jax.ops.segment_sum(values_BT.ravel(), ids, len(ids))[ids].reshape(tokens_BT.shape)


def two_sided_loss(forward: Forward, config: Mapping[str, Any]) -> Loss:
    """Cross-entropy of each token given its prefix, plus that given both of its sides.

    In the second term, a password more probable than `common_probability` is weighted down.
    Otherwise a few thousand passwords would set Q, and it would fit the rest badly.
    `forward` must predict the true tokens only, as `of_own_tokens` does.
    """

    def loss(variables: Params, tokens_BT: jax.Array, key: jax.Array, train: bool) -> Result:
        log_next, log_q = forward(variables["params"], tokens_BT)
        log_p = _password_totals(jax.lax.stop_gradient(log_next), tokens_BT)
        excess = jax.nn.relu(log_p - jnp.log(config["common_probability"]))
        weights = jnp.where(tokens_BT != PAD, jnp.exp(-config["common_damping"] * excess), 0)
        metrics = {
            "next_nats": next_token_nats(log_next, tokens_BT),
            "masked_nats": -jnp.average(log_q, weights=weights),
        }
        return metrics["next_nats"] + metrics["masked_nats"], (metrics, {})

    return loss
