"""The dense n-gram network's `Family`. Scoring with it in the core must not import JAX."""

from typing import Any

import numpy as np

from ppsm_jax.models.model import Model, network_spec
from ppsm_jax.models.ngram import architecture
from ppsm_jax.models.ngram.on_core import DenseOnCore
from ppsm_jax.models.ngram.scoring import NgramNetwork
from ppsm_jax.models.registry import Config, Family


class Ngram(Family):
    definition: Any = architecture  # The module with its `init` and `weight_shapes`.
    own_variable = "params/left/kernel"
    runs_in_browser = is_quick = samples_exactly = True
    passwords_a_row = 48  # Wide rows need less padding.

    def network(self, model: Model, precision: str, backend: str) -> NgramNetwork:
        return NgramNetwork(model, precision, backend)

    def on_core(self, model: Any, classes: np.ndarray, precision: str) -> Any:
        return DenseOnCore(model.variables["params"], classes, integers=precision == "auto")

    def xla_stages(self) -> Any:
        from ppsm_jax.models.ngram.on_xla import STAGES

        return STAGES

    def on_xla(self, model: Any, precision: str) -> Any:
        from ppsm_jax.models.ngram.on_xla import OnXla

        return OnXla(model, self.xla_stages(), precision)

    def init(self, config: Config, alphabet_size: int) -> dict[str, Any]:
        return {"params": self.definition.init(config["seed"], network_spec(config), alphabet_size)}

    def loss(self, config: Config) -> Any:
        from ppsm_jax.models import losses

        return losses.two_sided_loss(losses.of_own_tokens(self.teacher(config)), config)

    def teacher(self, config: Config) -> Any:
        from ppsm_jax.models.ngram.loss import make_forward

        return make_forward(config)

    def first_state(self, params: Any, rows: int) -> Any:
        """The state is the last REACH tokens, nearest first."""
        return np.zeros((architecture.REACH, rows), np.int32)

    def step(self, params: Any, state: Any, tokens_B: Any) -> tuple[Any, Any]:
        recent = tokens_B.__array_namespace__().concatenate([tokens_B[None], state[:-1]])
        return recent, self.predict_next(params, recent)

    def predict_next(self, params: Any, recent: Any) -> Any:
        from jax.nn import log_softmax

        hashed = architecture.hash_recent(params, params["classes"], recent)
        left = architecture.encode(params["left"], hashed)
        return log_softmax(architecture.next_logits(params, left, hashed))


FAMILY = Ngram()
