"""Passwords as password managers generate them, and how often a policy wrongly refuses one."""

import string
from collections.abc import Mapping
from typing import Any

import numpy as np

from ppsm_jax.core.texts import Texts
from ppsm_jax.meter.meter import Meter
from ppsm_jax.meter.policy import Policy

_HEX, _VOWELS, _CONSONANTS = "0123456789abcdef", "aeiouy", "bcdfghjkmnpqrstvwxz"
_GROUP = [_CONSONANTS, _VOWELS, _CONSONANTS] * 2
_BATCH = 1 << 17

# For each form, what each of its characters is drawn from.
FORMS: dict[str, list[str]] = {
    "20 hex digits": [_HEX] * 20,
    "UUID": [
        {"x": _HEX, "y": "89ab"}.get(mark, mark) for mark in "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx"
    ],
    "15 letters and digits": [string.ascii_letters + string.digits] * 15,
    "16 printable characters": [string.printable[:94]] * 16,
    "three groups of syllables": [*_GROUP, "-", *_GROUP, "-", *_GROUP],
}


def draw(form: str, count: int, draws: np.random.Generator) -> Texts:
    columns = [draws.choice(np.frombuffer(own.encode(), np.uint8), count) for own in FORMS[form]]
    starts = np.arange(count) * len(columns)
    return Texts(np.column_stack(columns).tobytes(), starts, starts + len(columns))


def refused(meters: Mapping[str, Meter], count: int, seed: int) -> list[dict[str, Any]]:
    """A row for each form and meter: how many of `count` passwords `nist` refuses."""
    rows, policy = [], Policy.load("nist")
    for form in FORMS:
        for name, meter in meters.items():
            draws, refusals, leaked = np.random.default_rng(seed), 0, 0
            for start in range(0, count, _BATCH):
                passwords = draw(form, min(_BATCH, count - start), draws)
                found = meter.table(passwords, (), ["violations"], policy=policy)["violations"]
                for codes, times in found.counts().items():
                    refusals += times if codes else 0
                    leaked += times if "leaked" in codes else 0
            row = {"form": form, "meter": name, "passwords": count}
            rows.append(row | {"refused": refusals, "as leaked": leaked})
    return rows
