"""Two GRUs, called towers, that give every Q and a normalised probability in one pass.

One tower reads a password from the left, and the other from the right. Their states just before
position i predict character i, which neither has seen. Each also reads hashed embeddings of its
last few n-grams: a table remembers words more cheaply than a wider GRU would.

A row of tokens holds one password or several, with PAD before and after each. Shape letters: B
rows, T tokens in a row, V alphabet size, H tower width.
"""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ppsm_jax.core.alphabet import MASK, PAD
from ppsm_jax.models.layers import Params, dot, log_q_distribution, rows, without
from ppsm_jax.models.onepass.hashing import HASH_MULTIPLIER, NGRAM_ORDERS, START_HASH

State = tuple[jax.Array, jax.Array]  # Hidden state, and hashes of the last 1, 2, ... tokens.


def init(key: jax.Array, spec: Mapping[str, Any], alphabet_size: int) -> Params:
    keys = iter(jax.random.split(key, 16))
    embedding, head = spec["embedding_width"], spec["head_width"]

    def normal(inputs: int, outputs: int, scale: float | None = None) -> jax.Array:
        return jax.random.normal(next(keys), (inputs, outputs)) * (scale or inputs**-0.5)

    def tower(width: int, slots: int) -> Params:
        return {
            "characters": normal(alphabet_size, embedding, 1.0),
            "ngrams": normal(slots, embedding, 0.02),
            "input_kernel": normal(2 * embedding, 3 * width),
            "state_kernel": normal(width, 3 * width),
            "bias": jnp.zeros(3 * width),
            "head_kernel": normal(width, head),
        }

    return {
        "left": tower(spec["left_width"], spec["left_slots"]),
        "right": tower(spec["right_width"], spec["right_slots"]),
        "next": {
            "output": normal(spec["left_width"], alphabet_size, 0.01),
            "bias": jnp.zeros(alphabet_size),
        },
        "masked": {
            "hidden_bias": jnp.zeros(head),
            "output": normal(head, alphabet_size, 0.01),
            "bias": jnp.zeros(alphabet_size),
        },
    }


def initial_state(tower: Params, count: int) -> State:
    width = tower["state_kernel"].shape[0]
    return jnp.zeros((count, width)), jnp.zeros((count, max(NGRAM_ORDERS)), jnp.uint32)


def _extend_hashes(hashes: jax.Array, tokens_B: jax.Array) -> jax.Array:
    shorter = jnp.pad(hashes[:, :-1], ((0, 0), (1, 0)))
    tokens = tokens_B[:, None].astype(jnp.uint32)
    return jnp.where(tokens == PAD, START_HASH, (shorter + tokens) * HASH_MULTIPLIER)


def _embed_ngrams(tower: Params, hashes: jax.Array) -> jax.Array:
    table, total = tower["ngrams"], jnp.zeros(())
    for order in NGRAM_ORDERS:
        value = hashes[..., order - 1]
        mixed = ((value ^ (value >> 15)) + np.uint32(order)) * HASH_MULTIPLIER
        total += rows(table, (mixed >> 8) % table.shape[0])
    return total


def _gru(hidden: jax.Array, from_state: jax.Array, from_input: jax.Array) -> jax.Array:
    reset_x, keep_x, new_x = jnp.split(from_input, 3, axis=-1)
    reset_h, keep_h, new_h = jnp.split(from_state, 3, axis=-1)
    new = jnp.tanh(new_x + _sigmoid(reset_x + reset_h) * new_h)
    return new + _sigmoid(keep_x + keep_h) * (hidden - new)


def _sigmoid(x: jax.Array) -> jax.Array:
    return 0.5 + 0.5 * jnp.tanh(0.5 * x)  # Cheaper under XLA than exp and a division.


def _advance(
    tower: Params, hidden: jax.Array, embedded: jax.Array, tokens_B: jax.Array
) -> jax.Array:
    hidden = jnp.where(tokens_B[:, None] == PAD, 0.0, hidden)
    from_input = dot(embedded, tower["input_kernel"]) + tower["bias"]
    return _gru(hidden, dot(hidden, tower["state_kernel"]), from_input)


def _embed(tower: Params, tokens: jax.Array, hashes: jax.Array) -> jax.Array:
    return jnp.concatenate([rows(tower["characters"], tokens), _embed_ngrams(tower, hashes)], -1)


def tower_step(tower: Params, state: State, tokens_B: jax.Array) -> State:
    """Reads one token. PAD starts a new password."""
    hashes = _extend_hashes(state[1], tokens_B)
    return _advance(tower, state[0], _embed(tower, tokens_B, hashes), tokens_B), hashes


def _run_tower(tower: Params, tokens_TB: jax.Array) -> jax.Array:
    """Reads all T tokens, with the look-ups hoisted so that their gradient is one scatter."""
    hidden, hashes = initial_state(tower, tokens_TB.shape[1])
    _, hashes = jax.lax.scan(lambda h, t: (_extend_hashes(h, t),) * 2, hashes, tokens_TB)
    inputs = _embed(tower, tokens_TB, hashes), tokens_TB
    return jax.lax.scan(lambda h, x: (_advance(tower, h, *x),) * 2, hidden, inputs)[1]


def next_log_probs(params: Params, left: jax.Array) -> jax.Array:
    """ln P(next token | prefix), where PAD ends the password."""
    logits = dot(left, params["next"]["output"]) + params["next"]["bias"]
    return jax.nn.log_softmax(without(logits, MASK))


def _masked_log_probs(params: Params, left: jax.Array, right: jax.Array) -> jax.Array:
    """ln Q over the alphabet, from the two towers' hidden states."""
    head = params["masked"]
    both = dot(left, params["left"]["head_kernel"]) + dot(right, params["right"]["head_kernel"])
    hidden = jnp.square(jax.nn.relu(both + head["hidden_bias"]))
    return log_q_distribution(dot(hidden, head["output"]) + head["bias"])


def forward(params: Params, tokens_BT: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Predicts each token from its prefix, and from both sides. Rows must end in PAD.

    Returns:
        Two arrays [B, T, V]: ln P(token t | those before), and ln Q(token t | all others).
    """
    tokens_TB = tokens_BT.T
    before = jnp.pad(tokens_TB[:-1], ((1, 0), (0, 0)))
    after = jnp.pad(tokens_TB[1:], ((0, 1), (0, 0)))
    left = _run_tower(params["left"], before)
    right = _run_tower(params["right"], after[::-1])[::-1]
    masked = _masked_log_probs(params, left, right)
    return next_log_probs(params, left).swapaxes(0, 1), masked.swapaxes(0, 1)
