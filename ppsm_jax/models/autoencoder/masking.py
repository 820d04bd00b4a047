"""The masking kernel: an autoencoder's Q for every position of a batch, in one XLA call.

Q of one character takes one *pass*: the network runs on a copy of the password with that character
masked. A *tile* is a group of passes that run side by side. Shape letters: N tiles, B passes in a
tile, L window, V alphabet size.
"""

import functools
import math

import chex
import jax
import jax.numpy as jnp
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppsm_jax.core.alphabet import MASK, PAD
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models.autoencoder import folded
from ppsm_jax.models.layers import Params, log_q_distribution, pick
from ppsm_jax.models.model import Model
from ppsm_jax.runtime import devices

# Passes in a tile, and tiles in a call. On a CPU, a tile's activations should stay in the cache.
CPU_SHAPE, ACCELERATOR_SHAPE = (64, 64), (4096, 8)
_SMALL_TILE, _FEW_PASSES = 16, 512  # On a CPU, a job of up to 512 passes gets small tiles.


@functools.partial(jax.jit, static_argnames=("distributions", "over_all"))
def masking_kernel(
    params: Params,
    windows_NBL: jax.Array,
    positions_N: jax.Array,
    tiles: jax.Array,
    distributions: bool = False,
    over_all: bool = False,
) -> jax.Array:
    """Masks each window at its tile's position, and runs the network on it.

    If a tile has one position, only that position's part of the output layer is computed.
    `positions_N` may instead be [N, B], with one for each window.
    Only the first `tiles` are computed. That is a traced value, so changing it compiles nothing.
    `over_all` normalises over every output, as the authors do, and not only over characters.

    Returns:
        ln Q of each masked character [N, B], or with `distributions` of all symbols [N, B, V].
    """
    window, alphabet_size = params["output"][1].shape
    chex.assert_shape(windows_NBL, (len(positions_N), None, window))
    chex.assert_type([windows_NBL, positions_N], int)
    is_mixed = positions_N.ndim == 2

    def one_pass(tokens_L: jax.Array, position: jax.Array) -> jax.Array:
        masked = jnp.where(jnp.arange(window) == position, MASK, tokens_L)
        # To pick the weights first copies them for every pass, which only a small tile can afford.
        if is_mixed and windows_NBL.shape[1] > _SMALL_TILE:
            logits = folded.all_logits(params, masked)[position]
        else:
            logits = folded.masked_logits(params, masked, position)
        log_q = jax.nn.log_softmax(logits) if over_all else log_q_distribution(logits)
        return log_q if distributions else pick(log_q, tokens_L[position])

    def run_tile(i: jax.Array, results: jax.Array) -> jax.Array:
        passes = jax.vmap(one_pass, (0, 0 if is_mixed else None))
        return results.at[i].set(passes(windows_NBL[i], positions_N[i]))

    shape = (*windows_NBL.shape[:2], alphabet_size) if distributions else windows_NBL.shape[:2]
    return jax.lax.fori_loop(0, tiles, run_tile, jnp.zeros(shape))


def log_q(params: Params, tokens_BL: jax.Array) -> jax.Array:
    """ln Q [B, L] of each character of padded passwords, and 0 at a PAD. `params` are `fold`ed."""
    window = tokens_BL.shape[1]
    copies = jnp.broadcast_to(tokens_BL, (window, *tokens_BL.shape))
    by_position = masking_kernel(params, copies, jnp.arange(window), window)
    return jnp.where(tokens_BL == PAD, 0, by_position.T)


def windows_around(tokens: Ragged, window: int) -> tuple[np.ndarray, np.ndarray]:
    """For each character, the window that is most nearly centred on it, and its index there."""
    positions, rows = tokens.positions(), tokens.row_ids()
    lengths = tokens.lengths[rows]
    first = np.clip(positions - window // 2, 0, np.maximum(lengths - window, 0))
    every_window = sliding_window_view(np.pad(tokens.values, (0, window)), window)
    windows = every_window[tokens.starts[rows] + first]
    windows[np.arange(window) >= lengths[:, None]] = PAD  # The next password begins there.
    return windows.astype(np.int32), positions - first


def _tiled(passes: np.ndarray, tile: int) -> np.ndarray:
    """The passes' indices in rows of `tile`. Repeats fill up the last row."""
    return np.pad(passes, (0, -len(passes) % tile), "edge").reshape(-1, tile)


def tile_by_position(positions: np.ndarray, tile: int) -> np.ndarray:
    """Groups the passes' indices into rows of one position."""
    groups = [np.flatnonzero(positions == position) for position in np.unique(positions)]
    return np.concatenate([_tiled(group, tile) for group in groups])


class MaskingNetwork:
    """Scores with an autoencoder. A password's weight is the product of its Q."""

    waits_for_xla = True

    def __init__(self, model: Model, precision: str) -> None:
        cpu = self._on_cpu = devices.on_cpu()
        dtype = model.kind.scoring_dtype(precision)
        self._pool = devices.DevicePool(folded.fold(model.variables, dtype, for_cpu=cpu))
        self._window, self._alphabet_size = model.spec["window"], model.alphabet.size
        self._over_all = "symbols" in model.spec
        self._tile, self._tiles = CPU_SHAPE if cpu else ACCELERATOR_SHAPE
        self.chunk_rows = 4096 if cpu else 1 << 16

    def score(self, tokens: Ragged, q_rows: int = 0) -> tuple[np.ndarray, np.ndarray]:
        log_q = self._run(tokens, False)
        return tokens.with_values(log_q).sums(), log_q[: tokens.lengths[:q_rows].sum()]

    def distributions(self, tokens: Ragged) -> np.ndarray:
        return self._run(tokens, True)

    def _run(self, tokens: Ragged, distributions: bool) -> np.ndarray:
        size = len(tokens.values)
        shape = (size, self._alphabet_size) if distributions else (size,)
        results = np.empty(shape, np.float32)
        step = 2 * self.chunk_rows  # The windows of a huge batch are not all held at once.
        for start in range(0, len(tokens), step):
            rows = np.arange(start, min(start + step, len(tokens)))
            if tokens.lengths[rows].any():
                self._fill(results[tokens.starts[start] :], tokens.take(rows), distributions)
        return results

    def _fill(self, results: np.ndarray, tokens: Ragged, distributions: bool) -> None:
        windows, positions = windows_around(tokens, self._window)
        is_small = self._on_cpu and len(positions) <= _FEW_PASSES
        # An accelerator runs one program for jobs of every size. Another would add in another
        # order, which bfloat16's rounding magnifies: a score would depend on the size of its job.
        if is_mixed := is_small or not self._on_cpu:
            tiles = _tiled(np.arange(len(positions)), _SMALL_TILE if is_small else self._tile)
        else:
            tiles = tile_by_position(positions, self._tile)

        def run(params: Params, block: np.ndarray) -> None:
            padded = np.pad(block, ((0, self._tiles - len(block)), (0, 0)))
            masked_at = positions[padded if is_mixed else padded[:, 0]].astype(np.int32)
            wanted = distributions, self._over_all
            output = masking_kernel(params, windows[padded], masked_at, len(block), *wanted)
            used = np.asarray(output)[: len(block)]
            results[block] = used[..., : self._alphabet_size] if distributions else used

        calls = math.ceil(len(tiles) / self._tiles)
        if not is_small:  # Give every thread some work.
            calls = max(calls, min(self._pool.threads, len(tiles)))
        self._pool.map(run, np.array_split(tiles, calls))
