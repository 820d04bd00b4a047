"""Runs the dense n-gram network in the C core. The additive network uses `predict` too."""

from typing import Any

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models import bundles
from ppsm_jax.models.left_to_right import Predictions
from ppsm_jax.models.ngram import architecture

# Rounding errors add up along a password, most of all in a repeat. Beyond this length they could
# pass 0.01 of `log_score`.
_LONGEST_IN_INTEGERS = 16


def predict(
    network: int, symbols: int, tokens: np.ndarray, with_q: bool, every_symbol: bool
) -> Predictions:
    """Runs the prepared network at the address `network` on a stream's tokens."""
    core, size = library.load(), len(tokens)
    shape = (size, symbols) if every_symbol else size
    log_q = np.empty(shape, np.float32) if with_q else None
    results = Predictions(np.empty(size, np.float32), np.empty(size, np.float32), log_q)
    outputs = [None if array is None else library.start_of(array) for array in results]
    stream = library.Stream(library.address(tokens, np.uint8), size, *outputs, every_symbol)
    scratch = library.scratch(core.ppsm_network_scratch_size(network))
    library.expect_ok(core.ppsm_predict(network, stream, scratch))
    return results


class DenseOnCore:
    """Call it on a stream, unless `fits` is false: then it is too large for the core.

    With `integers`, short passwords are scored with integer products: quicker, but inexact.
    """

    def __init__(self, params: architecture.Params, classes: np.ndarray, integers: bool) -> None:
        self._core, self._symbols = library.load(), len(classes)
        self._held: list[np.ndarray] = []  # All that the structs point to.
        self.weights = library.Weights(
            *(self._side(params[name], architecture.VIEWS[name]) for name in ("left", "right")),
            *(self._layer(params[name]) for name in ("next", "head", "masked")),
            self._hold(classes, np.uint8),
            len(classes),
            library.vector_paths().index(library.chosen_path()),
        )
        self.fits = self._core.ppsm_network_size(self.weights) > 0
        if self.fits:
            self._exact = self._prepare(False)
            self._quick = self._prepare(True) if integers else self._exact

    def _prepare(self, integers: bool) -> int:
        self.weights.integers = integers
        memory = np.empty(self._core.ppsm_network_size(self.weights), np.uint8)
        library.expect_ok(self._core.ppsm_prepare_network(self.weights, library.buffer(memory)))
        return self._hold(memory, np.uint8)

    def _hold(self, array: np.ndarray, dtype: type) -> int:
        self._held.append(np.require(array, dtype, ["C", "A"]))
        return library.start_of(self._held[-1])

    def _matrix(self, array: np.ndarray) -> Any:
        """As int8 where that loses nothing, as with a bundle's weights."""
        array = np.atleast_2d(array)
        if exact := bundles.as_integers(array):
            values, scales = self._hold(exact[0], np.int8), self._hold(exact[1], np.float32)
            return library.Matrix(values, scales, *array.shape)
        return library.Matrix(self._hold(array, np.float32), None, *array.shape)

    def _layer(self, layer: architecture.Params) -> Any:
        kernel = layer["kernel"] if "kernel" in layer else layer["output"]
        return library.Layer(self._matrix(kernel), self._matrix(layer["bias"]))

    def _side(self, side: architecture.Params, view: architecture.View) -> Any:
        hashing = architecture.hashing_table(view)
        tables = self._matrix(side["ngrams"]), self._layer(side)
        return library.Side(*tables, self._hold(hashing, np.uint32), len(hashing))

    def __call__(self, stream: Ragged, with_q: bool, every_symbol: bool) -> Predictions:
        long = (stream.lengths > _LONGEST_IN_INTEGERS + 1).nonzero()[0]
        if self._quick == self._exact or len(long) == len(stream):
            return predict(self._exact, self._symbols, stream.values, with_q, every_symbol)
        results = predict(self._quick, self._symbols, stream.values, with_q, every_symbol)
        if len(long):
            places = stream.flat_indices(long)
            exact = predict(self._exact, self._symbols, stream.values[places], with_q, every_symbol)
            for of_all, of_long in zip(results, exact, strict=True):
                if of_all is not None:
                    of_all[places] = of_long
        return results
