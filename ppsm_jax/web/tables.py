"""Writes as modules the tables, constants and messages that JavaScript shares with Python."""

import json
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ppsm_jax import breaches, compat, limits
from ppsm_jax.core import alphabet, artefacts, library, unicode_table
from ppsm_jax.core.tables import COSTS, KINDS, MUTATIONS, VIOLATIONS, WEAKNESSES
from ppsm_jax.meter import explanation, messages, policy, policy_guesses, suggestions
from ppsm_jax.models import curve
from ppsm_jax.models.ngram import architecture as ngram
from ppsm_jax.models.onepass import hashing as onepass

FORMAT_VERSION = 4  # Of ppsm-model.json and ppsm-weights.bin.


def _named(module: object, names: str) -> dict[str, Any]:
    return {name.lstrip("_"): getattr(module, name) for name in names.split()}


def _layout(record: np.dtype) -> dict[str, Any]:
    """A struct's size, and each field's name, type as a `DataView` names it, and offset."""
    fields = []
    for name, (kind, offset, *_) in (record.fields or {}).items():
        family = "Float" if kind.kind == "f" else "Uint"
        fields.append([name, f"{family}{8 * kind.itemsize}", offset])
    return {"size": record.itemsize, "fields": fields}


def _shared() -> dict[str, Any]:
    return {
        "FORMAT_VERSION": FORMAT_VERSION,
        **_named(alphabet, "PAD MASK UNKNOWN FIRST_CHARACTER"),
        "LIMITS": {name: value for name, value in vars(limits).items() if name.isupper()},
        "CORE": {
            **_named(library, "USES LEFT_FEATURES RIGHT_FEATURES"),
            "STRUCTS": {
                name: [field for field, _ in struct._fields_]
                for name, struct in library.STRUCTS.items()
            },
            "RECORDS": {name: _layout(record) for name, record in library.RECORDS.items()},
            "CHECKSUM": zlib.crc32(artefacts.path(artefacts.WEBASSEMBLY).read_bytes()),
            "COSTS": len(COSTS),
            "RANGE_WORDS": unicode_table.RANGE_WORDS,
            "LAST_PIECE": curve.LAST_PIECE,
            "HASHING": {side: ngram.hashing_table(view) for side, view in ngram.VIEWS.items()},
        },
        "ONEPASS": _named(onepass, "NGRAM_ORDERS HASH_MULTIPLIER START_HASH"),
        "KINDS": KINDS,
        "MUTATIONS": list(MUTATIONS),
        "VIOLATIONS": VIOLATIONS,
        "WEAKNESSES": WEAKNESSES,
        "SUGGESTIONS": _named(suggestions, "TYPEABLE _PRINTABLE"),
        "POLICIES": policy.TABLE,
        "POLICY_TABLE": policy_guesses.bundled_table(),
        "BREACHES": {"PREFIX": breaches.lists.PREFIX},
        "ATTACK_RATES": explanation.ATTACK_RATES,
        "ZXCVBN": compat.TABLE,
        "MESSAGES": {language: messages.load(language) for language in messages.languages()},
    }


def _unicode_ranges() -> list[list[int]]:
    """Each by its distance from the last, and without the zeros at its end."""
    words = np.fromfile(artefacts.path(artefacts.UNICODE), "<i4")
    ranges = words.reshape(-1, unicode_table.RANGE_WORDS)
    ranges[:, 0] = np.diff(ranges[:, 0], prepend=0)
    return [np.trim_zeros(row, "b").tolist() or [0] for row in ranges]


def _module(values: dict[str, Any]) -> bytes:
    write = json.JSONEncoder(separators=(",", ":"), default=lambda array: array.tolist()).encode
    lines = "".join(f"export const {name} = {write(value)};\n" for name, value in values.items())
    return f"// Written by `ppsm export` from the Python package. Do not edit.\n\n{lines}".encode()


def _addresses(names: Iterable[str]) -> bytes:
    """Written out in the form that makes a bundler copy each file. See `static/data.js`."""
    entry = '  "{0}": () => new URL("./{0}?no-inline", import.meta.url),\n'
    entries = "".join(map(entry.format, names))
    return _module({}) + f"export const PACK_FILES = {{\n{entries}}};\n".encode()


def modules(styles: Path, pack_files: Iterable[str]) -> dict[str, bytes]:
    return {
        "pack-files.js": _addresses(pack_files),
        "styles.js": _module({"STYLES": styles.read_text("utf-8")}),
        "tables.js": _module(_shared()),
        "unicode.js": _module({"UNICODE_RANGES": _unicode_ranges()}),
    }
