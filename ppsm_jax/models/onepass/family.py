"""The one-pass model's `Family`."""

from typing import Any

import jax

from ppsm_jax.models import losses
from ppsm_jax.models.model import Model, network_spec
from ppsm_jax.models.onepass import architecture
from ppsm_jax.models.recurrent import RecurrentNetwork
from ppsm_jax.models.registry import Config, Family


class OnePass(Family):
    own_variable = "params/left/state_kernel"
    runs_in_browser = samples_exactly = gains_from_bfloat16 = True

    def network(self, model: Model, precision: str, backend: str) -> RecurrentNetwork:
        return RecurrentNetwork(model, precision)

    def init(self, config: Config, alphabet_size: int) -> dict[str, Any]:
        key = jax.random.key(config["seed"])
        return {"params": architecture.init(key, network_spec(config), alphabet_size)}

    def loss(self, config: Config) -> losses.Loss:
        return losses.two_sided_loss(losses.of_own_tokens(architecture.forward), config)

    def teacher(self, config: Config) -> Any:
        return architecture.forward

    def predict(self, params: Any, tokens_BT: jax.Array) -> tuple[jax.Array, jax.Array]:
        return architecture.forward(params, tokens_BT)

    def first_state(self, params: Any, rows: int) -> Any:
        return architecture.initial_state(params["left"], rows)

    def step(self, params: Any, state: Any, tokens_B: jax.Array) -> tuple[Any, jax.Array]:
        state = architecture.tower_step(params["left"], state, tokens_B)
        return state, architecture.next_log_probs(params, state[0])


FAMILY = OnePass()
