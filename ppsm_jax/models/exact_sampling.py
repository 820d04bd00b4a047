"""Draws passwords token by token, from a model that predicts each next token."""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ppsm_jax.core.alphabet import PAD, Alphabet
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.errors import InputError
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.models import bundles, registry
from ppsm_jax.models.layers import Params, pick
from ppsm_jax.models.model import Model
from ppsm_jax.models.ngram.architecture import token_classes
from ppsm_jax.runtime.devices import DevicePool

_ROWS = 256
_MAX_PER_ROW = 64


@functools.partial(jax.jit, static_argnames="family")
def _generate(params: Params, seed: jax.Array, per_row: jax.Array, family: str) -> Any:
    """Each row writes `per_row` passwords in turn, so no row waits for another's long one."""
    kind = registry.family(family)
    key = jax.random.fold_in(jax.random.key(seed[0]), seed[1])

    def write_token(carry: Any) -> Any:
        t, state, token, length, finished, tokens, log_probs = carry
        state, log_next = kind.step(params, state, token)
        # One uniform number for each row is far cheaper than a Gumbel for each symbol.
        totals = jnp.cumsum(jnp.exp(log_next), axis=1)
        point = jax.random.uniform(jax.random.fold_in(key, t), (_ROWS, 1)) * totals[:, -1:]
        drawn = jnp.argmax(totals > point, axis=1)
        token = jnp.where(length < MAX_LENGTH, drawn, PAD)
        log_prob = jnp.where(length < MAX_LENGTH, pick(log_next, token), 0)
        tokens, log_probs = tokens.at[t].set(token), log_probs.at[t].set(log_prob)
        length, finished = jnp.where(token == PAD, 0, length + 1), finished + (token == PAD)
        return t + 1, state, token, length, finished, tokens, log_probs

    zeros, shape = jnp.zeros(_ROWS, jnp.int32), (_MAX_PER_ROW * (MAX_LENGTH + 1), _ROWS)
    buffers = jnp.zeros(shape, jnp.int32), jnp.zeros(shape)
    start = (0, kind.first_state(params, _ROWS), zeros, zeros, zeros, *buffers)
    steps, *_, tokens, log_probs = jax.lax.while_loop(
        lambda carry: carry[4].min() < per_row, write_token, start
    )
    return steps, tokens, log_probs


def sample(model: Model, count: int, seed: int = 0) -> tuple[Ragged, np.ndarray]:
    """Draws passwords, as tokens, with the log probability of each."""
    if not model.kind.samples_exactly:
        raise InputError("an autoencoder has no exact sampler; use latent or Gibbs sampling")
    per_row = min(math.ceil(count / _ROWS), _MAX_PER_ROW)

    def run(params: Params, number: int) -> tuple[Ragged, np.ndarray]:
        steps, *buffers = _generate(params, np.array([seed, number]), per_row, model.family)
        tokens, log_probs = (np.asarray(buffer)[: int(steps)].T for buffer in buffers)
        ends = tokens == PAD
        kept = np.cumsum(ends, axis=1) - ends < per_row
        tokens = tokens[kept].astype(np.uint8)
        sizes = np.diff(np.flatnonzero(tokens == PAD), prepend=-1)
        return Ragged(tokens[tokens != PAD], sizes - 1), Ragged(log_probs[kept], sizes).sums()

    calls = range(math.ceil(count / (per_row * _ROWS)))
    classes = token_classes(model.config["alphabet"])
    pool = DevicePool({**model.variables["params"], "classes": classes})
    tokens, log_probs = zip(*pool.map(run, calls), strict=True)
    return Ragged.concatenate(tokens).take(np.arange(count)), np.concatenate(log_probs)[:count]


def sample_fast(count: int, seed: int = 0) -> list[str]:
    """Samples of the bundled `fast`, which stand in for a leak where there is none."""
    fast = bundles.load("fast")
    return fast.alphabet.decode(sample(fast, count, seed)[0])


def typical_passwords(config: registry.Config, count: int, seed: int = 0) -> Ragged:
    """Draws `count` samples of `fast`, and encodes those whose lengths the config allows."""
    lengths = range(config["min_length"], config["max_length"] + 1)
    kept = [text for text in sample_fast(count, seed) if len(text) in lengths]
    return Alphabet(config["alphabet"]).encode(kept)
