"""The paper's qualitative claims, measured whether or not they hold."""

from typing import Any

import numpy as np

from ppsm_jax.meter.meter import Meter

_TABLE_PASSWORD, _TABLE_RANKS = "PaSsW0rD!", 7
_WORDS = (
    "garden window purple monday coffee silver rabbit planet guitar orange pirate castle "
    "thunder diamond kitchen morning freedom chicken rainbow captain"
).split()


def _inserted_q(meter: Meter, symbols: str, last: bool) -> float:
    """The mean Q of a symbol that is put at a word's end, or at each position inside it."""
    positions = [(w, i) for w in _WORDS for i in ([len(w)] if last else range(1, len(w)))]
    return _mean_q(meter, [(w[:i] + s + w[i:], i) for w, i in positions for s in symbols])


def _capital_q(meter: Meter, first: bool) -> float:
    positions = [(w, i) for w in _WORDS for i in ([0] if first else range(1, len(w) - 1))]
    return _mean_q(meter, [(w[:i] + w[i].upper() + w[i + 1 :], i) for w, i in positions])


def _mean_q(meter: Meter, cases: list[tuple[str, int]]) -> float:
    q = meter.score([password for password, _ in cases], columns=["q"]).q
    return float(np.mean([row[position] for row, (_, position) in zip(q, cases, strict=True)]))


def measure(meter: Meter) -> list[dict[str, Any]]:
    """Each claim says that one Q is above another."""
    pairs = {
        "first `a` of `aaaaaaa`, against `a######`": [
            _mean_q(meter, [(password, 0)]) for password in ("aaaaaaa", "a######")
        ],
        "`(` of `(password)`, against `(password`": [
            _mean_q(meter, [(password, 0)]) for password in ("(password)", "(password")
        ],
        "a capital first, against inside": [_capital_q(meter, first) for first in (True, False)],
        "a digit last, against inside": [
            _inserted_q(meter, "0123456789", last) for last in (True, False)
        ],
        "a symbol last, against inside": [
            _inserted_q(meter, "!@#$*.", last) for last in (True, False)
        ],
    }
    return [
        {"Q of": claim, "Q": high, "against": low, "ratio": high / low, "holds": high > low}
        for claim, (high, low) in pairs.items()
    ]


def ranking_table(meter: Meter) -> list[dict[str, Any]]:
    """The paper's table 1: the likeliest symbols at each position, the true one in brackets."""
    ranked = meter.explain(_TABLE_PASSWORD, k=0).ranked
    return [
        {"rank": rank}
        | {
            f"{i + 1}: {own}": f"({symbols[rank]})" if symbols[rank] == own else symbols[rank]
            for i, (own, symbols) in enumerate(zip(_TABLE_PASSWORD, ranked, strict=True))
        }
        for rank in range(min(_TABLE_RANKS, len(ranked[0])))
    ]
