"""The additive network's `Family`. Scoring with it in the core must not import JAX."""

from typing import Any

import numpy as np

from ppsm_jax.models.additive import architecture, features
from ppsm_jax.models.additive.on_core import AdditiveOnCore
from ppsm_jax.models.ngram.family import Ngram
from ppsm_jax.models.registry import Config


class Additive(Ngram):
    definition = architecture
    own_variable = "params/left/sixgram"

    def on_core(self, model: Any, classes: np.ndarray, precision: str) -> Any:
        return AdditiveOnCore(model.weights["params"], classes)

    def xla_stages(self) -> Any:
        from ppsm_jax.models.additive.on_xla import STAGES

        return STAGES

    def on_xla(self, model: Any, precision: str) -> Any:
        from ppsm_jax.models.additive.by_class import ByClass
        from ppsm_jax.runtime import devices

        if devices.on_cpu() and precision != "bfloat16":
            return ByClass(model)
        return super().on_xla(model, precision)

    def quantise(self, path: str, array: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        _, layer, name = path.split("/")
        grid = architecture.grids()[layer][name]
        steps = architecture.steps_of(array, grid)
        if grid == architecture.OUTPUT:
            return steps * grid.step, None
        return steps.astype(np.int8), np.full(array.shape[-1], grid.step, np.float32)

    def loss(self, config: Config) -> Any:
        from ppsm_jax.models.additive.loss import make_loss

        return make_loss(config)

    def teacher(self, config: Config) -> Any:
        from ppsm_jax.models.additive.loss import make_forward

        return make_forward(config)

    def predict_next(self, params: Any, recent: Any) -> Any:
        hashed = features.hash_recent(features.table_sizes(params), params["classes"], recent)
        (head,) = architecture.heads(architecture.rounded(params), params["classes"], [hashed])
        return architecture.all_log_probs(head)


FAMILY = Additive()
