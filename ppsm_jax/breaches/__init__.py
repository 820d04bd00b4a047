"""How often a password is in Have I Been Pwned's breaches, or in a list of that form."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import numpy as np

from ppsm_jax.breaches.lists import open_list
from ppsm_jax.breaches.service import RangeService

__all__ = ["Breaches", "RangeService", "load"]


class Breaches(Protocol):
    def counts(self, passwords: Sequence[str]) -> np.ndarray: ...


Source = Breaches | str | Path | None


def load(source: Source) -> Breaches | None:
    """From a sorted file, a folder of ranges, or the address of a range service."""
    if isinstance(source, str) and source.lower().startswith(("http://", "https://")):
        return RangeService(source)
    return open_list(source) if isinstance(source, str | Path) else source
