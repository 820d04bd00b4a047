"""Reads the graph and the weights in a Keras HDF5 file, as data. Nothing that it holds is run."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

_OPERATIONS = {  # The names that these two have had in the versions of Keras.
    "Add": ("Add", "AddV2", "__operators__.add", "math.add"),
    "Multiply": ("Mul", "math.multiply", "__operators__.mul"),
}
_MOST_EXPANSION = 20  # An array so many times the file's size is a decompression bomb.


class Layer(NamedTuple):
    name: str
    kind: str
    config: dict[str, Any]
    inputs: list[str]
    constants: list[float]
    weights: list[np.ndarray]


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item)
    else:
        yield value


def _child(group: h5py.Group, path: str) -> Any:
    """Follows a path, but no link: a link could lead into another file."""
    for name in path.split("/"):
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise ValueError("missing, or a link")
        group = group[name]
    return group


def _array(dataset: h5py.Dataset) -> np.ndarray:
    is_elsewhere = dataset.external or dataset.is_virtual
    if is_elsewhere or dataset.nbytes > _MOST_EXPANSION * dataset.file.id.get_filesize():
        raise ValueError("not stored in the file")
    if dataset.dtype.kind != "f" or not np.isfinite(array := dataset[()].astype(np.float32)).all():
        raise ValueError("not numbers")
    return array


def _kind(entry: dict[str, Any]) -> str:
    kind, config = entry["class_name"], entry["config"]
    if kind in ("TFOpLambda", "TensorFlowOpLayer"):
        kind = config.get("function") or config["node_def"]["op"]
    if kind == "Activation":
        kind = "ReLU" if config["activation"] == "relu" else f"{config['activation']} activation"
    return next((name for name, forms in _OPERATIONS.items() if kind in forms), str(kind))


def _name(entry: dict[str, Any]) -> str:
    """The name that other layers know it by.

    TensorFlow 2.3 calls a layer "tf_op_layer_Mul" in the entry, but "Mul" in the entry's config.
    """
    return entry.get("name") or entry["config"]["name"]


def read(path: Path) -> tuple[dict[str, Layer], str]:
    """The layers by name, and the name of the first output. Call it under `reporting_damage`."""
    with h5py.File(path, "r", locking=False) as file:
        graph = json.loads(_text(file.attrs["model_config"]))["config"]
        stored = _child(file, "model_weights")
        weights = {}
        for name in map(_text, stored.attrs["layer_names"]):
            own = _child(stored, name)
            weights[name] = [_array(_child(own, _text(one))) for one in own.attrs["weight_names"]]
    names = {_name(entry) for entry in graph["layers"]}
    layers = {}
    for entry in graph["layers"]:
        config, given = entry["config"], list(_leaves(entry.get("inbound_nodes", [])))
        name, inputs = _name(entry), [leaf for leaf in given if leaf in names]
        constants = [x for x in _leaves([given, config.get("constants")]) if isinstance(x, float)]
        layers[name] = Layer(name, _kind(entry), config, inputs, constants, weights.get(name, []))
    return layers, next(_leaves(graph.get("output_layers", [name])))
