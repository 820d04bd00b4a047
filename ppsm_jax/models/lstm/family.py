"""The LSTM baseline, whose Q sees only what comes before."""

from typing import Any

import jax

from ppsm_jax.models.layers import log_q_distribution
from ppsm_jax.models.lstm import architecture as lstm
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
        return {"params": lstm.init(key, network_spec(config), alphabet_size)}

    def loss(self, config: Config) -> Any:
        from ppsm_jax.models import losses

        return losses.lstm_loss

    def predict(self, params: Any, tokens_BT: jax.Array) -> tuple[jax.Array, jax.Array]:
        log_next = lstm.forward(params, tokens_BT)
        return log_next, log_q_distribution(log_next)

    def first_state(self, params: Any, rows: int) -> Any:
        return lstm.initial_state(params, rows)

    def step(self, params: Any, state: Any, tokens_B: jax.Array) -> tuple[Any, jax.Array]:
        return lstm.step(params, state, tokens_B)


FAMILY = Lstm()
