"""Writes as modules the tables, constants and messages that JavaScript shares with Python."""

import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ppsm_jax import breaches, compat, limits
from ppsm_jax.core import alphabet, artefacts, library, unicode_table
from ppsm_jax.core.tables import KINDS, TWISTS, WEAKNESSES
from ppsm_jax.meter import explanation, messages, suggestions
from ppsm_jax.meter import policy as rules
from ppsm_jax.meter import policy_guesses as places
from ppsm_jax.models import curve
from ppsm_jax.models.ngram import architecture as ngram
from ppsm_jax.models.onepass import architecture as onepass

# Of ppsm-model.json and ppsm-weights.bin. Version 1 had no lexicon, 2 had those of format 1, and
# 3 had no additive network or templates.
FORMAT_VERSION = 4


def _named(module: object, names: str) -> dict[str, Any]:
    return {name.lstrip("_"): getattr(module, name) for name in names.split()}


def _shared() -> dict[str, Any]:
    return {
        "FORMAT_VERSION": FORMAT_VERSION,
        **_named(alphabet, "PAD MASK UNKNOWN FIRST_CHARACTER"),
        "LIMITS": {name: value for name, value in vars(limits).items() if name.isupper()},
        "CORE": {
            **_named(library, "USES LEAKED FOUND BYTES_A_BANNED_KEY"),
            **{
                f"{name}_BYTES": getattr(library, name).itemsize
                for name in ("ENTRY", "ESTIMATE", "FACTS", "MEANING", "PART")
            },
            "CHECKSUM": zlib.crc32(artefacts.path(artefacts.WEBASSEMBLY).read_bytes()),
            "RANGE_WORDS": unicode_table.RANGE_WORDS,
            "LAST_PIECE": curve.LAST_PIECE,
            "HASHING": {side: ngram.hashing_table(view) for side, view in ngram.VIEWS.items()},
        },
        "ONEPASS": _named(onepass, "NGRAM_ORDERS _HASH_MULTIPLIER _START_HASH"),
        "KINDS": KINDS,
        "TWISTS": TWISTS,
        "WEAKNESSES": WEAKNESSES,
        "SUGGESTIONS": _named(suggestions, "TYPEABLE _PRINTABLE"),
        "POLICIES": rules.TABLE,
        "POLICY_TABLE": places.bundled_table(),
        "BREACHES": {**_named(breaches, "_LINES _ZIPF"), "PREFIX": breaches.lists.PREFIX},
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


def modules(styles: Path) -> dict[str, bytes]:
    return {
        "styles.js": _module({"STYLES": styles.read_text("utf-8")}),
        "tables.js": _module(_shared()),
        "unicode.js": _module({"UNICODE_RANGES": _unicode_ranges()}),
    }
