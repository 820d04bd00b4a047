"""The additive n-gram network, which `fast` is. Scoring with it must not import JAX."""

from typing import Any

import numpy as np

from ppsm_jax.models.additive import architecture as additive
from ppsm_jax.models.additive import features as additive_cues
from ppsm_jax.models.model import network_spec
from ppsm_jax.models.ngram.family import Ngram
from ppsm_jax.models.registry import Config


class Additive(Ngram):
    own_variable = "params/left/sixgram"

    def init(self, config: Config, alphabet_size: int) -> dict[str, Any]:
        return {"params": additive.init(config["seed"], network_spec(config), alphabet_size)}

    def quantise(self, path: str, array: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        _, layer, name = path.split("/")
        grid = additive.grids()[layer][name]
        steps = additive.steps_of(array, grid)
        if grid == additive.OUTPUT:
            return steps * grid.step, None
        return steps.astype(np.int8), np.full(array.shape[-1], grid.step, np.float32)

    def loss(self, config: Config) -> Any:
        from ppsm_jax.models.ngram import loss as ngram_losses

        return ngram_losses.additive_loss(config)

    def teacher(self, config: Config) -> Any:
        from ppsm_jax.models.ngram import loss as ngram_losses

        return ngram_losses.additive_forward(config)

    def step(self, params: Any, state: Any, tokens_B: Any) -> tuple[Any, Any]:
        import jax.numpy as jnp

        recent = jnp.concatenate([tokens_B[None], state[:-1]])
        cues = additive_cues.cues_after(
            additive_cues.table_sizes(params), params["classes"], recent
        )
        (head,) = additive.heads(additive.rounded(params), params["classes"], [cues])
        return recent, additive.all_log_probs(head)


FAMILY = Additive()
