"""The dense network's forward pass for `losses.two_sided_loss`. Shapes: B rows of T tokens."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from ppsm_jax.models import losses
from ppsm_jax.models.ngram import architecture
from ppsm_jax.models.ngram.architecture import Hashed, Params
from ppsm_jax.models.registry import Config


def hash_rows(hash_row: Callable[[jax.Array], list[Hashed]], tokens_BT: jax.Array) -> list[Hashed]:
    """Both sides' features, with the rows laid end to end."""
    # On a CPU, hashing needs a loop of its own. Otherwise XLA fuses it into the table look-up, and
    # repeats it for every number in a row. On an accelerator the loop would be the slower way.
    by_row = jax.lax.platform_dependent(
        tokens_BT, cpu=lambda rows: jax.lax.map(hash_row, rows), default=jax.vmap(hash_row)
    )
    return jax.tree.map(lambda x: x.reshape(-1, *x.shape[2:]), by_row)


def make_forward(config: Config) -> losses.Forward:
    def forward(params: Params, tokens_BT: jax.Array) -> losses.Predictions:
        classes = jnp.asarray(architecture.token_classes(config["alphabet"]))
        before, around = hash_rows(
            lambda row: architecture.hash_features(params, classes, row, True), tokens_BT
        )
        left = architecture.encode(params["left"], before)
        logits = (
            architecture.next_logits(params, left, before),
            architecture.masked_logits(params, left, around),
        )
        return jax.tree.map(lambda x: jax.nn.log_softmax(x).reshape(*tokens_BT.shape, -1), logits)

    return forward
