"""The n-gram networks on the core's own forward passes."""

import contextlib
import mmap
import os
from typing import Any

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.errors import InputError
from ppsm_jax.models import bundles
from ppsm_jax.models.additive import architecture as additive
from ppsm_jax.models.additive import features as additive_cues
from ppsm_jax.models.left_to_right import Predictions
from ppsm_jax.models.ngram import architecture as ngram

PATH_VARIABLE = "PPSM_VECTORS"
# Rounding errors add up along a password, most of all in a repeat. Beyond this length they could
# pass 0.01 of `log_score`.
_LONGEST_IN_INTEGERS = 16
_HUGE_PAGE = 1 << 21


def chosen_path() -> str:
    """The fastest vector path, unless the environment names another."""
    paths = library.vector_paths()
    path = os.environ.get(PATH_VARIABLE) or paths[0]
    if path not in paths:
        raise InputError(f"{PATH_VARIABLE} must be one of {', '.join(paths)} on this CPU")
    return path


def _on_huge_pages(size: int) -> np.ndarray:
    """Memory that is read at random. On small pages, most look-ups would also miss the TLB."""
    if not hasattr(mmap, "MADV_HUGEPAGE"):
        return np.empty(size, np.uint8)
    # A huge page is used only where the whole of it is mapped, so each end has one to spare.
    mapping = mmap.mmap(-1, size + 2 * _HUGE_PAGE, flags=mmap.MAP_PRIVATE)
    with contextlib.suppress(OSError):  # A kernel may be built without them.
        mapping.madvise(mmap.MADV_HUGEPAGE)
    memory = np.frombuffer(mapping, np.uint8)
    start = -memory.ctypes.data % _HUGE_PAGE
    return memory[start : start + size]


def _predict(
    network: int, symbols: int, tokens: np.ndarray, with_q: bool, every_symbol: bool
) -> Predictions:
    core, size = library.load(), len(tokens)
    shape = (size, symbols) if every_symbol else size
    log_q = np.empty(shape, np.float32) if with_q else None
    results = Predictions(np.empty(size, np.float32), np.empty(size, np.float32), log_q)
    outputs = [None if array is None else library.start_of(array) for array in results]
    stream = library.Stream(library.address(tokens, np.uint8), size, *outputs, every_symbol)
    scratch = library.scratch(core.ppsm_network_scratch_size(network))
    library.expect_ok(core.ppsm_predict(network, stream, scratch))
    return results


class AdditiveOnCore:
    """`fits` is false for a network beyond the core's limits, which must then not be called."""

    def __init__(self, params: ngram.Params, classes: np.ndarray) -> None:
        core, net = library.load(), additive.for_scoring(params)
        held: list[np.ndarray] = []  # Until the core has made its own copy.

        def hold(array: np.ndarray, dtype: type) -> int:
            held.append(np.require(array, dtype, ["C", "A"]))
            return library.start_of(held[-1])

        weights = library.AdditiveWeights(
            width=len(net["left"]["bias"]),
            classes=hold(classes, np.uint8),
            symbols=len(classes),
            path=library.vector_paths().index(chosen_path()),
        )
        for side, features in additive_cues.FEATURES.items():
            setattr(weights, f"{side}_bias", hold(net[side]["bias"], np.int8))
            for number, hashing in enumerate(additive_cues.hashing_table(side)):
                rows = net[side][features[number].name]
                feature = library.Feature(hold(rows, np.int8), len(rows), hold(hashing, np.uint16))
                getattr(weights, side)[number] = feature
        for layer in ("next", "masked"):
            arrays = (hold(net[layer][name], np.float32) for name in ("output", "bias"))
            setattr(weights, layer, library.OutputLayer(*arrays))

        size = core.ppsm_additive_size(weights)
        self._memory = _on_huge_pages(size)
        self._network, self._symbols = library.start_of(self._memory), len(classes)
        self.fits = size > 0
        if self.fits:
            library.expect_ok(core.ppsm_prepare_additive(weights, library.buffer(self._memory)))

    def __call__(self, stream: Ragged, with_q: bool, every_symbol: bool) -> Predictions:
        return _predict(self._network, self._symbols, stream.values, with_q, every_symbol)


class DenseOnCore:
    """As `AdditiveOnCore`. With `integers`, short passwords get quicker, inexact products."""

    def __init__(self, params: ngram.Params, classes: np.ndarray, integers: bool) -> None:
        self._core, self._symbols = library.load(), len(classes)
        self._held: list[np.ndarray] = []  # All that the structs point to.
        self.weights = library.Weights(
            *(self._side(params[name], ngram.VIEWS[name]) for name in ("left", "right")),
            *(self._layer(params[name]) for name in ("next", "head", "masked")),
            self._hold(classes, np.uint8),
            len(classes),
            library.vector_paths().index(chosen_path()),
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

    def _layer(self, layer: ngram.Params) -> Any:
        kernel = layer["kernel"] if "kernel" in layer else layer["output"]
        return library.Layer(self._matrix(kernel), self._matrix(layer["bias"]))

    def _side(self, side: ngram.Params, view: ngram.View) -> Any:
        hashing = ngram.hashing_table(view)
        tables = self._matrix(side["ngrams"]), self._layer(side)
        return library.Side(*tables, self._hold(hashing, np.uint32), len(hashing))

    def __call__(self, stream: Ragged, with_q: bool, every_symbol: bool) -> Predictions:
        long = (stream.lengths > _LONGEST_IN_INTEGERS + 1).nonzero()[0]
        if self._quick == self._exact or len(long) == len(stream):
            return _predict(self._exact, self._symbols, stream.values, with_q, every_symbol)
        results = _predict(self._quick, self._symbols, stream.values, with_q, every_symbol)
        if len(long):
            places = stream.flat_indices(long)
            exact = _predict(
                self._exact, self._symbols, stream.values[places], with_q, every_symbol
            )
            for all_, some in zip(results, exact, strict=True):
                if all_ is not None:
                    all_[places] = some
        return results
