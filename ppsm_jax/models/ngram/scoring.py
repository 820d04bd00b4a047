"""Scores with either n-gram network: in the C core on a CPU, or through XLA on any device."""

import os
import threading
from typing import Any, cast

from ppsm_jax.core.ragged import Ragged
from ppsm_jax.errors import InputError
from ppsm_jax.models.left_to_right import LeftToRightNetwork, Predictions
from ppsm_jax.models.model import Model, reporting_damage
from ppsm_jax.models.ngram.architecture import check_weights, token_classes
from ppsm_jax.runtime import accelerators, extras

# More rows sort into longer runs of like passwords, but take more memory and leave a core idle at
# the end of a file.
_CPU_ROWS = 3 << 14


class NgramNetwork(LeftToRightNetwork):
    """The backend is chosen once, so a password's score never depends on the size of its job.

    `auto` is the core wherever the core can do the work. The parse takes most of a job's time and
    runs on the CPU in any case, so an accelerator would seldom repay the seconds that JAX takes
    to start, and a server that checks one password at a time would only be slowed by it.
    """

    def __init__(self, model: Model, precision: str, backend: str = "auto") -> None:
        self._model, self._precision = model, precision
        self._family = cast(Any, model.kind)  # An `Ngram`, whose module imports this one.
        params, classes = model.weights["params"], token_classes(model.config["alphabet"])
        with reporting_damage("the model"):
            check_weights(params, self._family.definition.weight_shapes(model.spec, len(classes)))
        self.on_core = self._family.on_core(model, classes, precision)
        if backend == "cpu" and precision == "bfloat16":
            raise InputError("bfloat16 needs XLA, so the backend must be auto or xla")
        if backend == "cpu" and not self.on_core.fits:
            raise InputError("the model is too wide for the core; the backend must be auto or xla")
        self.waits_for_xla = backend == "xla" or precision == "bfloat16" or not self.on_core.fits
        if not (self.waits_for_xla and accelerators.may_be_present()):
            self.chunk_rows = _CPU_ROWS
        self._starting, self._process = threading.Lock(), os.getpid()
        self._compiled: Any = None

    def predict(self, stream: Ragged, with_q: bool, every_symbol: bool = False) -> Predictions:
        # XLA's threads do not survive a fork, so a call to it would never return.
        must_avoid_xla = os.getpid() != self._process and self.on_core.fits
        run = self.on_xla if self.waits_for_xla and not must_avoid_xla else self.on_core
        return run(stream, with_q, every_symbol)

    def on_xla(self, stream: Ragged, with_q: bool, every_symbol: bool) -> Predictions:
        with self._starting:
            if not self._compiled:
                with extras.explaining_absence():
                    self._compiled = self._family.on_xla(self._model, self._precision)
        return self._compiled(stream.values, with_q, every_symbol)
