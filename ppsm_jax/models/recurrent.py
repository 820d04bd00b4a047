"""Scores with a family that has `predict`, such as the GRU towers and the LSTM baseline.

Passwords are grouped by length into matrices of a few fixed shapes, so little is compiled.
"""

import functools

import jax
import numpy as np

from ppsm_jax.core.alphabet import PAD
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models import registry
from ppsm_jax.models.layers import Params, pick
from ppsm_jax.models.left_to_right import LeftToRightNetwork, Predictions
from ppsm_jax.models.model import Model
from ppsm_jax.runtime import devices

CPU_TOKENS, ACCELERATOR_TOKENS = 1 << 12, 1 << 15  # In one call.
_NARROWEST = 12


@functools.partial(jax.jit, static_argnames=("family", "with_q", "every_symbol"))
def recurrent_kernel(
    params: Params, tokens_BT: jax.Array, family: str, with_q: bool, every_symbol: bool = False
) -> Predictions:
    log_next, log_q = registry.family(family).predict(params, tokens_BT)
    log_q = log_q if every_symbol else pick(log_q, tokens_BT)
    return Predictions(pick(log_next, tokens_BT), log_next[..., PAD], log_q if with_q else None)


class RecurrentNetwork(LeftToRightNetwork):
    def __init__(self, model: Model, precision: str) -> None:
        dtype = model.kind.scoring_dtype(precision)
        self._pool = devices.DevicePool(devices.cast_kernels(model.variables["params"], dtype))
        self._family, self._alphabet_size = model.family, model.alphabet.size
        self._on_cpu = devices.on_cpu()
        self._block_tokens = CPU_TOKENS if self._on_cpu else ACCELERATOR_TOKENS

    def predict(self, stream: Ragged, with_q: bool, every_symbol: bool = False) -> Predictions:
        size = len(stream.values)
        q_shape = (size, self._alphabet_size) if every_symbol else (size,)
        log_q = np.empty(q_shape, np.float32) if with_q else None
        results = Predictions(np.empty(size, np.float32), np.empty(size, np.float32), log_q)
        widths = np.maximum(2 ** np.ceil(np.log2(stream.lengths)), 16).astype(int)
        widths[stream.lengths <= _NARROWEST] = _NARROWEST

        def run(params: Params, rows: np.ndarray) -> None:
            block, width = stream.take(rows), int(widths[rows[0]])
            # An accelerator runs one program for jobs of every size, so that their digits agree.
            height = 1 if self._on_cpu and len(stream) == 1 else self._block_tokens // width
            matrix = np.pad(block.padded(width), ((0, height - len(rows)), (0, 0))).astype(np.int32)
            outputs = recurrent_kernel(params, matrix, self._family, with_q, every_symbol)
            indices, cells = stream.flat_indices(rows), (block.row_ids(), block.positions())
            for result, output in zip(results, outputs, strict=True):
                if result is not None:
                    result[indices] = np.asarray(output)[cells]

        blocks = []
        for width in np.unique(widths):
            rows, height = np.flatnonzero(widths == width), self._block_tokens // width
            blocks += np.split(rows, range(height, len(rows), height))
        self._pool.map(run, blocks)
        return results
