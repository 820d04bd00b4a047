"""The paper's residual autoencoder (its appendix B), as Flax modules.

The functions `encode` and `decode`, at the end, run a trained model and can be jitted.
Shape letters: B batch, L window, C channels, Z latent width, V alphabet size.
"""

from collections.abc import Mapping
from typing import Any

import flax.linen as nn
import jax
import jax.numpy as jnp

from ppsm_jax.models.autoencoder.convolution import convolve
from ppsm_jax.models.autoencoder.folded import NORM_EPSILON, RESIDUAL_SCALE
from ppsm_jax.models.layers import Params, dot


class Convolution(nn.Module):
    filters: int
    taps: int

    @nn.compact
    def __call__(self, x_LBC: jax.Array) -> jax.Array:
        shape = (self.taps, x_LBC.shape[-1], self.filters)
        kernel = self.param("kernel", nn.initializers.lecun_normal(), shape)
        return convolve(x_LBC, kernel) + self.param("bias", nn.initializers.zeros, (self.filters,))


class Block(nn.Module):
    """A bottleneck residual block: three steps of batch norm, ReLU and convolution."""

    taps: tuple[int, int]

    @nn.compact
    def __call__(self, x_LBC: jax.Array, train: bool) -> jax.Array:
        width, (middle, outer) = x_LBC.shape[-1], self.taps
        steps = ((width // 2, outer), (width // 2, middle), (width, outer))
        y = x_LBC
        for i, (filters, taps) in enumerate(steps):
            norm = nn.BatchNorm(not train, momentum=0.9, epsilon=NORM_EPSILON, name=f"norm{i}")
            y = Convolution(filters, taps, name=f"conv{i}")(nn.relu(norm(y)))
        return x_LBC + RESIDUAL_SCALE * y


def _shared_across_positions(key: jax.Array, shape: tuple[int, ...]) -> jax.Array:
    """An initialiser that starts a kernel nearly alike at all positions, to learn sooner."""
    common_key, own_key = jax.random.split(key)
    common, own = jax.random.normal(common_key, shape[1:]), jax.random.normal(own_key, shape)
    return (common + 0.3 * own) * shape[1] ** -0.5


class Encoder(nn.Module):
    spec: Mapping[str, Any]
    alphabet_size: int

    @nn.compact
    def __call__(self, tokens_BL: jax.Array, train: bool = False) -> jax.Array:
        spec, taps = self.spec, tuple(self.spec["taps"])
        embed = nn.Embed(
            self.alphabet_size,
            spec["embedding_width"],
            embedding_init=nn.initializers.normal(1.0),
            name="embed",
        )
        x = Convolution(spec["width"], taps[0], name="stem")(embed(tokens_BL.T))
        for i in range(spec["blocks"]):
            x = Block(taps, name=f"block{i}")(x, train)
        length, batch, width = x.shape
        shape = (length, width, spec["latent_width"])
        kernel = self.param("to_latent", _shared_across_positions, shape)
        bias = self.param("bias", nn.initializers.zeros, shape[-1:])
        flat = x.swapaxes(0, 1).reshape(batch, -1) / length
        return dot(flat, kernel.reshape(length * width, -1)) + bias


class Decoder(nn.Module):
    """Gives the features that the last, fully connected layer reads."""

    spec: Mapping[str, Any]

    @nn.compact
    def __call__(self, latent_BZ: jax.Array, train: bool = False) -> jax.Array:
        spec = self.spec
        shape = (spec["window"], spec["latent_width"], spec["width"])
        kernel = self.param("from_latent", _shared_across_positions, shape)
        bias = self.param("bias", nn.initializers.zeros, (shape[0], 1, shape[2]))
        x = dot(latent_BZ[None], kernel) + bias
        for i in range(spec["blocks"]):
            x = Block(tuple(spec["taps"]), name=f"block{i}")(x, train)
        return x.swapaxes(0, 1).reshape(x.shape[1], -1)


class Autoencoder(nn.Module):
    spec: Mapping[str, Any]
    alphabet_size: int

    def setup(self) -> None:
        window, width = self.spec["window"], self.spec["width"]
        self.encoder = Encoder(self.spec, self.alphabet_size)
        self.decoder = Decoder(self.spec)
        shape = (window * width, window * self.alphabet_size)
        self.output = self.param("output", nn.initializers.normal(1e-3), shape)
        self.bias = self.param("bias", nn.initializers.zeros, shape[1:])

    def encode(self, tokens_BL: jax.Array, train: bool = False) -> jax.Array:
        return self.encoder(tokens_BL, train)

    def decode(self, latent_BZ: jax.Array, train: bool = False) -> jax.Array:
        logits = dot(self.decoder(latent_BZ, train), self.output) + self.bias
        return logits.reshape(-1, self.spec["window"], self.alphabet_size)

    def __call__(self, tokens_BL: jax.Array, train: bool = False) -> tuple[jax.Array, jax.Array]:
        """Returns logits [B, L, V] and the latent code [B, Z]."""
        latent = self.encode(tokens_BL, train)
        return self.decode(latent, train), latent


def init(key: jax.Array, spec: Mapping[str, Any], alphabet_size: int) -> Params:
    tokens = jax.ShapeDtypeStruct((1, spec["window"]), jnp.int32)
    return dict(Autoencoder(spec, alphabet_size).lazy_init(key, tokens))


def spec_of(variables: Params) -> dict[str, Any]:
    """Reads the architecture off the shapes of the weights."""
    encoder = variables["params"]["encoder"]
    window, width, latent_width = encoder["to_latent"].shape
    return {
        "window": window,
        "width": width,
        "latent_width": latent_width,
        "embedding_width": encoder["embed"]["embedding"].shape[1],
        "blocks": len(variables["batch_stats"]["encoder"]),
        "taps": [len(encoder["block0"][name]["kernel"]) for name in ("conv1", "conv0")],
    }


def _module_of(variables: Params) -> Autoencoder:
    return Autoencoder(
        spec_of(variables), len(variables["params"]["encoder"]["embed"]["embedding"])
    )


def encode(variables: Params, tokens_BL: jax.Array) -> Any:
    """The latent codes [B, Z] of passwords that are padded to the model's window."""
    return _module_of(variables).apply(variables, tokens_BL, method="encode")


def decode(variables: Params, latent_BZ: jax.Array) -> Any:
    """The logits [B, L, V] of every symbol at every position."""
    return _module_of(variables).apply(variables, latent_BZ, method="decode")
