"""Scores with the n-gram network: in the core on a CPU, or through XLA on any device."""

import os
import threading
from collections.abc import Callable

import numpy as np

from ppsm_jax.errors import InputError
from ppsm_jax.models import ngram
from ppsm_jax.networks.left_to_right import LeftToRightNetwork, Predictions
from ppsm_jax.networks.ngram_core import OnCore
from ppsm_jax.runtime import accelerators
from ppsm_jax.storage.model import Model
from ppsm_jax.text.ragged import Ragged

# In positions. A smaller call is over before a device has answered,
_WORTH_A_CALL = 1 << 15
_WORTH_STARTING = 1 << 24  # and a smaller job before JAX has started.
_CPU_ROWS = 1 << 14  # A chunk's arrays stay in the cache, and the cores finish together.

Run = Callable[[np.ndarray, bool, bool], Predictions]


class NgramNetwork(LeftToRightNetwork):
    def __init__(self, model: Model, precision: str, backend: str = "auto") -> None:
        self._params, self._precision = model.variables["params"], precision
        self._classes = ngram.token_classes(model.config["alphabet"])
        if problem := ngram.problem_with(self._params, len(self._classes)):
            raise InputError(f"the model is damaged: {problem}")
        if (backend, precision) == ("cpu", "bfloat16"):
            raise InputError("bfloat16 needs XLA, so the backend must be auto or xla")
        self.on_core = OnCore(self._params, self._classes, precision == "auto")
        if backend == "cpu" and not self.on_core.fits:
            raise InputError("the model is too wide for the core; the backend must be auto or xla")
        self._always_xla = backend == "xla" or precision == "bfloat16" or not self.on_core.fits
        self._may_move = backend != "cpu" and accelerators.may_be_present()
        if not self._may_move:
            self.chunk_rows = _CPU_ROWS
        self.waits_for_xla = self._always_xla or self._may_move
        self._positions_seen, self._starting = 0, threading.Lock()
        self._compiled: Run | None = None
        self._process = os.getpid()

    def predict(self, stream: Ragged, with_q: bool, every_symbol: bool = False) -> Predictions:
        run = self.on_xla if self._wants_xla(len(stream.values)) else self.on_core
        return run(stream, with_q, every_symbol)

    def on_xla(self, stream: Ragged, with_q: bool, every_symbol: bool) -> Predictions:
        with self._starting:
            if not self._compiled:
                from ppsm_jax.networks.ngram_kernel import Compiled

                self._compiled = Compiled(self._params, self._classes, self._precision)
        return self._compiled(stream.values, with_q, every_symbol)

    def _wants_xla(self, positions: int) -> bool:
        if os.getpid() != self._process and self.on_core.fits:
            return False  # XLA's threads do not survive a fork.
        if self._always_xla:
            return True
        if not self._may_move or positions < _WORTH_A_CALL:
            return False
        self._positions_seen += positions
        if self._positions_seen < _WORTH_STARTING:
            return False
        if self._compiled:
            return True
        # While one thread starts JAX, the others get on in the core.
        if not self._starting.acquire(blocking=False):
            return False
        try:
            self._may_move = accelerators.is_present()
        finally:
            self._starting.release()
        return self._may_move
