"""The one interface that every model family offers for scoring."""

from typing import Protocol

import numpy as np

from ppsm_jax.core.ragged import Ragged
from ppsm_jax.errors import InputError
from ppsm_jax.limits import BACKENDS, PRECISIONS
from ppsm_jax.models.model import Model
from ppsm_jax.runtime import extras


class Network(Protocol):
    chunk_rows: int  # The number of passwords in a call that it is fastest with.
    waits_for_xla: bool  # If so, the calling thread sleeps while XLA's own threads compute.

    def score(self, tokens: Ragged, q_rows: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Each password's log weight (ln P, or Σ ln Q), and ln Q of the first `q_rows` ones."""

    def distributions(self, tokens: Ragged) -> np.ndarray:
        """For each character, ln Q of every symbol in its place."""


@extras.explaining_absence()
def network_for(model: Model, precision: str = "auto", backend: str = "auto") -> Network:
    if precision not in PRECISIONS:
        raise InputError(f"the precision must be one of {', '.join(PRECISIONS)}")
    if backend not in BACKENDS:
        raise InputError(f"the backend must be one of {', '.join(BACKENDS)}")
    return model.kind.network(model, precision, backend)
