"""The masking kernel: an autoencoder's Q for every position of a batch, in one XLA call.

Shape letters: N tiles, B passes in a tile, L window, V alphabet size.
"""

import functools

import chex
import jax
import jax.numpy as jnp
import numpy as np

from ppsm_jax.models import folded
from ppsm_jax.models.layers import Params, log_q_distribution, pick
from ppsm_jax.runtime import devices
from ppsm_jax.storage.model import Model
from ppsm_jax.text.alphabet import MASK, PAD
from ppsm_jax.text.ragged import Ragged

_TILES = 64  # Of real passes in one call.


@functools.partial(jax.jit, static_argnames="distributions")
def masking_kernel(
    params: Params,
    windows_NBL: jax.Array,
    positions_N: jax.Array,
    tiles: jax.Array,
    distributions: bool = False,
) -> jax.Array:
    """Masks each window at its tile's position, and runs the network on it.

    A tile has one position, so only that position's part of the output layer is computed.
    `tiles`, the number in use, is a value and not a shape: the rest cost nothing.

    Returns:
        ln Q of each masked character [N, B], or with `distributions` of all symbols [N, B, V].
    """
    window, alphabet_size = params["output"][1].shape
    chex.assert_shape(windows_NBL, (len(positions_N), None, window))
    chex.assert_type([windows_NBL, positions_N], int)

    def one_pass(tokens_L: jax.Array, position: jax.Array) -> jax.Array:
        masked = jnp.where(jnp.arange(window) == position, MASK, tokens_L)
        log_q = log_q_distribution(folded.masked_logits(params, masked, position))
        return log_q if distributions else pick(log_q, tokens_L[position])

    def run_tile(i: jax.Array, results: jax.Array) -> jax.Array:
        return results.at[i].set(jax.vmap(one_pass, (0, None))(windows_NBL[i], positions_N[i]))

    shape = windows_NBL.shape[:2] + (alphabet_size,) * distributions
    return jax.lax.fori_loop(0, tiles, run_tile, jnp.zeros(shape))


def windows_around(tokens: Ragged, window: int) -> tuple[np.ndarray, np.ndarray]:
    """For each character, the window that is most nearly centred on it, and its place there."""
    positions, rows = tokens.positions(), tokens.row_ids()
    lengths = tokens.lengths[rows]
    first = np.clip(positions - window // 2, 0, np.maximum(lengths - window, 0))
    columns = first[:, None] + np.arange(window)
    values = tokens.values.take(tokens.starts[rows, None] + columns, mode="clip")
    return np.where(columns < lengths[:, None], values, PAD).astype(np.int32), positions - first


def tile_by_position(positions: np.ndarray, tile: int) -> np.ndarray:
    """Indices [tiles, tile] of passes with one position. A last tile repeats some of its own."""
    groups = [np.flatnonzero(positions == position) for position in np.unique(positions)]
    return np.concatenate([np.pad(g, (0, -len(g) % tile), "edge") for g in groups]).reshape(
        -1, tile
    )


class MaskingNetwork:
    """Scores with an autoencoder. A password's weight is the product of its Q."""

    waits_for_xla = True

    def __init__(self, model: Model, precision: str) -> None:
        cpu = devices.on_cpu()
        dtype = devices.product_dtype(precision, not cpu and devices.gains_from_bfloat16())
        self._pool = devices.DevicePool(folded.fold(model.variables, dtype, winograd=cpu))
        self._window, self._alphabet_size = model.spec["window"], model.alphabet.size
        self._full_tile = 32 if cpu else 1024  # On a CPU, activations should stay in the cache.
        self.chunk_rows = 128 * self._full_tile

    def score(self, tokens: Ragged, q_rows: int = 0) -> tuple[np.ndarray, np.ndarray]:
        log_q = self._run(tokens, False)
        return tokens.with_values(log_q).sums(), log_q[: tokens.lengths[:q_rows].sum()]

    def distributions(self, tokens: Ragged) -> np.ndarray:
        return self._run(tokens, True)

    def _run(self, tokens: Ragged, distributions: bool) -> np.ndarray:
        shape = (len(tokens.values),) + (self._alphabet_size,) * distributions
        results = np.empty(shape, np.float32)
        step = 2 * self.chunk_rows  # The windows of a huge batch are not all held at once.
        for start in range(0, len(tokens), step):
            rows = np.arange(start, min(start + step, len(tokens)))
            if tokens.lengths[rows].any():
                self._fill(results[tokens.starts[start] :], tokens.take(rows), distributions)
        return results

    def _fill(self, results: np.ndarray, tokens: Ragged, distributions: bool) -> None:
        windows, positions = windows_around(tokens, self._window)
        tiles = tile_by_position(positions, 2 if len(positions) <= 256 else self._full_tile)

        def run(params: Params, block: np.ndarray) -> None:
            padded = np.pad(block, ((0, _TILES - len(block)), (0, 0)))
            places = positions[padded[:, 0]].astype(np.int32)
            output = masking_kernel(params, windows[padded], places, len(block), distributions)
            results[block] = np.asarray(output)[: len(block)]

        self._pool.map(run, np.array_split(tiles, -(-len(tiles) // _TILES)))
