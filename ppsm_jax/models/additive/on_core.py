"""Runs the additive network in the C core."""

import numpy as np

from ppsm_jax.core import huge_pages, library
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models.additive import architecture
from ppsm_jax.models.additive.features import FEATURES, hashing_table
from ppsm_jax.models.left_to_right import Predictions
from ppsm_jax.models.ngram.architecture import Params
from ppsm_jax.models.ngram.on_core import predict


class AdditiveOnCore:
    """Call it on a stream, unless `fits` is false: then it is too large for the core."""

    def __init__(self, params: Params, classes: np.ndarray) -> None:
        core, net = library.load(), architecture.for_scoring(params)
        held: list[np.ndarray] = []  # Until the core has made its own copy.

        def hold(array: np.ndarray, dtype: type) -> int:
            held.append(np.require(array, dtype, ["C", "A"]))
            return library.start_of(held[-1])

        weights = library.AdditiveWeights(
            width=len(net["left"]["bias"]),
            classes=hold(classes, np.uint8),
            symbols=len(classes),
            path=library.vector_paths().index(library.chosen_path()),
        )
        for side, features in FEATURES.items():
            setattr(weights, f"{side}_bias", hold(net[side]["bias"], np.int8))
            for number, hashing in enumerate(hashing_table(side)):
                rows = net[side][features[number].name]
                feature = library.Feature(hold(rows, np.int8), len(rows), hold(hashing, np.uint16))
                getattr(weights, side)[number] = feature
        for layer in ("next", "masked"):
            arrays = (hold(net[layer][name], np.float32) for name in ("output", "bias"))
            setattr(weights, layer, library.OutputLayer(*arrays))

        size = core.ppsm_additive_size(weights)
        self._memory = huge_pages.allocate(size)
        self._network, self._symbols = library.start_of(self._memory), len(classes)
        self.fits = size > 0
        if self.fits:
            library.expect_ok(core.ppsm_prepare_additive(weights, library.buffer(self._memory)))

    def __call__(self, stream: Ragged, with_q: bool, every_symbol: bool) -> Predictions:
        return predict(self._network, self._symbols, stream.values, with_q, every_symbol)
