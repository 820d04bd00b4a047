"""Joins a network, the matchers, the parse and the calibration into one estimate."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ppsm_jax.estimate.guesses import surprise
from ppsm_jax.estimate.parse import NetworkCosts, Parse
from ppsm_jax.limits import MAX_ACCOUNT
from ppsm_jax.matching import matchers, spans
from ppsm_jax.matching.characters import Block
from ppsm_jax.matching.context import Context
from ppsm_jax.matching.lexicon import Lexicon
from ppsm_jax.matching.spans import Spans
from ppsm_jax.matching.tables import TABLES
from ppsm_jax.networks.interface import network_for
from ppsm_jax.networks.left_to_right import LeftToRightNetwork, Predictions, to_stream
from ppsm_jax.storage.model import Model
from ppsm_jax.text.alphabet import PAD, UNKNOWN, code_points
from ppsm_jax.text.ragged import Ragged

_BLOCK_CELLS = 400_000  # Passwords times their length squared: the parse should stay in the cache.
_FEW = 100
_SAME_BLOCK = np.array([*range(17), 20, 24, 32, 48, 64, 128])  # Lengths up to each go together.


class Evidence(NamedTuple):
    """Arrays with an entry for each password, but for `log_q` and `parts`."""

    place: np.ndarray  # log10 guesses by the cheapest parse, before calibration.
    ceiling: np.ndarray  # What trying every string of its length and classes takes.
    unknown: np.ndarray  # Whether it has a character outside the alphabet.
    log_q: np.ndarray  # For each character. Empty unless asked for.
    parts: Spans | None  # Of the parse that explains each password, if asked for.


class Estimator:
    def __init__(self, model: Model, precision: str, lexicons: Sequence[Lexicon] = ()) -> None:
        assert model.guess_table is not None
        self.model, self.alphabet, self.lexicons = model, model.alphabet, lexicons
        self.network, self._table = network_for(model, precision), model.guess_table

    def guesses(self, evidence: Evidence) -> np.ndarray:
        """log10 guesses, rounded as they are shown, so that a rating fits its number."""
        curve, place = self.model.calibration, evidence.place
        return np.minimum(curve(place) if curve else place, evidence.ceiling).round(3)

    def evidence(
        self,
        passwords: Sequence[str],
        context: Context | None = None,
        accounts: Sequence[str] | None = None,
        *,
        with_guesses: bool = True,
        with_q: bool = False,
        with_parts: bool = False,
    ) -> Evidence:
        points = code_points(passwords)
        tokens = self.alphabet.tokenise(points)
        stream = to_stream(tokens)
        unknown = np.logical_or.reduceat(stream.values == UNKNOWN, stream.starts)
        predictions, log_q = self._predict(tokens, stream, with_guesses, with_q)
        place, ceiling, parts = np.zeros(len(points)), np.zeros(len(points)), []
        for rows in _blocks(points.lengths, unknown) if with_guesses else ():
            lengths = points.lengths[rows]
            depth = np.arange(lengths[lengths.argmax()] + 1)[:, None]
            block = Block(
                points.values.take(points.starts[rows] + depth[:-1], mode="clip"), lengths
            )
            owners = accounts and [accounts[row][:MAX_ACCOUNT] for row in rows.tolist()]
            known = [context, Context(owners, by_column=True) if owners else None]
            found = matchers.match(block, self.lexicons, [some for some in known if some])
            network = self._network_costs(
                block, stream, predictions, stream.starts[rows] + depth, unknown[rows]
            )
            place[rows], ceiling[rows] = Parse(block, found, network).places(), block.brute_force()
            if with_parts:
                path = Parse(block, found, network, TABLES["unexplained_handicap"]).parts()
                parts.append(path._replace(column=rows[path.column]))
        return Evidence(place, ceiling, unknown, log_q, spans.join(parts) if parts else None)

    def _predict(
        self, tokens: Ragged, stream: Ragged, with_guesses: bool, with_q: bool
    ) -> tuple[Predictions, np.ndarray]:
        none = np.empty(0, np.float32)
        if not (with_guesses or with_q):
            return Predictions(None, None, None), none
        if isinstance(self.network, LeftToRightNetwork):
            predictions = self.network.predict(stream, with_q)
            return predictions, predictions.log_q[stream.values != PAD] if with_q else none
        # An autoencoder speaks only of whole passwords: they end where they end, at its weight.
        log_scores, log_q = self.network.score(tokens, len(tokens) * with_q)
        log_end = np.full(len(stream.values), -np.inf, np.float32)
        log_end[stream.starts + tokens.lengths] = self.model.log_weights(log_scores, tokens)
        return Predictions(None, log_end, None), log_q

    def _network_costs(
        self,
        block: Block,
        stream: Ragged,
        predictions: Predictions,
        places_NB: np.ndarray,
        unknown_B: np.ndarray,
    ) -> NetworkCosts:
        endings, steps = surprise(predictions.log_end.take(places_NB, mode="clip")), None
        if predictions.log_next is not None:
            steps = surprise(predictions.log_next.take(places_NB[:-1], mode="clip"))
            endings += spans.running(np.add, steps)
        costs = NetworkCosts(self._table(endings).astype(np.float32), steps)
        if not np.count_nonzero(unknown_B):
            return costs
        # Where the network predicts an unknown character, it still has to be found.
        unknown = stream.values.take(places_NB[:-1], mode="clip") == UNKNOWN
        finding = block.traits.size_cost.take(block.numbers) * unknown
        prefixes = costs.prefixes_NB + spans.running(np.add, finding)
        return NetworkCosts(prefixes, None if steps is None else steps + finding, ~unknown_B)


def _blocks(lengths: np.ndarray, unusual: np.ndarray) -> Iterator[np.ndarray]:
    """Groups of rows of like length. Unusual characters are slower, so they keep to themselves."""
    few = lengths[:_FEW].tolist()
    if 0 < len(few) < _FEW and min(few) and len(few) * max(few) ** 2 <= _BLOCK_CELLS:
        yield np.arange(len(lengths))
        return
    classes = _SAME_BLOCK.searchsorted(np.where(unusual, lengths + -lengths % 16, lengths))
    groups = (2 * classes + unusual).astype(np.uint8)
    order, ends = groups.argsort(kind="stable"), np.bincount(groups).cumsum()
    for rows in np.split(order, ends)[1:]:  # The first group is of empty passwords.
        if len(rows):
            yield from np.array_split(
                rows, -(-len(rows) * lengths[rows].max() ** 2 // _BLOCK_CELLS)
            )
