"""An autoencoder whose decoder has the same weights at every position, and so runs only once.

It predicts the masked character and rebuilds nothing else, so it learns Q for a fraction of the
work. Only training uses this form. It is saved as an ordinary autoencoder with the same logits.
"""

from collections.abc import Mapping
from typing import Any

import flax.linen as nn
import jax
import numpy as np

from ppsm_jax.models.autoencoder.architecture import Decoder, Encoder
from ppsm_jax.models.layers import Params, dot


class TiedAutoencoder(nn.Module):
    spec: Mapping[str, Any]
    alphabet_size: int

    @nn.compact
    def __call__(self, tokens_BL: jax.Array, train: bool = False) -> tuple[jax.Array, jax.Array]:
        """Returns the logits [B, 1, V] of every position, and the latent code [B, Z]."""
        latent = Encoder(self.spec, self.alphabet_size, name="encoder")(tokens_BL, train)
        decoder = Decoder({**self.spec, "window": 1, "taps": (1, 1)}, name="decoder")
        shape = (self.spec["width"], self.alphabet_size)
        output = self.param("output", nn.initializers.normal(1e-3), shape)
        bias = self.param("bias", nn.initializers.zeros, shape[1:])
        return (dot(decoder(latent, train), output) + bias)[:, None], latent


def init(key: jax.Array, spec: Mapping[str, Any], alphabet_size: int) -> Params:
    """Random variables of an `Autoencoder`, with its decoder tied."""
    tokens = jax.ShapeDtypeStruct((1, spec["window"]), np.int32)
    return untie(dict(TiedAutoencoder(spec, alphabet_size).lazy_init(key, tokens)), spec)


def untie(variables: Params, spec: Mapping[str, Any]) -> Params:
    """The variables of the `Autoencoder` that computes the same."""
    window, (middle, outer) = spec["window"], spec["taps"]

    def widen(path: Any, array: np.ndarray) -> np.ndarray:
        match [entry.key for entry in path]:
            case ["params", "output"]:
                return np.kron(np.eye(window, dtype=array.dtype), array)
            case ["params", "bias"] | ["params", "decoder", "from_latent" | "bias"]:
                return np.concatenate([array] * window)
            case ["params", "decoder", _, layer, "kernel"]:
                taps = middle if layer == "conv1" else outer
                return np.pad(array, (((taps - 1) // 2, taps // 2), (0, 0), (0, 0)))
        return array

    return jax.tree.map_with_path(widen, variables)


def tie(variables: Params, spec: Mapping[str, Any]) -> Params:
    """The inverse of `untie`."""
    window = spec["window"]

    def narrow(path: Any, array: np.ndarray) -> np.ndarray:
        match [entry.key for entry in path]:
            case ["params", "output"]:
                return array[: len(array) // window, : array.shape[1] // window]
            case ["params", "bias"] | ["params", "decoder", "from_latent" | "bias"]:
                return array[: len(array) // window]
            case ["params", "decoder", _, _, "kernel"]:
                return array[(len(array) - 1) // 2][None]
        return array

    return jax.tree.map_with_path(narrow, variables)


def is_tied(variables: Params, spec: Mapping[str, Any]) -> bool:
    again = untie(tie(variables, spec), spec)
    return jax.tree.all(jax.tree.map(np.array_equal, variables, again))
