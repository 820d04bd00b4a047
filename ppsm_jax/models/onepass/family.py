"""The one-pass model of two GRU towers."""

from typing import Any

import jax

from ppsm_jax.models.model import Model, network_spec
from ppsm_jax.models.onepass import architecture as onepass
from ppsm_jax.models.recurrent import RecurrentNetwork
from ppsm_jax.models.registry import Config, Family


class OnePass(Family):
    own_variable = "params/left/state_kernel"
    runs_in_browser = samples_exactly = gains_from_bfloat16 = True

    def network(self, model: Model, precision: str, backend: str) -> RecurrentNetwork:
        return RecurrentNetwork(model, precision)

    def init(self, config: Config, alphabet_size: int) -> dict[str, Any]:
        key = jax.random.key(config["seed"])
        return {"params": onepass.init(key, network_spec(config), alphabet_size)}

    def loss(self, config: Config) -> Any:
        from ppsm_jax.models import losses

        return losses.onepass_loss(config)

    def teacher(self, config: Config) -> Any:
        return onepass.forward

    def predict(self, params: Any, tokens_BT: jax.Array) -> tuple[jax.Array, jax.Array]:
        return onepass.forward(params, tokens_BT)

    def first_state(self, params: Any, rows: int) -> Any:
        return onepass.initial_state(params["left"], rows)

    def step(self, params: Any, state: Any, tokens_B: jax.Array) -> tuple[Any, jax.Array]:
        state = onepass.tower_step(params["left"], state, tokens_B)
        return state, onepass.next_log_probs(params, state[0])


FAMILY = OnePass()
