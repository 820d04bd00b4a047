"""Names of files that carry a weight."""

import math
import os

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
