"""The autoencoder, rearranged for fast scoring. It equals the Flax module in evaluation mode.

Each batch norm is *folded* into the weights of the convolution before it, and the last layer is
computed for the masked position only. Shape letters: L window, C channels, B batch.
"""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ppsm_jax.models.autoencoder import convolution, cpu_convolution
from ppsm_jax.models.layers import Params, dot, rows

RESIDUAL_SCALE = 0.3
NORM_EPSILON = 1e-3


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class _Convolution:
    kernel: Any
    bias: Any
    taps: int = dataclasses.field(metadata={"static": True})
    batch_last: bool = dataclasses.field(metadata={"static": True})

    def __call__(self, x: jax.Array) -> jax.Array:
        if self.batch_last:
            return cpu_convolution.convolve(x, self.kernel, self.taps) + self.bias[:, None]
        return convolution.convolve(x, self.kernel) + self.bias


def fold(variables: Params, dtype: Any = np.float32, for_cpu: bool = False) -> Params:
    """Rearranges trained variables, once. `for_cpu` chooses `cpu_convolution` where it can."""
    params, statistics = variables["params"], variables["batch_stats"]
    encoder, decoder = params["encoder"], params["decoder"]
    window, width, _ = encoder["to_latent"].shape
    most_taps = max(len(array) for array in jax.tree.leaves(encoder["block0"]) if array.ndim == 3)
    batch_last = for_cpu and dtype == np.float32 and most_taps <= cpu_convolution.MAX_TAPS

    def conv(layer: Params, scale: Any = 1.0, shift: Any = 0.0) -> _Convolution:
        kernel = layer["kernel"] * scale
        kernel = cpu_convolution.prepare(kernel, window) if batch_last else kernel.astype(dtype)
        return _Convolution(kernel, layer["bias"] * scale + shift, len(layer["kernel"]), batch_last)

    def block(layers: Params, moments: Params) -> Params:
        def norm(name: str) -> tuple[np.ndarray, np.ndarray]:
            scale = layers[name]["scale"] / np.sqrt(moments[name]["var"] + NORM_EPSILON)
            return scale, layers[name]["bias"] - moments[name]["mean"] * scale

        return {
            "norm": norm("norm0"),  # A ReLU stands between this one and its convolution.
            "convs": [
                conv(layers["conv0"], *norm("norm1")),
                conv(layers["conv1"], *norm("norm2")),
                conv(layers["conv2"], RESIDUAL_SCALE),
            ],
        }

    def blocks(half: str) -> list[Params]:
        names = [f"block{i}" for i in range(len(statistics[half]))]
        return [block(params[half][name], statistics[half][name]) for name in names]

    output = params["output"].reshape(window, width, window, -1)
    return {
        "embedding": encoder["embed"]["embedding"],
        "stem": conv(encoder["stem"]),
        "encoder": blocks("encoder"),
        "to_latent": ((encoder["to_latent"] / window).astype(dtype), encoder["bias"]),
        "from_latent": (decoder["from_latent"].astype(dtype), decoder["bias"][:, 0]),
        "decoder": blocks("decoder"),
        "output": (
            np.ascontiguousarray(output.transpose(2, 0, 1, 3)).astype(dtype),
            params["bias"].reshape(window, -1),
        ),
    }


def _blocks(blocks: list[Params], x: jax.Array) -> jax.Array:
    """Runs residual blocks on [L, C], or with the batch last on [L, C, B]."""
    for block in blocks:
        scale, shift = (values.reshape(-1, *[1] * (x.ndim - 2)) for values in block["norm"])
        y = x * scale + shift
        for layer in block["convs"]:
            y = layer(jax.nn.relu(y))
        x += y
    return x


def _flat_dense(x_LC: jax.Array, kernel: jax.Array, bias: jax.Array) -> jax.Array:
    return dot(x_LC.reshape(-1), kernel.reshape(x_LC.size, -1)) + bias


def _features(folded: Params, tokens_L: jax.Array) -> jax.Array:
    x = _blocks(folded["encoder"], folded["stem"](rows(folded["embedding"], tokens_L)))
    kernel, bias = folded["from_latent"]
    return _blocks(folded["decoder"], dot(_flat_dense(x, *folded["to_latent"]), kernel) + bias)


def _batch_last(folded: Params, tokens_BL: jax.Array) -> jax.Array:
    """`_features` for a whole batch, through `cpu_convolution`."""
    x = _blocks(folded["encoder"], folded["stem"](rows(folded["embedding"], tokens_BL.T).mT))
    (kernel, bias), (back, back_bias) = folded["to_latent"], folded["from_latent"]
    latent_ZB = jnp.tensordot(kernel, x, ((0, 1), (0, 1))) + bias[:, None]
    x = _blocks(folded["decoder"], jnp.tensordot(back, latent_ZB, (1, 0)) + back_bias[..., None])
    return jnp.moveaxis(x, -1, 0)


@jax.custom_batching.custom_vmap
def _features_batch_last(folded: Params, tokens_L: jax.Array) -> jax.Array:
    return _batch_last(folded, tokens_L[None])[0]


# `vmap`'s own rules would move the batch to the front, and back, at every layer.
_features_batch_last.def_vmap(lambda _, __, *inputs: (_batch_last(*inputs), True))


def _decoded(folded: Params, tokens_L: jax.Array) -> jax.Array:
    return (_features_batch_last if folded["stem"].batch_last else _features)(folded, tokens_L)


def masked_logits(folded: Params, tokens_L: jax.Array, position: jax.Array) -> jax.Array:
    """The logits [V] at `position`, for one window that is already masked there."""
    kernel, bias = folded["output"]
    return _flat_dense(_decoded(folded, tokens_L), kernel[position], bias[position])


def all_logits(folded: Params, tokens_L: jax.Array) -> jax.Array:
    """The logits [L, V] at every position."""
    at_each = jax.vmap(_flat_dense, (None, 0, 0))
    return at_each(_decoded(folded, tokens_L), *folded["output"])
