"""Convolution for scoring on a CPU, with the batch as the last axis: arrays are [L, C, B].

SIMD instructions then run across passwords, so no layer's width is padded to a vector's, and no
weights are transposed. The method is Winograd's, as in `convolution.py`, with longer tiles.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np

from ppsm_jax.models.autoencoder.convolution import toom_cook

_LONGEST_TILE = 8
MAX_TAPS = 5


def _transforms(length: int, taps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    tile = math.ceil(length / math.ceil(length / _LONGEST_TILE))
    size = tile + taps - 1
    # Evenly spread angles keep float32's error near 1e-6. The last one is infinity.
    points = np.tan(np.pi * (np.arange(1, size) / size - 0.5))
    return toom_cook(length, taps, tile, tuple(points))


def prepare(kernel: np.ndarray, length: int) -> np.ndarray:
    """From [taps, C, F] to the form that `convolve` takes."""
    taps = len(kernel)
    matrix = np.ones((length, 1)) if taps == 1 else _transforms(length, taps)[1]
    return np.tensordot(matrix, kernel.mT, 1).astype(np.float32)


def convolve(x_LCB: jax.Array, prepared: jax.Array, taps: int) -> jax.Array:
    if taps == 1:
        return prepared @ x_LCB
    inputs, _, outputs = _transforms(len(x_LCB), taps)
    size, pieces = len(prepared) - taps + 1, []
    for tile in range(inputs.shape[1]):
        products = prepared @ jnp.tensordot(inputs[:, tile], x_LCB, 1)
        pieces.append(jnp.tensordot(outputs[tile * size : (tile + 1) * size, :, tile], products, 1))
    return jnp.concatenate(pieces)
