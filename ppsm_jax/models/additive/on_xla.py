"""The additive network's stages for `ngram/on_xla.py`, which runs them over a stream."""

from collections.abc import Sequence

import jax
import numpy as np

from ppsm_jax.models.additive import architecture, features
from ppsm_jax.models.additive.features import FEATURES
from ppsm_jax.models.left_to_right import Predictions
from ppsm_jax.models.ngram.architecture import Hashed, Params
from ppsm_jax.models.ngram.on_xla import Stages

# Added to every byte of a table, so that none is negative. Then four bytes can be fetched and
# added as one word, with no carry from one into the next.
_OFFSET = architecture.FINE.levels


def prepare(params: Params) -> Params:
    """Each side's tables become one, so that a single look-up fetches all of a position's rows."""
    net = architecture.for_scoring(params)
    sizes = features.table_sizes(net)
    for side, own in FEATURES.items():
        tables = [net[side][feature.name] for feature in own]
        rows = np.concatenate(tables) + np.int8(_OFFSET)
        net[side] = {
            "words": np.pad(rows, ((0, 0), (0, -rows.shape[1] % 4))).view(np.uint32),
            "starts": np.cumsum([0, *map(len, tables[:-1])], dtype=np.int32),
            "bias": net[side]["bias"].astype(np.float32) - _OFFSET * len(own),
        }
    return {**net, "sizes": sizes}


def _hash_features(
    params: Params, classes_V: jax.Array, tokens_T: jax.Array, with_q: bool
) -> list[Hashed]:
    return features.hash_features(params["sizes"], classes_V, tokens_T, with_q)


def sum_of_words(side: Params, hashed: Hashed) -> jax.Array:
    """The sum of each position's rows, without the bias, with four hidden units in each word."""
    return side["words"].take(hashed.slots_TK + side["starts"], axis=0, mode="clip").sum(axis=1)


def _add_rows(params: Params, side: str, hashed: Hashed) -> jax.Array:
    total, bias = sum_of_words(params[side], hashed), params[side]["bias"]
    return (total.view(np.int8)[:, : len(bias)] + bias) * architecture.UNIT


def _predict_tile(
    params: Params,
    classes_V: jax.Array,
    tokens_T: jax.Array,
    hashed: Sequence[Hashed],
    every_symbol: bool,
) -> Predictions:
    """Predicts the next token, and also Q if the right side is `hashed` too."""
    heads, log_q = architecture.heads(params, classes_V, hashed, _add_rows), None
    if len(hashed) > 1 and every_symbol:
        log_q = architecture.all_log_probs(heads[1])
    elif len(hashed) > 1:
        log_q = architecture.own_log_probs(heads[1], tokens_T)
    log_end = heads[0].by_class_TC[:, 0]
    return Predictions(architecture.own_log_probs(heads[0], tokens_T), log_end, log_q)


STAGES = Stages(prepare, _hash_features, _predict_tile)
