"""Runs `score_file` with a network that takes no time, to show how fast a device could be fed."""

import runpy
import sys

import numpy as np

from ppsm_jax.networks.left_to_right import Predictions
from ppsm_jax.networks.ngram import NgramNetwork
from ppsm_jax.text.ragged import Ragged


def score_file(*arguments: str) -> None:
    """Every chunk gets the first one's predictions over again, so that all else has real work."""
    predict = NgramNetwork.predict
    first: list[Predictions] = []

    def replay(network: NgramNetwork, stream: Ragged, with_q: bool) -> Predictions:
        if not first:
            first.append(predict(network, stream, True))
        return Predictions(*(np.resize(values, len(stream.values)) for values in first[0]))

    NgramNetwork.predict = replay  # type: ignore[method-assign, assignment]
    sys.argv[1:] = ["score_file", *arguments]
    runpy.run_module("ppsm_jax")
