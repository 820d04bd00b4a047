"""One-dimensional 'same' convolution, with fewer multiplications on a CPU.

Arrays are position-major, [L, C] or [L, B, C], so every step below is a plain matrix product.
"""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ppsm_jax.models.layers import dot

_TILE = 4
_POINTS = (0.0, 1.0, -1.0, 2.0, -2.0, 0.5, -0.5)  # Small points keep float32 error near 1e-6.
_MAX_TAPS = len(_POINTS) + 2 - _TILE


def direct(x_LBC: jax.Array, kernel: jax.Array) -> jax.Array:
    """XLA's own convolution, which accelerators have tuned libraries for."""
    y = jax.lax.conv_general_dilated(
        x_LBC.reshape(len(x_LBC), -1, kernel.shape[1]).astype(kernel.dtype),
        kernel,
        window_strides=(1,),
        padding="SAME",
        dimension_numbers=("WNC", "WIO", "WNC"),
        preferred_element_type=jnp.float32,
    )
    return y.reshape(*x_LBC.shape[:-1], -1)


@functools.cache
def _transforms(length: int, taps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Toom-Cook matrices for the inputs, the kernel and the outputs of a whole sequence."""
    size, tiles = _TILE + taps - 1, math.ceil(length / _TILE)

    def evaluation(degree: int) -> np.ndarray:
        finite = np.vander(_POINTS[: size - 1], degree, increasing=True)
        return np.vstack([finite, np.eye(degree)[-1]])  # The last point is infinity.

    interpolation = np.linalg.inv(evaluation(size)).T
    inputs = np.zeros((size, tiles, tiles * _TILE + taps - 1))
    outputs = np.zeros((tiles * _TILE, size, tiles))
    for tile in range(tiles):
        start = tile * _TILE
        inputs[:, tile, start : start + size] = interpolation
        outputs[start : start + _TILE, :, tile] = evaluation(_TILE).T
    left = (taps - 1) // 2
    return (
        inputs[..., left : left + length].astype(np.float32),
        evaluation(taps).astype(np.float32),
        outputs[:length].astype(np.float32),
    )


def transform_kernel(kernel: Any) -> Any:
    """A NumPy or JAX kernel in the form that `winograd` takes."""
    matrix = _transforms(_TILE, len(kernel))[1]
    return (matrix @ kernel.reshape(len(kernel), -1)).reshape(-1, *kernel.shape[1:])


def winograd(x_LBC: jax.Array, transformed: jax.Array) -> jax.Array:
    """Minimal filtering: four outputs for 6 products at 3 taps, and for 8 at 5 taps.

    Lavin and Gray, Fast Algorithms for Convolutional Neural Networks, CVPR 2016.
    """
    inputs, _, outputs = _transforms(len(x_LBC), len(transformed) - _TILE + 1)
    spread = jnp.tensordot(inputs, x_LBC, 1)
    products = jax.lax.dot_general(spread, transformed, (([spread.ndim - 1], [1]), ([0], [0])))
    return jnp.tensordot(outputs, products, 2)


def _along_positions(matrix: np.ndarray, x: jax.Array) -> jax.Array:
    return np.ascontiguousarray(matrix) @ x.reshape(matrix.shape[1], -1)


def _winograd_forward(x_LBC: jax.Array, transformed: jax.Array) -> tuple[jax.Array, Any]:
    length, (size, channels, _) = len(x_LBC), transformed.shape
    inputs, _, outputs = _transforms(length, size - _TILE + 1)
    spread = _along_positions(inputs.reshape(-1, length), x_LBC).reshape(size, -1, channels)
    y = _along_positions(outputs.reshape(length, -1), spread @ transformed)
    return y.reshape(*x_LBC.shape[:-1], -1), (spread, transformed)


def _winograd_backward(saved: Any, dy_LBC: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Autodiff's own gradient transposes every activation, which takes a third of a step."""
    spread, transformed = saved
    length, (size, _, filters) = len(dy_LBC), transformed.shape
    inputs, _, outputs = _transforms(length, size - _TILE + 1)
    d_products = _along_positions(outputs.reshape(length, -1).T, dy_LBC).reshape(size, -1, filters)
    d_spread = d_products @ jax.lax.optimization_barrier(transformed.swapaxes(1, 2))
    dx = _along_positions(inputs.reshape(-1, length).T, d_spread)
    return dx.reshape(*dy_LBC.shape[:-1], -1), jnp.einsum("snc,snf->scf", spread, d_products)


_trainable_winograd = jax.custom_vjp(winograd)
_trainable_winograd.defvjp(_winograd_forward, _winograd_backward)


def suits_winograd(kernel: jax.Array | np.ndarray) -> bool:
    return 1 < len(kernel) <= _MAX_TAPS and kernel.dtype == jnp.float32  # It magnifies rounding.


def convolve(x_LBC: jax.Array, kernel: jax.Array) -> jax.Array:
    """Convolves along L with a kernel [taps, C, filters], by the platform's best method."""
    if len(kernel) == 1:
        return dot(x_LBC, kernel[0])
    if not suits_winograd(kernel):
        return direct(x_LBC, kernel)
    return jax.lax.platform_dependent(
        x_LBC,
        kernel,
        cpu=lambda x, k: _trainable_winograd(x, transform_kernel(k)),
        default=direct,
    )
