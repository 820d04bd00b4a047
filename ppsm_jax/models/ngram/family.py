"""The dense n-gram network. Scoring with it must not import JAX."""

from typing import Any

from ppsm_jax.models.model import Model, network_spec
from ppsm_jax.models.ngram import architecture as ngram
from ppsm_jax.models.ngram.scoring import NgramNetwork
from ppsm_jax.models.registry import Config, Family


class Ngram(Family):
    own_variable = "params/left/kernel"
    runs_in_browser = is_quick = samples_exactly = True
    passwords_a_row = 48  # Wide rows waste less.

    def network(self, model: Model, precision: str, backend: str) -> NgramNetwork:
        return NgramNetwork(model, precision, backend)

    def init(self, config: Config, alphabet_size: int) -> dict[str, Any]:
        return {"params": ngram.init(config["seed"], network_spec(config), alphabet_size)}

    def loss(self, config: Config) -> Any:
        from ppsm_jax.models import losses

        return losses.onepass_loss(config)

    def teacher(self, config: Config) -> Any:
        from ppsm_jax.models.ngram import loss as ngram_losses

        return ngram_losses.dense_forward(config)

    def first_state(self, params: Any, rows: int) -> Any:
        import jax.numpy as jnp

        return jnp.zeros((ngram.REACH, rows), jnp.int32)

    def step(self, params: Any, state: Any, tokens_B: Any) -> tuple[Any, Any]:
        import jax

        recent = jax.numpy.concatenate([tokens_B[None], state[:-1]])
        cues = ngram.cues_after(params, params["classes"], recent)
        logits = ngram.next_logits(params, ngram.encode(params["left"], cues), cues)
        return recent, jax.nn.log_softmax(logits)


FAMILY = Ngram()
