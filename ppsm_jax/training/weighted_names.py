"""Parses arguments such as `rockyou.txt:0.7`: a file, with its weight in a mixture."""

import math
import os
from collections.abc import Sequence

from ppsm_jax.errors import InputError


def parse_weight(item: str) -> tuple[str, float | None]:
    """Splits FILE[:WEIGHT]."""
    path, colon, text = item.rpartition(":")
    if not colon or os.path.exists(item):
        return item, None
    try:
        weight = float(text)
    except ValueError:
        if not os.path.exists(path):
            return item, None
        weight = math.nan
    if not 0 < weight < math.inf:
        raise InputError(f"the weight of {path} must be a positive number, not '{text}'")
    return path, weight


def parse_weights(items: Sequence[str]) -> list[tuple[str, float | None]]:
    """Files count by their size if none has a weight; otherwise a missing weight is 1."""
    parsed = [parse_weight(item) for item in items]
    if any(weight for _, weight in parsed):
        return [(path, weight or 1.0) for path, weight in parsed]
    return parsed
