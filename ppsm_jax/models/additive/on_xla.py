"""The additive network's share of the XLA call in `ngram_kernel`."""

from collections.abc import Sequence

import jax
import numpy as np

from ppsm_jax.models.additive import architecture as additive
from ppsm_jax.models.additive import features as additive_cues
from ppsm_jax.models.additive.features import FEATURES
from ppsm_jax.models.left_to_right import Predictions
from ppsm_jax.models.ngram.architecture import Cues, Params

# Added to every byte of a table, so that none is negative. Then four bytes can be fetched and
# added as one word, with no carry from one into the next.
_OFFSET = additive.FINE.levels


def for_scoring(params: Params) -> Params:
    """Each side's tables become one, so that a single look-up fetches all of a position's rows."""
    net = additive.for_scoring(params)
    for side, features in FEATURES.items():
        tables = [net[side][feature.name] for feature in features]
        rows = np.concatenate(tables) + np.int8(_OFFSET)
        net[side] = {
            "words": np.pad(rows, ((0, 0), (0, -rows.shape[1] % 4))).view(np.uint32),
            "starts": np.cumsum([0, *map(len, tables[:-1])], dtype=np.int32),
            "bias": net[side]["bias"].astype(np.float32) - _OFFSET * len(features),
        }
    return {**net, "sizes": additive_cues.table_sizes(params)}


def find_cues(
    params: Params, classes_V: jax.Array, tokens_T: jax.Array, with_q: bool
) -> list[Cues]:
    return additive_cues.cues(params["sizes"], classes_V, tokens_T, with_q)


def _add_rows(params: Params, side: str, cues: Cues) -> jax.Array:
    words, starts, bias = (params[side][name] for name in ("words", "starts", "bias"))
    total = words.take(cues.slots_TK + starts, axis=0, mode="clip").sum(axis=1)
    return (total.view(np.int8)[:, : len(bias)] + bias) * additive.UNIT


def predict_tile(
    params: Params,
    classes_V: jax.Array,
    tokens_T: jax.Array,
    cues: Sequence[Cues],
    every_symbol: bool,
) -> Predictions:
    """All that follows the cues. A second set of cues asks for Q."""
    heads, log_q = additive.heads(params, classes_V, cues, _add_rows), None
    if cues[1:] and every_symbol:
        log_q = additive.all_log_probs(heads[1])
    elif cues[1:]:
        log_q = additive.own_log_probs(heads[1], tokens_T)
    log_end = heads[0].by_class_TC[:, 0]
    return Predictions(additive.own_log_probs(heads[0], tokens_T), log_end, log_q)
