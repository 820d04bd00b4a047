"""Training's forward pass for the two n-gram networks, and the additive one's loss.

Shape letters: B rows, T positions, V alphabet size.
"""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp

from ppsm_jax.core.alphabet import PAD
from ppsm_jax.models import losses
from ppsm_jax.models.additive import architecture as additive
from ppsm_jax.models.additive import features as additive_cues
from ppsm_jax.models.layers import Params
from ppsm_jax.models.ngram import architecture as ngram


def _cues_of_rows(
    of_row: Callable[[jax.Array], list[ngram.Cues]], tokens_BT: jax.Array
) -> list[ngram.Cues]:
    """Both sides' cues, with the rows laid end to end."""
    # On a CPU they need a loop of their own, or XLA would hash anew for each number that it looks
    # up. An accelerator would take the turns of that loop one by one, and mostly stand idle.
    by_row = jax.lax.platform_dependent(
        tokens_BT, cpu=lambda rows: jax.lax.map(of_row, rows), default=jax.vmap(of_row)
    )
    return jax.tree.map(lambda x: x.reshape(-1, *x.shape[2:]), by_row)


def dense_forward(config: Mapping[str, Any]) -> losses.Forward:
    classes = ngram.token_classes(config["alphabet"])

    def forward(params: Params, tokens_BT: jax.Array) -> losses.Predictions:
        before, around = _cues_of_rows(
            lambda row: ngram.cues(params, jnp.asarray(classes), row, True), tokens_BT
        )
        left = ngram.encode(params["left"], before)
        logits = ngram.next_logits(params, left, before), ngram.masked_logits(params, left, around)
        return jax.tree.map(lambda x: jax.nn.log_softmax(x).reshape(*tokens_BT.shape, -1), logits)

    return forward


def _additive_heads(
    params: Params, classes_V: jax.Array, tokens_BT: jax.Array
) -> list[additive.Head]:
    # The gradient passes the rounding as if it were not there (Bengio et al., 2013).
    params = jax.tree.map(
        lambda exact, near: exact + jax.lax.stop_gradient(near - exact),
        params,
        additive.rounded(params),
    )
    sizes = additive_cues.table_sizes(params)
    cues = _cues_of_rows(lambda row: additive_cues.cues(sizes, classes_V, row, True), tokens_BT)
    return additive.heads(params, classes_V, cues)


def additive_forward(config: Mapping[str, Any]) -> losses.Forward:
    classes = ngram.token_classes(config["alphabet"])

    def forward(params: Params, tokens_BT: jax.Array) -> losses.Predictions:
        log_next, log_q = (
            additive.all_log_probs(head).reshape(*tokens_BT.shape, -1)
            for head in _additive_heads(params, jnp.asarray(classes), tokens_BT)
        )
        return log_next, log_q

    return forward


def additive_loss(config: Mapping[str, Any]) -> losses.Loss:
    """`losses.onepass_loss`, but normalising only the class of each position's own token."""
    classes = ngram.token_classes(config["alphabet"])

    def loss(
        variables: Params, tokens_BT: jax.Array, key: jax.Array, train: bool
    ) -> tuple[jax.Array, tuple[losses.Metrics, Params]]:
        tokens_T = tokens_BT.ravel()
        log_next, log_q = (
            additive.own_log_probs(head, tokens_T)
            for head in _additive_heads(variables["params"], jnp.asarray(classes), tokens_BT)
        )
        is_character = tokens_T != PAD
        password_numbers = jnp.cumsum(~is_character) - ~is_character
        log_p = jax.ops.segment_sum(log_next, password_numbers, len(tokens_T))[password_numbers]
        excess = jax.nn.relu(jax.lax.stop_gradient(log_p) - jnp.log(config["common_probability"]))
        weights = jnp.exp(-config["common_damping"] * excess) * is_character
        metrics = {
            # The PAD that ends a password is predicted. Those that fill a row are not.
            "next_nats": -log_next.mean(where=is_character | jnp.roll(is_character, 1)),
            "masked_nats": -jnp.average(log_q, weights=weights),
        }
        return metrics["next_nats"] + metrics["masked_nats"], (metrics, {})

    return loss
