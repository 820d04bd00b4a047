"""The left-to-right LSTM of Melicher et al. (USENIX Security 2016), the paper's FLA baseline."""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp

from ppsm_jax.core.alphabet import MASK, PAD
from ppsm_jax.models.layers import Params, dot, without

State = list[tuple[jax.Array, jax.Array]]  # Each layer's cell and output.


def init(key: jax.Array, spec: Mapping[str, Any], alphabet_size: int) -> Params:
    width, layers = spec["width"], spec["layers"]
    keys = iter(jax.random.split(key, layers + 2))

    def dense(rows: int, columns: int, name: str = "kernel") -> Params:
        kernel = jax.random.normal(next(keys), (rows, columns)) * rows**-0.5
        return {name: kernel, "bias": jnp.zeros(columns)}

    inputs = [alphabet_size] + [width] * (layers - 1)
    return {
        "layers": {str(i): dense(size + width, 4 * width) for i, size in enumerate(inputs)},
        "hidden": dense(width, spec["head_width"]),
        "next": dense(spec["head_width"], alphabet_size, "output"),
    }


def initial_state(params: Params, rows: int) -> State:
    zeros = jnp.zeros((rows, params["hidden"]["kernel"].shape[0]))
    return [(zeros, zeros)] * len(params["layers"])


def step(params: Params, state: State, tokens_B: jax.Array) -> tuple[State, jax.Array]:
    """Reads one token, where PAD starts a new password, and gives ln P(next token)."""
    head = params["next"]
    x = jax.nn.one_hot(tokens_B, head["bias"].shape[0])
    state = jax.tree.map(lambda s: jnp.where(tokens_B[:, None] == PAD, 0.0, s), state)
    new_state = []
    for i, (cell, output) in enumerate(state):
        layer = params["layers"][str(i)]
        gates = dot(jnp.concatenate([x, output], axis=-1), layer["kernel"]) + layer["bias"]
        write, forget, read, new = jnp.split(gates, 4, axis=-1)
        cell = jax.nn.sigmoid(forget + 1) * cell + jax.nn.sigmoid(write) * jnp.tanh(new)
        x = jax.nn.sigmoid(read) * jnp.tanh(cell)
        new_state.append((cell, x))
    hidden = jax.nn.relu(dot(x, params["hidden"]["kernel"]) + params["hidden"]["bias"])
    return new_state, jax.nn.log_softmax(without(dot(hidden, head["output"]) + head["bias"], MASK))


def forward(params: Params, tokens_BT: jax.Array) -> jax.Array:
    """ln P(token t | those before), [B, T, V], for rows of passwords separated by PAD."""
    before = jnp.pad(tokens_BT.T[:-1], ((1, 0), (0, 0)))
    state = initial_state(params, tokens_BT.shape[0])
    return jax.lax.scan(lambda s, t: step(params, s, t), state, before)[1].swapaxes(0, 1)
