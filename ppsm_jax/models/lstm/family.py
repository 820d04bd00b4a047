"""The LSTM baseline's `Family`. Its Q sees only the characters before a position."""

from typing import Any

import jax

from ppsm_jax.models import losses
from ppsm_jax.models.layers import log_q_distribution, pick
from ppsm_jax.models.lstm import architecture
from ppsm_jax.models.model import Model, network_spec
from ppsm_jax.models.recurrent import RecurrentNetwork
from ppsm_jax.models.registry import Config, Family


class Lstm(Family):
    own_variable = "params/layers/0/kernel"
    samples_exactly = True

    def network(self, model: Model, precision: str, backend: str) -> RecurrentNetwork:
        return RecurrentNetwork(model, precision)

    def init(self, config: Config, alphabet_size: int) -> dict[str, Any]:
        key = jax.random.key(config["seed"])
        return {"params": architecture.init(key, network_spec(config), alphabet_size)}

    def loss(self, config: Config) -> losses.Loss:
        def loss(variables: Any, tokens_BT: jax.Array, key: Any, train: bool) -> losses.Result:
            log_next = pick(architecture.forward(variables["params"], tokens_BT), tokens_BT)
            return losses.next_token_nats(log_next, tokens_BT), ({}, {})

        return loss

    def predict(self, params: Any, tokens_BT: jax.Array) -> tuple[jax.Array, jax.Array]:
        log_next = architecture.forward(params, tokens_BT)
        return log_next, log_q_distribution(log_next)

    def first_state(self, params: Any, rows: int) -> Any:
        return architecture.initial_state(params, rows)

    def step(self, params: Any, state: Any, tokens_B: jax.Array) -> tuple[Any, jax.Array]:
        return architecture.step(params, state, tokens_B)


FAMILY = Lstm()
