"""The curves that a model carries: its guess table and its calibration."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

LAST_PIECE = 1000.0  # The width of the extra piece. A short one's slope would blur in float32.


@dataclasses.dataclass(frozen=True, eq=False)
class Curve:
    """A rising, piecewise linear function: flat before its knots, and straight after."""

    x: np.ndarray
    y: np.ndarray
    final_slope: float

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return np.interp(x, self.x, self.y) + self.final_slope * np.maximum(x - self.x[-1], 0)

    def with_last_piece(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y with one more knot, so that the last piece has the final slope."""
        x, y = self.x[-1] + LAST_PIECE, self.y[-1] + LAST_PIECE * self.final_slope
        return np.append(self.x, x), np.append(self.y, y)

    def to_json(self) -> dict[str, object]:
        x, y = self.x.round(5).tolist(), self.y.round(5).tolist()
        return {"x": x, "y": y, "final_slope": self.final_slope}

    @classmethod
    def from_json(cls, value: Mapping[str, Sequence[float]]) -> Curve:
        x, y = np.array(value["x"], float), np.array(value["y"], float)
        if x.shape != y.shape or x.ndim != 1 or not x.size:
            raise ValueError("a curve needs as many x as y")
        return cls(x, y, float(np.asarray(value["final_slope"])))
