"""How often a password is in Have I Been Pwned's breaches, or in a list of that form."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from ppsm_jax.breaches.lists import open_list
from ppsm_jax.breaches.service import RangeService

__all__ = ["Breaches", "RangeService", "implied_guesses", "load"]

_LINES = 2e9  # Of the download. A password with a count of 1 may be its last.
_ZIPF = 0.8  # How fast counts fall with the place in a leak.


class Breaches(Protocol):
    def counts(self, passwords: Sequence[str]) -> np.ndarray: ...


Source = Breaches | str | Path | None


def load(source: Source) -> Breaches | None:
    """From a sorted file, a folder of ranges, or the address of a range service."""
    if isinstance(source, str) and source.lower().startswith(("http://", "https://")):
        return RangeService(source)
    return open_list(source) if isinstance(source, str | Path) else source


def implied_guesses(counts: np.ndarray) -> np.ndarray:
    """log10 of the place that each count has in such a list, or infinity for none."""
    places = np.log10(_LINES) - np.log10(np.maximum(counts, 1)) / _ZIPF
    return np.where(counts > 0, np.maximum(places, 0).round(3), np.inf)
