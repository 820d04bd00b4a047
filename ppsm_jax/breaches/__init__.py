"""How often a password is in Have I Been Pwned's breaches, or in a list of that form."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from ppsm_jax.breaches.lists import open_list
from ppsm_jax.breaches.service import RangeService

__all__ = ["Breaches", "RangeService", "implied_guesses", "load"]

_LINES = 2e9  # The size of Have I Been Pwned's list, and so the rank of a password seen once.
_ZIPF = 0.8  # In a leak, a password's count falls about as its rank to this power.


class Breaches(Protocol):
    def counts(self, passwords: Sequence[str]) -> np.ndarray: ...


Source = Breaches | str | Path | None


def load(source: Source) -> Breaches | None:
    """From a sorted file, a folder of ranges, or the address of a range service."""
    if isinstance(source, str) and source.lower().startswith(("http://", "https://")):
        return RangeService(source)
    return open_list(source) if isinstance(source, str | Path) else source


def implied_guesses(counts: np.ndarray) -> np.ndarray:
    """log10 of the rank that a count implies: 9.3 for 1, 3.05 for 100,000, and infinity for 0."""
    ranks = np.log10(_LINES) - np.log10(np.maximum(counts, 1)) / _ZIPF
    return np.where(counts > 0, np.maximum(ranks, 0).round(3), np.inf)
