"""Runs `score_file` with a network that takes no time, to show how fast a device could be fed."""

import json
import runpy
import sys
from typing import Any

import numpy as np

from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models import bundles, registry
from ppsm_jax.models.left_to_right import Predictions


def score_file(*arguments: str) -> None:
    # Only the metadata is read here, as loading the weights twice would add to the time.
    metadata = json.loads((bundles.locate("fast") / bundles.METADATA).read_text())
    family: Any = registry.family(metadata["config"]["model"]["family"])
    make_network = family.network
    family.network = lambda *options: _replaying(make_network(*options))
    sys.argv[1:] = ["score_file", *arguments]
    runpy.run_module("ppsm_jax")


def _replaying(network: Any) -> Any:
    """Makes a network answer every chunk, at no cost, as it did the first that it finished."""
    predict = network.predict
    first: list[Predictions] = []

    def replay(stream: Ragged, with_q: bool) -> Predictions:
        if not first:
            first.append(predict(stream, True))
        return Predictions(*(np.resize(values, len(stream.values)) for values in first[0]))

    network.predict = replay
    return network
