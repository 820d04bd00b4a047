"""What the networks have in common that predict each next token, and so give a true probability.

They read a *stream*: many passwords end to end, with a PAD token after each.
"""

import abc
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.core.alphabet import PAD
from ppsm_jax.core.ragged import Ragged


class Predictions(NamedTuple):
    """A network's outputs at each position of a stream."""

    log_next: Any  # ln P(this token | the prefix).
    log_end: Any  # ln P(the password ends here | the prefix).
    log_q: Any  # Of this token or of every symbol. None unless asked for.


def to_stream(tokens: Ragged) -> Ragged:
    stream = Ragged(np.zeros(len(tokens.values) + len(tokens), np.uint8), tokens.lengths + 1)
    inside = np.ones(len(stream.values), bool)
    inside[stream.lasts] = False
    stream.values[inside] = tokens.values
    return stream


class LeftToRightNetwork(abc.ABC):
    """A `Network` whose log weight for a password is the password's ln P."""

    chunk_rows, waits_for_xla = 1 << 16, True

    @abc.abstractmethod
    def predict(self, stream: Ragged, with_q: bool, every_symbol: bool = False) -> Predictions: ...

    def score(self, tokens: Ragged, q_rows: int = 0) -> tuple[np.ndarray, np.ndarray]:
        stream = to_stream(tokens)
        log_next, _, log_q = self.predict(stream, q_rows > 0)
        log_q = log_q[stream.values != PAD] if q_rows else np.empty(0, np.float32)
        return stream.with_values(log_next).sums(), log_q[: tokens.lengths[:q_rows].sum()]

    def distributions(self, tokens: Ragged) -> np.ndarray:
        stream = to_stream(tokens)
        return self.predict(stream, True, True).log_q[stream.values != PAD]
