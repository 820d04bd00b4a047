"""Opens a model that the code of the paper's authors saved, such as their ORIGINAL.h5.

The graph is followed back from its logits, and must be their residual autoencoder.
"""

from pathlib import Path
from typing import Any

import jax
import numpy as np

from ppsm_jax.core.alphabet import PRINTABLE_ASCII
from ppsm_jax.errors import InputError
from ppsm_jax.models.autoencoder import architecture, keras_graph
from ppsm_jax.models.autoencoder.folded import RESIDUAL_SCALE
from ppsm_jax.models.autoencoder.keras_graph import Layer
from ppsm_jax.models.model import Model, flatten, reporting_damage

# Their symbols' numbers, in the order of our tokens: PAD, MASK, a non-ASCII one as UNKNOWN, and the
# printable characters. We never use the last five (START, END, and three more non-ASCII ones), but
# they are kept so that Q is normalised as theirs is.
_SYMBOLS = [0, 3, 99, *range(4, 99), 1, 2, 100, 101, 102]

_GUESS_SAMPLES = 4000
_LINEAR = {"activation": "linear", "use_bias": True}
_SETTINGS: dict[str, dict[str, Any]] = {
    "Conv1D": {**_LINEAR, "strides": [1], "dilation_rate": [1], "groups": 1, "padding": "same"},
    "Dense": _LINEAR,
    "BatchNormalization": {"epsilon": 0.001, "center": True, "scale": True, "axis": [2]},
    "ReLU": {"max_value": None, "negative_slope": 0, "threshold": 0},
    "Embedding": {"input_dim": len(_SYMBOLS), "mask_zero": False},
}

Tree = dict[str, Any]


class _Walk:
    """Steps through the graph from its output to its input, checking each layer."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._layers, self._at = keras_graph.read(path)

    def refuse(self, why: str) -> InputError:
        return InputError(f"{self._path} is not the authors' residual autoencoder: {why}")

    def take(self, kind: str) -> Layer:
        """Returns the current layer, which must be of this kind, and moves on to its input."""
        layer = self._layers.pop(self._at)
        if layer.kind != kind:
            raise self.refuse(f"its layer {layer.name} is {layer.kind}, where {kind} should be")
        for name, usual in {"data_format": "channels_last", **_SETTINGS.get(kind, {})}.items():
            if layer.config.get(name, usual) != usual:
                raise self.refuse(f"its layer {layer.name} has another {name} than {usual}")
        if len(layer.inputs) != {"Add": 2, "InputLayer": 0}.get(kind, 1):
            raise self.refuse(f"its layer {layer.name} has other inputs")
        self._at = layer.inputs[0] if layer.inputs else ""
        return layer

    def linear(self, kind: str) -> Tree:
        return dict(zip(("kernel", "bias"), self.take(kind).weights, strict=True))

    def blocks(self) -> tuple[Tree, Tree]:
        """One half's parameters and batch statistics."""
        found: list[tuple[Tree, Tree]] = []
        while not found or self._layers[self._at].kind == "Add":
            found.insert(0, self._block())
        params, moments = ({f"block{i}": b[side] for i, b in enumerate(found)} for side in (0, 1))
        return params, moments

    def _block(self) -> tuple[Tree, Tree]:
        total, params, moments = self.take("Add"), Tree(), Tree()
        skip, self._at = sorted(total.inputs, key=lambda n: self._layers[n].kind == "Multiply")
        scaling = self.take("Multiply")
        if len(scaling.constants) != 1 or abs(scaling.constants[0] - RESIDUAL_SCALE) > 1e-6:
            raise self.refuse(f"its layer {scaling.name} does not scale by {RESIDUAL_SCALE}")
        for i in (2, 1, 0):
            params[f"conv{i}"] = self.linear("Conv1D")
            self.take("ReLU")
            scale, bias, mean, variance = self.take("BatchNormalization").weights
            params[f"norm{i}"] = {"scale": scale, "bias": bias}
            moments[f"norm{i}"] = {"mean": mean, "var": variance}
        if self._at != skip:
            raise self.refuse(f"its layer {total.name} does not add its block's input")
        return params, moments


def _read(path: Path) -> Model:
    walk = _Walk(path)
    window, symbols = walk.take("Reshape").config["target_shape"]
    output = walk.linear("Dense")
    walk.take("Flatten")
    decoder, decoder_moments = walk.blocks()
    _, width = walk.take("Reshape").config["target_shape"]
    from_latent, to_latent = walk.linear("Dense"), walk.linear("Dense")
    walk.take("Flatten")
    encoder, encoder_moments = walk.blocks()
    stem, (embedding,) = walk.linear("Conv1D"), walk.take("Embedding").weights
    walk.take("InputLayer")
    if symbols != len(_SYMBOLS) or len(encoder) != len(decoder):
        raise walk.refuse(f"it must have {len(_SYMBOLS)} symbols, and halves of the same depth")

    def reordered(array: np.ndarray) -> np.ndarray:
        return array.reshape(-1, window, symbols)[..., _SYMBOLS].reshape(array.shape)

    latent = len(to_latent["bias"])
    encoder["embed"] = {"embedding": embedding[_SYMBOLS]}
    encoder["stem"], encoder["bias"] = stem, to_latent["bias"]
    encoder["to_latent"] = window * to_latent["kernel"].reshape(window, width, latent)
    decoder["from_latent"] = from_latent["kernel"].reshape(latent, window, width).swapaxes(0, 1)
    decoder["bias"] = from_latent["bias"].reshape(window, 1, width)
    last = {
        "output": reordered(output["kernel"].reshape(window * width, window * symbols)),
        "bias": reordered(output["bias"].reshape(window * symbols)),
    }
    variables = {
        "params": {"encoder": encoder, "decoder": decoder, **last},
        "batch_stats": {"encoder": encoder_moments, "decoder": decoder_moments},
    }
    spec = architecture.spec_of(variables)
    expected = jax.eval_shape(lambda: architecture.init(jax.random.key(0), spec, symbols))
    for name, fits in flatten(
        jax.tree.map(lambda a, b: a.shape == b.shape, variables, expected)
    ).items():
        if not fits:
            raise walk.refuse(f"its blocks are not all alike, at {name.partition('/')[2]}")
    config = {"alphabet": PRINTABLE_ASCII, "max_length": spec.pop("window")}
    config["model"] = {"family": "autoencoder", **spec, "symbols": symbols}
    return Model({**config, "min_length": 1, "guess_samples": _GUESS_SAMPLES}, variables)


def load(path: Path) -> Model:
    with reporting_damage(f"{path}, as a whole Keras model in HDF5,"):
        return _read(path)
