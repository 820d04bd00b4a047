"""Opens a model that the code of the paper's authors saved, such as their ORIGINAL.h5.

The graph is followed back from its logits, and must be their residual autoencoder.
"""

from pathlib import Path
from typing import Any

import numpy as np

from ppsm_jax.core.alphabet import PRINTABLE_ASCII
from ppsm_jax.errors import InputError
from ppsm_jax.models.autoencoder import keras_graph
from ppsm_jax.models.autoencoder.keras_graph import Layer
from ppsm_jax.models.model import Model, flatten, reporting_damage

# Theirs, in our order: PAD, MASK, one for what is not ASCII, and the printable characters. The
# rest, START, END and three more that are not ASCII, only take their share of Q.
_SYMBOLS = [0, 3, 99, *range(4, 99), 1, 2, 100, 101, 102]
_RESIDUAL_SCALE = 0.3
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
    def __init__(self, path: Path) -> None:
        self._path = path
        self._layers, self._at = keras_graph.read(path)

    def refuse(self, why: str) -> InputError:
        return InputError(f"{self._path} is not the authors' residual autoencoder: {why}")

    def take(self, kind: str) -> Layer:
        """The layer in hand, which must be of this kind. Its input is then in hand."""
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
        if len(scaling.constants) != 1 or abs(scaling.constants[0] - _RESIDUAL_SCALE) > 1e-6:
            raise self.refuse(f"its layer {scaling.name} does not scale by {_RESIDUAL_SCALE}")
        for i in (2, 1, 0):
            params[f"conv{i}"] = self.linear("Conv1D")
            self.take("ReLU")
            scale, bias, mean, variance = self.take("BatchNormalization").weights
            params[f"norm{i}"] = {"scale": scale, "bias": bias}
            moments[f"norm{i}"] = {"mean": mean, "var": variance}
        if self._at != skip:
            raise self.refuse(f"its layer {total.name} does not add its block's input")
        return params, moments


def _shapes(spec: Tree) -> dict[str, tuple[int, ...]]:
    """Of the convolutions and norms, by path. A reshaping checks the other arrays."""
    width, (middle, outer), embedded = spec["width"], spec["taps"], spec["embedding_width"]
    kernels = [
        (outer, width, width // 2),
        (middle, width // 2, width // 2),
        (outer, width // 2, width),
    ]
    shapes: dict[str, tuple[int, ...]] = {
        "params/encoder/stem/kernel": (middle, embedded, width),
        "params/encoder/stem/bias": (width,),
        "params/encoder/bias": (spec["latent_width"],),
    }
    for block in (f"{h}/block{i}" for h in ("encoder", "decoder") for i in range(spec["blocks"])):
        for i, kernel in enumerate(kernels):
            shapes[f"params/{block}/conv{i}/kernel"] = kernel
            shapes[f"params/{block}/conv{i}/bias"] = kernel[2:]
            for tree, names in (("params", "scale bias"), ("batch_stats", "mean var")):
                shapes |= {f"{tree}/{block}/norm{i}/{n}": kernel[1:2] for n in names.split()}
    return shapes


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
    spec = {
        "family": "autoencoder",
        "embedding_width": embedding.shape[1],
        "width": width,
        "blocks": len(encoder),
        "taps": [len(stem["kernel"]), len(encoder["block0"]["conv0"]["kernel"])],
        "latent_width": latent,
        "symbols": symbols,
    }
    encoder |= {
        "embed": {"embedding": embedding[_SYMBOLS]},
        "stem": stem,
        "bias": to_latent["bias"],
    }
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
    arrays = flatten(variables)
    if odd := [name for name, shape in _shapes(spec).items() if arrays[name].shape != shape]:
        raise walk.refuse(f"its blocks are not all alike, at {odd[0].partition('/')[2]}")
    config = {"model": spec, "alphabet": PRINTABLE_ASCII, "max_length": window}
    return Model({**config, "min_length": 1, "guess_samples": _GUESS_SAMPLES}, variables)


def load(path: Path) -> Model:
    with reporting_damage(f"{path}, as a whole Keras model in HDF5,"):
        return _read(path)
