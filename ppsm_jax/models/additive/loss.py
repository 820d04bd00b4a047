"""The additive network in training. Shape letters: B rows, T tokens in a row."""

import jax
import jax.numpy as jnp

from ppsm_jax.models import losses
from ppsm_jax.models.additive import architecture, features
from ppsm_jax.models.layers import Params
from ppsm_jax.models.ngram.architecture import token_classes
from ppsm_jax.models.ngram.loss import hash_rows
from ppsm_jax.models.registry import Config


def make_forward(config: Config, every_symbol: bool = True) -> losses.Forward:
    """Predicting only the true tokens is cheaper, as only their own classes are normalised."""

    def forward(params: Params, tokens_BT: jax.Array) -> losses.Predictions:
        # The gradient passes the rounding as if it were not there (Bengio et al., 2013).
        params = jax.tree.map(
            lambda exact, near: exact + jax.lax.stop_gradient(near - exact),
            params,
            architecture.rounded(params),
        )
        sizes = features.table_sizes(params)
        classes = jnp.asarray(token_classes(config["alphabet"]))
        hashed = hash_rows(lambda row: features.hash_features(sizes, classes, row, True), tokens_BT)

        def log_probs(head: architecture.Head) -> jax.Array:
            if every_symbol:
                return architecture.all_log_probs(head).reshape(*tokens_BT.shape, -1)
            return architecture.own_log_probs(head, tokens_BT.ravel()).reshape(tokens_BT.shape)

        log_next, log_q = map(log_probs, architecture.heads(params, classes, hashed))
        return log_next, log_q

    return forward


def make_loss(config: Config) -> losses.Loss:
    return losses.two_sided_loss(make_forward(config, every_symbol=False), config)
