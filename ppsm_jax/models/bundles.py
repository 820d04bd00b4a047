"""Opens any saved model, and writes *bundles*: `model.json` and `weights.npz`, small to ship."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from ppsm_jax.errors import InputError
from ppsm_jax.models.model import Model, check_version, flatten, reporting_damage, sealed, unflatten
from ppsm_jax.models.quantised import Quantised
from ppsm_jax.runtime import extras

BUNDLED = Path(__file__).parent.parent / "weights"
METADATA, WEIGHTS = "model.json", "weights.npz"
_SCALE = ":scale"
_LEVELS, _TABLE_LEVELS = 127, 19  # The n-gram tables are most of a model, and can be coarser.
_MIN_QUANTISED_SIZE = 4096  # Smaller arrays would save little and lose the most.


def quantise(array: np.ndarray, levels: int = _LEVELS) -> tuple[np.ndarray, np.ndarray]:
    """Integers within ±levels, and a scale for each column that brings them back."""
    peak = np.abs(array).reshape(-1, array.shape[-1]).max(axis=0)
    # A scale of few significant bits multiplies exactly, so quantising twice changes nothing.
    mantissa, exponent = np.frexp(np.maximum(peak / levels, 1e-20))
    scale = np.ldexp(np.ceil(mantissa * 4096) / 4096, exponent).astype(np.float32)
    return np.round(array / scale).astype(np.int8), scale


def as_integers(array: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Recovers the integers and scales of an array that was stored quantised, or gives None."""
    if array.size < _MIN_QUANTISED_SIZE:
        return None
    for levels in (_TABLE_LEVELS, _LEVELS):
        values, scale = quantise(array, levels)
        if np.array_equal(values * scale, array):
            return values, scale
    return None


def quantise_all(model: Model) -> dict[str, np.ndarray]:
    """The variables by path: large ones as int8 with their scales, the rest as they are."""
    arrays = {}
    for path, array in flatten(model.variables).items():
        if own_form := model.kind.quantise(path, array):
            arrays[path], scale = own_form
            if scale is not None:
                arrays[path + _SCALE] = scale
        elif array.size < _MIN_QUANTISED_SIZE:
            arrays[path] = array
        else:
            levels = _TABLE_LEVELS if path.endswith("ngrams") else _LEVELS
            arrays[path], arrays[path + _SCALE] = quantise(array, levels)
    return arrays


def _weights_in(arrays: dict[str, np.ndarray]) -> dict[str, Any]:
    """The tree of weights that a file's arrays stand for."""
    by_path = {
        path: Quantised(array, arrays[path + _SCALE]) if array.dtype == np.int8 else array
        for path, array in arrays.items()
        if not path.endswith(_SCALE)
    }
    return unflatten(by_path)


def save(model: Model, folder: Path, quantised: bool = True) -> None:
    arrays = quantise_all(model) if quantised else flatten(model.variables)
    stored = dataclasses.replace(model, weights=_weights_in(arrays))
    folder.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(folder / WEIGHTS, allow_pickle=False, **arrays)
    (folder / METADATA).write_text(json.dumps(sealed(stored.metadata())) + "\n")


def locate(name: str | Path) -> Path:
    """The folder of a bundled model's name, or a path. `./fast` names a folder."""
    bundled = sorted(path.parent.name for path in BUNDLED.glob(f"*/{METADATA}"))
    if name in bundled:
        return BUNDLED / name
    is_keras = Path(name).suffix.lower() in (".h5", ".hdf5") and Path(name).is_file()
    if not str(name) or not (Path(name).is_dir() or is_keras):
        known = ", ".join(bundled)
        raise InputError(f"no model at '{name}': name a directory, an .h5 file, or one of {known}")
    return Path(name)


@extras.explaining_absence()
def load(name: str | Path) -> Model:
    """Opens a bundled model by name, a bundle's folder, a training workdir, or an authors' file."""
    folder = locate(name)
    if folder.is_file():
        from ppsm_jax.models.autoencoder import authors

        return authors.load(folder)
    if (folder / "checkpoints").is_dir():
        from ppsm_jax.models.checkpoints import Checkpoints

        return Checkpoints(folder, writable=False).restore_model()[0]
    if not (folder / METADATA).exists():
        raise InputError(f"{folder} is not a model: it has neither checkpoints/ nor {METADATA}")
    with reporting_damage(f"the model in {folder}"):
        metadata = json.loads((folder / METADATA).read_text())
        check_version(metadata, folder)
        with open(folder / WEIGHTS, "rb") as file, np.load(file, allow_pickle=False) as arrays:
            return Model.from_metadata(metadata, _weights_in(dict(arrays)))
