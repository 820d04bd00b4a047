"""One-dimensional 'same' convolution, with fewer multiplications on a CPU.

Arrays are position-major, [L, C] or [L, B, C], so every step below is a plain matrix product.
"""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ppsm_jax.models.layers import AS_GIVEN, dot

_Pair = tuple[jax.Array, jax.Array]

_TILE = 4
_POINTS = (0.0, 1.0, -1.0, 2.0, -2.0, 0.5, -0.5)  # Small points keep float32 error near 1e-6.
_MAX_TAPS = len(_POINTS) + 2 - _TILE


def direct(x_LBC: jax.Array, kernel: jax.Array) -> jax.Array:
    """XLA's own convolution, which accelerators have tuned libraries for.

    Its output has the kernel's type. A GPU has no bfloat16 convolution with float32 outputs, so
    XLA would widen the inputs and miss the tensor cores. The sums inside are float32 either way.
    """
    y = jax.lax.conv_general_dilated(
        x_LBC.reshape(len(x_LBC), -1, kernel.shape[1]).astype(kernel.dtype),
        kernel,
        window_strides=(1,),
        padding="SAME",
        dimension_numbers=("WNC", "WIO", "WNC"),
        precision=AS_GIVEN if kernel.dtype == jnp.bfloat16 else None,
    )
    return y.reshape(*x_LBC.shape[:-1], -1).astype(jnp.float32)


@functools.cache
def toom_cook(
    length: int, taps: int, tile: int, points: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The matrices with which Winograd's method transforms the inputs, kernel and outputs.

    It convolves `tile` outputs at a time, by evaluating polynomials at `points` and interpolating.
    """
    size, tiles = tile + taps - 1, math.ceil(length / tile)

    def evaluation(degree: int) -> np.ndarray:
        finite = np.vander(points[: size - 1], degree, increasing=True)
        return np.vstack([finite, np.eye(degree)[-1]])  # The last point is infinity.

    interpolation = np.linalg.inv(evaluation(size)).T
    inputs = np.zeros((size, tiles, tiles * tile + taps - 1))
    outputs = np.zeros((tiles * tile, size, tiles))
    for number in range(tiles):
        start = number * tile
        inputs[:, number, start : start + size] = interpolation
        outputs[start : start + tile, :, number] = evaluation(tile).T
    left = (taps - 1) // 2
    return (
        inputs[..., left : left + length].astype(np.float32),
        evaluation(taps).astype(np.float32),
        outputs[:length].astype(np.float32),
    )


_transforms = functools.partial(toom_cook, tile=_TILE, points=_POINTS)


def _transform_kernel(kernel: Any) -> Any:
    """A NumPy or JAX kernel in the form that `winograd` takes."""
    matrix = _transforms(_TILE, len(kernel))[1]
    return (matrix @ kernel.reshape(len(kernel), -1)).reshape(-1, *kernel.shape[1:])


def _spread(x_LBC: jax.Array, size: int) -> jax.Array:
    """The inputs' transform, [size, tiles, ..., C]."""
    return jnp.tensordot(_transforms(len(x_LBC), size - _TILE + 1)[0], x_LBC, 1)


@jax.custom_vjp
def winograd(x_LBC: jax.Array, transformed: jax.Array) -> jax.Array:
    """Minimal filtering: four outputs for 6 products at 3 taps, and for 8 at 5 taps.

    Lavin and Gray, Fast Algorithms for Convolutional Neural Networks, CVPR 2016.
    """
    outputs = _transforms(len(x_LBC), len(transformed) - _TILE + 1)[2]
    spread = _spread(x_LBC, len(transformed))
    products = jax.lax.dot_general(spread, transformed, (([spread.ndim - 1], [1]), ([0], [0])))
    return jnp.tensordot(outputs, products, 2)


@jax.custom_vjp
def _pointwise(x_LBC: jax.Array, kernel: jax.Array) -> jax.Array:
    return dot(x_LBC, kernel[0])


def _product_gradients(x_SNC: jax.Array, kernel: jax.Array, dy_SNF: jax.Array) -> _Pair:
    """The gradients of `x @ kernel`. Autodiff's would transpose, which is slow on a CPU."""
    dx = dy_SNF @ jax.lax.optimization_barrier(kernel.mT)
    return dx, jnp.einsum("snc,snf->scf", x_SNC, dy_SNF)


def _pointwise_backward(saved: _Pair, dy_LBC: jax.Array) -> _Pair:
    x_LBC, kernel = saved
    x, dy = (a.reshape(len(a), -1, a.shape[-1]) for a in (x_LBC, dy_LBC))
    dx, d_kernels = _product_gradients(x, kernel[0], dy)
    return dx.reshape(x_LBC.shape), d_kernels.sum(axis=0, keepdims=True)


def _winograd_backward(saved: _Pair, dy_LBC: jax.Array) -> _Pair:
    x_LBC, transformed = saved
    length, (size, channels, filters) = len(x_LBC), transformed.shape
    inputs, _, outputs = _transforms(length, size - _TILE + 1)
    spread = _spread(x_LBC, size).reshape(size, -1, channels)  # XLA reuses the forward pass's.
    d_products = outputs.reshape(length, -1).T.copy() @ dy_LBC.reshape(length, -1)
    d_spread, d_transformed = _product_gradients(
        spread, transformed, d_products.reshape(size, -1, filters)
    )
    dx = inputs.reshape(-1, length).T.copy() @ d_spread.reshape(inputs[..., 0].size, -1)
    return dx.reshape(x_LBC.shape), d_transformed


_pointwise.defvjp(lambda *inputs: (_pointwise(*inputs), inputs), _pointwise_backward)
winograd.defvjp(lambda *inputs: (winograd(*inputs), inputs), _winograd_backward)


def convolve(x_LBC: jax.Array, kernel: jax.Array) -> jax.Array:
    """Convolves along L with a kernel [taps, C, filters], by the platform's best method."""
    if len(kernel) == 1:
        return _pointwise(x_LBC, kernel) if kernel.dtype == jnp.float32 else dot(x_LBC, kernel[0])
    if len(kernel) > _MAX_TAPS or kernel.dtype != jnp.float32:  # Winograd magnifies rounding.
        return direct(x_LBC, kernel)
    return jax.lax.platform_dependent(
        x_LBC, kernel, cpu=lambda x, k: winograd(x, _transform_kernel(k)), default=direct
    )
