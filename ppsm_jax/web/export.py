"""The files of the static folder and npm package: the page, the modules, a model and lexicons.

Every page fetches the lexicons that are inside `ppsm-weights.bin`. Two kinds of lexicon lie beside
it, as files of their own: the word packs, which a page fetches by its languages, and in `node/` the
full lexicon, which only Node reads.
"""

import json
import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppsm_jax import __version__
from ppsm_jax.core import artefacts
from ppsm_jax.errors import InputError
from ppsm_jax.lexicons import lexicon as lexicons
from ppsm_jax.lexicons.lexicon import Lexicon
from ppsm_jax.meter import policy_guesses
from ppsm_jax.meter.estimator import costs_with
from ppsm_jax.models import bundles
from ppsm_jax.models.additive import architecture as additive
from ppsm_jax.models.additive import features as additive_features
from ppsm_jax.models.model import Model
from ppsm_jax.models.ngram import architecture as ngram
from ppsm_jax.web import tables

_STATIC = Path(__file__).with_name("static")
_NOTICE = "NOTICE.md"
_PACK_PREFIX, NODE_FOLDER = "ppsm-pack-", "node/"


def _append(data: bytearray, array: np.ndarray) -> dict[str, Any]:
    """Adds an array to the data, and returns what JavaScript needs to find it there."""
    data += bytes(-len(data) % 4)  # A typed array must be aligned.
    entry = {"offset": len(data), "shape": array.shape, "type": array.dtype.name}
    data += array.astype(array.dtype.newbyteorder("<")).tobytes()
    return entry


def _append_packed(data: bytearray, array: np.ndarray, grid: additive.Grid) -> dict[str, Any]:
    """Stores several weights in each byte, which is smaller than what gzip makes of them.

    A weight has few possible values. With 5 of them, three weights are the digits of one number
    in base 5, which fits a byte.
    """
    base = 2 * grid.levels + 1
    per_byte = int(math.log(256, base))
    digits = additive.steps_of(array, grid).ravel().astype(np.int64) + grid.levels
    digits = np.pad(digits, (0, -len(digits) % per_byte)).reshape(-1, per_byte)
    packed = (digits @ base ** np.arange(per_byte)).astype(np.uint8)
    form = {"levels": grid.levels, "perByte": per_byte, "step": round(grid.step / additive.UNIT)}
    return {**_append(data, packed), **form, "rows": array.size // array.shape[-1]}


def _additive_network(data: bytearray, model: Model) -> dict[str, Any]:
    params, tensors = additive.rounded(model.variables["params"]), {}
    for layer, grids in additive.grids().items():
        for name, grid in grids.items():
            if grid == additive.OUTPUT:
                tensors[f"{layer}/{name}"] = _append(data, params[layer][name])
            else:
                tensors[f"{layer}/{name}"] = _append_packed(data, params[layer][name], grid)
    features = {
        side: [
            {"name": feature.name, "hashing": hashing}
            for feature, hashing in zip(
                own, additive_features.hashing_table(side).tolist(), strict=True
            )
        ]
        for side, own in additive_features.FEATURES.items()
    }
    # For JavaScript, both n-gram networks are one family: those that the core runs.
    layout = {"width": model.spec["width"], **features}
    return {"family": "ngram", "additive": layout, "tensors": tensors}


def _network(data: bytearray, model: Model) -> dict[str, Any]:
    if model.family == "additive":
        return _additive_network(data, model)
    arrays = bundles.quantise_all(model).items()
    tensors = {path.removeprefix("params/"): _append(data, array) for path, array in arrays}
    return {"family": model.family, "tensors": tensors}


def _numbers_in(value: Any) -> Iterator[float]:
    """JSON values as numbers, since Python and JavaScript write the same JSON differently."""
    if isinstance(value, str):
        yield from map(ord, value)
    elif isinstance(value, dict | list | tuple):
        for item in sorted(value.items()) if isinstance(value, dict) else value:
            yield from _numbers_in(item)
    else:
        yield value or 0


def checksum(description: Mapping[str, Any], data: bytes) -> int:
    """Covers the description's values and the weights. `static/checksum.js` must agree with it."""
    numbers = np.fromiter(_numbers_in({**description, "checksum": 0}), "<f8")
    return zlib.crc32(data, zlib.crc32(numbers.tobytes()))


def _reference(name: str, lexicon: Lexicon) -> dict[str, Any]:
    return {"name": name, "checksum": lexicon.checksum()}


def _model_files(
    model: Model, known: Mapping[Path, Lexicon], beside: Mapping[str, Any]
) -> dict[str, bytes]:
    """The arrays of the network and the lexicons in one file, and its description in another."""
    data, metadata = bytearray(), model.metadata()
    has_own_policy_table = model.policy_table != policy_guesses.bundled_table()
    description: dict[str, Any] = {
        "formatVersion": tables.FORMAT_VERSION,
        "alphabet": model.config["alphabet"],
        "tokenClasses": ngram.token_classes(model.config["alphabet"]).tolist(),
        "guessTable": metadata["guess_table"],
        "calibration": metadata["calibration"],
        "costs": costs_with(list(known.values())),
        "policyTable": model.policy_table if has_own_policy_table else None,
        **_network(data, model),
        "lexicons": [
            {
                **table.header(),
                "cells": _append(data, table.cells.packed.view("<u4")),
                "forPages": path in lexicons.paths_of([lexicons.BROWSER]),
            }
            for path, lexicon in known.items()
            for table in lexicon.tables
        ],
        **beside,
        "bytes": len(data),
    }
    description["checksum"] = checksum(description, bytes(data))
    return {"ppsm-model.json": json.dumps(description).encode(), "ppsm-weights.bin": bytes(data)}


def _notice(known: Sequence[Lexicon]) -> bytes:
    own = dict.fromkeys(f"> {lexicon.notice or 'It states no licence.'}" for lexicon in known)
    sections = ["# Licences", "The code is under the MIT licence."]
    if own:
        sections += ["The `.bin` files hold lexicons, each under its own terms:", *own]
        credits = lexicons.BUNDLED / _NOTICE
        sections.append(credits.read_text("utf-8").strip())
    return "\n\n".join(sections).encode() + b"\n"


def _manifest() -> bytes:
    manifest = json.loads((_STATIC / "package.json").read_bytes())
    return json.dumps({**manifest, "version": __version__}, indent=2).encode()


def write_site(files: Mapping[str, bytes], folder: Path) -> None:
    # An earlier export may have had lexicons that this one is meant to leave out.
    for path in lexicons.paths_of(["full"]):
        (folder / NODE_FOLDER / path.name).unlink(missing_ok=True)
    for path in folder.glob(f"{_PACK_PREFIX}*.bin"):
        path.unlink()
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def shared_files(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Without the word packs and Node's lexicon: the most that a first download can be."""
    apart = (_PACK_PREFIX, NODE_FOLDER)
    return {name: content for name, content in files.items() if not name.startswith(apart)}


def _opened(names: Sequence[str | Path]) -> dict[Path, Lexicon]:
    return dict(zip(lexicons.paths_of(names), lexicons.open_all(names), strict=True))


def _packs_beside(known: Mapping[Path, Lexicon]) -> dict[str, Lexicon]:
    """By language. Only the browser's lexicon needs packs, and none that it has inside already."""
    if lexicons.paths_of([lexicons.BROWSER])[0] not in known:
        return {}
    paths = {language: lexicons.BUNDLED / name for language, name in lexicons.PACKS.items()}
    wanted = {language: path for language, path in paths.items() if path not in known}
    return dict(zip(wanted, lexicons.open_all(list(wanted.values())), strict=True))


def site_files(model: Model, lexicon: lexicons.Names = lexicons.BROWSER) -> dict[str, bytes]:
    """Each file's content, by its path in the folder.

    Args:
        model: an n-gram or one-pass model.
        lexicon: as for `Meter.load`. If it names no bundled lexicon, pages get the browser's and
            Node gets the full one.
    """
    if not model.kind.runs_in_browser:
        raise InputError("only an n-gram or one-pass model, such as fast, can run in the browser")
    for_pages, for_node = (lexicons.with_bundled(lexicon, one) for one in ("browser", "full"))
    known, packs, apart = _opened(for_pages), {}, {}
    for language, pack in _packs_beside(known).items():
        apart[name := f"{_PACK_PREFIX}{language}.bin"] = pack
        packs[language] = _reference(name, pack)
    node = None
    if for_node != for_pages:
        full = {f"{NODE_FOLDER}{path.name}": one for path, one in _opened(["full"]).items()}
        apart |= full
        node = {
            "lexicons": [_reference(name, one) for name, one in full.items()],
            "costs": costs_with(lexicons.open_all(for_node)),
        }
    paths = sorted(filter(Path.is_file, _STATIC.rglob("*")))
    return {
        **{path.relative_to(_STATIC).as_posix(): path.read_bytes() for path in paths},
        "package.json": _manifest(),
        **tables.modules(_STATIC / "ppsm-meter.css", [pack["name"] for pack in packs.values()]),
        artefacts.WEBASSEMBLY: artefacts.path(artefacts.WEBASSEMBLY).read_bytes(),
        f"core/{artefacts.JAVASCRIPT}": artefacts.path(artefacts.JAVASCRIPT).read_bytes(),
        _NOTICE: _notice([*known.values(), *apart.values()]),
        **_model_files(model, known, {"packs": packs, "node": node}),
        **{name: one.to_bytes() for name, one in apart.items()},
    }
