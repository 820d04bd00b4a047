"""Runs either n-gram network through XLA.

A stream is cut into *tiles* of a fixed length, and one call loops over many of them. So a file of
any size needs only one compiled program.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.nn import logsumexp

from ppsm_jax.core.alphabet import PAD
from ppsm_jax.models import bundles
from ppsm_jax.models.left_to_right import Predictions
from ppsm_jax.models.model import Model
from ppsm_jax.models.ngram import architecture
from ppsm_jax.models.ngram.architecture import Hashed, Params
from ppsm_jax.runtime import devices

MARGIN = architecture.REACH  # A tile of the stream is read with so many positions on either side.
# Positions in a tile, and tiles in a call. On a CPU, a tile's layers should stay in the cache.
CPU_SHAPE, ACCELERATOR_SHAPE = (490, 384), (1 << 16, 4)
_STATIC = ("stages", "tile", "with_q", "every_symbol")
# Each core runs a call of its own, so XLA need not split a tile among threads.
CPU_OPTIONS = {
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
    "xla_cpu_prefer_vector_width": 512,
}


class Stages(NamedTuple):
    """The steps in which the two networks differ."""

    prepare: Callable[[Params], Params]  # Rearranges the weights, once.
    hash_features: Callable[..., list[Hashed]]
    predict_tile: Callable[..., Predictions]


def _dense_tile(
    params: Params,
    _: jax.Array,
    tokens_T: jax.Array,
    hashed: Sequence[Hashed],
    every_symbol: bool,
) -> Predictions:
    """Predicts the next token, and also Q if the right side is `hashed` too."""

    def own(logits: jax.Array) -> jax.Array:
        return logits.at[jnp.arange(len(tokens_T)), tokens_T].get(mode="clip")

    left = architecture.encode(params["left"], hashed[0])
    logits = architecture.next_logits(params, left, hashed[0])
    total, log_q = logsumexp(logits, 1), None
    if len(hashed) > 1:
        masked = architecture.masked_logits(params, left, hashed[1])
        log_q = jax.nn.log_softmax(masked) if every_symbol else own(masked) - logsumexp(masked, 1)
    return Predictions(own(logits) - total, logits[:, PAD] - total, log_q)


def _predict_stream(
    params: Params,
    classes_V: jax.Array,
    framed: jax.Array,
    tiles: jax.Array,
    stages: Stages,
    tile: int,
    with_q: bool,
    every_symbol: bool = False,
) -> Predictions:
    """Predicts each position of `framed`, a stream with MARGIN extra tokens at either end.

    Only the first `tiles` are computed. That is a traced value, so changing it compiles nothing.
    """

    def read(i: jax.Array) -> tuple[jax.Array, list[Hashed]]:
        tokens = jax.lax.dynamic_slice_in_dim(framed, i * tile, tile + 2 * MARGIN).astype(jnp.int32)
        found = tokens, stages.hash_features(params, classes_V, tokens, with_q)
        return jax.tree.map(lambda x: x[MARGIN:-MARGIN], found)

    # Each turn hashes the next tile. If it hashed its own, XLA would fuse that into the table
    # look-up, and repeat it for every number in a row.
    def run_tile(i: jax.Array, carry: tuple) -> tuple:
        results, (tokens, hashed) = carry
        outputs = stages.predict_tile(params, classes_V, tokens, hashed, every_symbol)
        return jax.tree.map(lambda whole, one: whole.at[i].set(one), results, outputs), read(i + 1)

    capacity = len(framed) - 2 * MARGIN
    blank = jnp.zeros((capacity // tile, tile))
    q_shape = (*blank.shape, len(classes_V)) if every_symbol else blank.shape
    log_q = jnp.zeros(q_shape) if with_q else None
    start = Predictions(blank, blank, log_q), read(jnp.int32(0))
    results, _ = jax.lax.fori_loop(0, tiles, run_tile, start)
    return jax.tree.map(lambda x: x.reshape(capacity, *x.shape[2:]), results)


stream_kernel = jax.jit(_predict_stream, static_argnames=_STATIC)
_cpu_kernel = jax.jit(_predict_stream, static_argnames=_STATIC, compiler_options=CPU_OPTIONS)


def _with_packed_table(side: Params) -> Params:
    """Stores the table as int8 if that is exact, so that look-ups miss the cache less."""
    exact = bundles.as_integers(side["ngrams"])
    if not exact or side["ngrams"].shape[1] % 4:
        return side
    table, scales = exact
    kernel = side["kernel"] * np.resize(scales, len(side["kernel"]))[:, None]
    return {**side, "ngrams": table.view(np.int32), "kernel": kernel}


def _prepare(params: Params) -> Params:
    return params | {side: _with_packed_table(params[side]) for side in architecture.FEATURES}


STAGES = Stages(_prepare, architecture.hash_features, _dense_tile)


class OnXla:
    def __init__(self, model: Model, stages: Stages, precision: str) -> None:
        dtype = devices.product_dtype(precision, auto_is_reduced=False)
        net = devices.cast_kernels(stages.prepare(model.variables["params"]), dtype)
        self._stages, classes = stages, architecture.token_classes(model.config["alphabet"])
        self._pool = devices.DevicePool({"net": net, "classes": classes})
        self._tile, self._tiles = CPU_SHAPE if devices.on_cpu() else ACCELERATOR_SHAPE
        self._kernel = _cpu_kernel if devices.on_cpu() else stream_kernel

    def __call__(self, tokens: np.ndarray, with_q: bool, every_symbol: bool) -> Predictions:
        capacity = self._tile * (1 if every_symbol else self._tiles)
        starts = range(0, max(len(tokens), 1), capacity)
        framed = np.pad(tokens, (MARGIN, MARGIN + len(starts) * capacity - len(tokens)))

        def run(held: Params, start: int) -> Predictions:
            used = min(len(tokens) - start, capacity)
            part = framed[start : start + capacity + 2 * MARGIN]
            tiles = math.ceil(used / self._tile)
            static = self._stages, self._tile, with_q, every_symbol
            results = self._kernel(held["net"], held["classes"], part, tiles, *static)
            return jax.tree.map(lambda x: x[:used], jax.device_get(results))

        return jax.tree.map(lambda *parts: np.concatenate(parts), *self._pool.map(run, starts))
