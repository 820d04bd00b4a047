"""Either n-gram network as one XLA call over many tiles of a stream."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np

from ppsm_jax.core.alphabet import PAD
from ppsm_jax.models import bundles
from ppsm_jax.models.additive import on_xla as additive_kernel
from ppsm_jax.models.left_to_right import Predictions
from ppsm_jax.models.model import Model
from ppsm_jax.models.ngram import architecture as ngram
from ppsm_jax.runtime import devices

MARGIN = ngram.REACH  # A tile of the stream is read with so many positions on either side.
# Positions in a tile, and tiles in a call. On a CPU, a tile's layers should stay in the cache.
CPU_SHAPE, ACCELERATOR_SHAPE = (490, 384), (1 << 16, 4)
_STATIC = ("family", "tile", "with_q", "every_symbol")
# Every core has its own call, so sharing a tile out among threads only makes them wait.
_CPU_OPTIONS = {
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
    "xla_cpu_prefer_vector_width": 512,
}


def _dense_tile(
    params: ngram.Params,
    _: jax.Array,
    tokens_T: jax.Array,
    cues: Sequence[ngram.Cues],
    every_symbol: bool,
) -> Predictions:
    """All that follows the cues. A second set of cues asks for Q."""

    def own(logits: jax.Array) -> jax.Array:
        return logits.at[jnp.arange(len(tokens_T)), tokens_T].get(mode="clip")

    left = ngram.encode(params["left"], cues[0])
    logits = ngram.next_logits(params, left, cues[0])
    total, log_q = _log_total(logits), None
    if cues[1:]:
        masked = ngram.masked_logits(params, left, cues[1])
        log_q = jax.nn.log_softmax(masked) if every_symbol else own(masked) - _log_total(masked)
    return Predictions(own(logits) - total, logits[:, PAD] - total, log_q)


def _log_total(logits: jax.Array) -> jax.Array:
    peak = logits.max(axis=1)
    return jnp.log(jnp.exp(logits - peak[:, None]).sum(axis=1)) + peak


_STAGES = {
    "additive": (additive_kernel.find_cues, additive_kernel.predict_tile),
    "ngram": (ngram.cues, _dense_tile),
}


def _predict_stream(
    params: ngram.Params,
    classes_V: jax.Array,
    framed: jax.Array,
    tiles: jax.Array,
    family: str,
    tile: int,
    with_q: bool,
    every_symbol: bool = False,
) -> Predictions:
    """Predicts each position of a stream that has MARGIN more at either end.

    `tiles`, the number in use, is a value and not a shape: the rest cost nothing.
    """
    find_cues, predict_tile = _STAGES[family]

    def read(i: jax.Array) -> tuple[jax.Array, list[ngram.Cues]]:
        tokens = jax.lax.dynamic_slice_in_dim(framed, i * tile, tile + 2 * MARGIN).astype(jnp.int32)
        found = tokens, find_cues(params, classes_V, tokens, with_q)
        return jax.tree.map(lambda x: x[MARGIN:-MARGIN], found)

    # Cues are made a turn ahead. Within one turn, XLA would hash anew for each number looked up.
    def run_tile(i: jax.Array, carry: tuple) -> tuple:
        results, (tokens, cues) = carry
        outputs = predict_tile(params, classes_V, tokens, cues, every_symbol)
        return jax.tree.map(lambda all_, one: all_.at[i].set(one), results, outputs), read(i + 1)

    capacity = len(framed) - 2 * MARGIN
    blank = jnp.zeros((capacity // tile, tile))
    log_q = jnp.zeros(blank.shape + classes_V.shape * every_symbol) if with_q else None
    start = Predictions(blank, blank, log_q), read(jnp.int32(0))
    results, _ = jax.lax.fori_loop(0, tiles, run_tile, start)
    return jax.tree.map(lambda x: x.reshape(capacity, *x.shape[2:]), results)


stream_kernel = jax.jit(_predict_stream, static_argnames=_STATIC)
_cpu_kernel = jax.jit(_predict_stream, static_argnames=_STATIC, compiler_options=_CPU_OPTIONS)


def _with_packed_table(side: ngram.Params) -> ngram.Params:
    """A quarter of the size, where that loses nothing. Most of a look-up's time is its miss."""
    exact = bundles.as_integers(side["ngrams"])
    if not exact or side["ngrams"].shape[1] % 4:
        return side
    table, scales = exact
    kernel = side["kernel"] * np.resize(scales, len(side["kernel"]))[:, None]
    return {**side, "ngrams": table.view(np.int32), "kernel": kernel}


def for_scoring(model: Model, dtype: type) -> ngram.Params:
    params = model.variables["params"]
    if model.family == "additive":
        return devices.cast_kernels(additive_kernel.for_scoring(params), dtype)
    sides = {name: _with_packed_table(params[name]) for name in ngram.FEATURES}
    return devices.cast_kernels({**params, **sides}, dtype)


class Compiled:
    def __init__(self, model: Model, precision: str) -> None:
        net = for_scoring(model, devices.product_dtype(precision, False))
        self._family, classes = model.family, ngram.token_classes(model.config["alphabet"])
        self._pool = devices.DevicePool({"net": net, "classes": classes})
        self._tile, self._tiles = CPU_SHAPE if devices.on_cpu() else ACCELERATOR_SHAPE
        self._kernel = _cpu_kernel if devices.on_cpu() else stream_kernel

    def __call__(self, tokens: np.ndarray, with_q: bool, every_symbol: bool) -> Predictions:
        capacity = self._tile * (1 if every_symbol else self._tiles)
        starts = range(0, max(len(tokens), 1), capacity)
        framed = np.pad(tokens, (MARGIN, MARGIN + len(starts) * capacity - len(tokens)))

        def run(held: ngram.Params, start: int) -> Predictions:
            used = min(len(tokens) - start, capacity)
            part, tiles = framed[start : start + capacity + 2 * MARGIN], -(-used // self._tile)
            results = self._kernel(
                held["net"],
                held["classes"],
                part,
                tiles,
                self._family,
                self._tile,
                with_q,
                every_symbol,
            )
            return jax.tree.map(lambda x: x[:used], jax.device_get(results))

        return jax.tree.map(lambda *parts: np.concatenate(parts), *self._pool.map(run, starts))
