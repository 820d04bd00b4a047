"""An array of weights in the form that a bundle stores: small integers, and their scales."""

import dataclasses
from typing import Any

import numpy as np


@dataclasses.dataclass(frozen=True, eq=False)
class Quantised:
    """It takes a quarter of the memory of its floats. `np.asarray` gives those."""

    integers: np.ndarray  # int8
    scale: np.ndarray  # One for each column.

    @property
    def shape(self) -> tuple[int, ...]:
        return self.integers.shape

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.integers * self.scale, dtype)
