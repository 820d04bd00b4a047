"""The names of the benchmark's rows, and the ratios that are drawn between them."""

from collections.abc import Mapping, Sequence
from typing import Any

from ppsm_jax.evaluation.speed.embedded import LENGTHS

Row = dict[str, Any]

RUST, PYTHON, KERAS, C = "zxcvbn-rs-py", "zxcvbn", "large in Keras", "zxcvbn-c"
DEFAULT, GUESSES = "score_file", "score_file, guesses only"
REPORT, WHOLE = "score_file with --report", "score_file, the whole file"
BESIDE_KERAS = "large, in turns with Keras"
POLICY = "score_file with --policy"
FEW_HASHES, MANY_HASHES = "100,000 look-ups in 5 M hashes", "100,000 look-ups in 50 M hashes"
ON_XLA, ON_ONE_CORE, UNSEEN = ", on XLA", ", on one core", ", on unseen passwords"
ACCOUNTS = "score_file, on unseen passwords with addresses"
NO_NETWORK = "score_file, without the network's time"
ONE, DROP_IN, PYTHON_ONE = "Meter.score", "compat.zxcvbn", "zxcvbn, in turns with it"
NODE, NODE_PEER = "score in Node", "zxcvbn-ts, in turns with it"
SHORT, IMPORT = "score_file, 20 lines", "import jax"
MILLION, TEN_MILLION = "score_file, 1 M lines", "score_file, 10 M lines"
RATE, CPU, LATENCY = "scored/s", "CPU µs a password", "one password ms"

_RATIOS = (  # A title, the measure, and what is divided by what.
    ("score_file's rate / zxcvbn-c's", RATE, DEFAULT, C),
    ("its rate for guesses only / zxcvbn-c's", RATE, GUESSES, C),
    *(
        (f"{name}{how} / zxcvbn-c", RATE, name + how, peer)
        for how, peer in (
            (UNSEEN, C + UNSEEN),
            (UNSEEN + ON_ONE_CORE, C + UNSEEN),
            (ON_XLA, C),
            (ON_ONE_CORE, C),
        )
        for name in (DEFAULT, GUESSES)
    ),
    ("score_file's CPU time / zxcvbn-c's", CPU, DEFAULT, C),
    ("its CPU time for guesses only / zxcvbn-c's", CPU, GUESSES, C),
    ("rate on all cores / on one", RATE, DEFAULT, DEFAULT + ON_ONE_CORE),
    ("time with --report / without", "seconds", REPORT, DEFAULT),
    ("time for rows with addresses / for plain rows", "seconds", ACCOUNTS, DEFAULT + UNSEEN),
    ("rate with --policy / without", RATE, POLICY, DEFAULT),
    ("look-ups' time in 50 M hashes / in 5 M", "seconds", MANY_HASHES, FEW_HASHES),
    ("rate on the whole file / on the draw", RATE, WHOLE, DEFAULT),
    ("score_file's rate / zxcvbn-rs-py's", RATE, DEFAULT, RUST),
    ("the same, guesses only", RATE, GUESSES, RUST),
    ("large's scoring rate / Keras's", RATE, BESIDE_KERAS, KERAS),
    ("large's training rate / Keras's", "trained/s", BESIDE_KERAS, KERAS),
    ("time for 20 lines / for import jax", "seconds", SHORT, IMPORT),
    ("time for one password / zxcvbn's", LATENCY, "fast", PYTHON),
    ("time for one password / zxcvbn's, in turns", LATENCY, ONE, PYTHON_ONE),
    ("the drop-in's time / zxcvbn's, in turns", LATENCY, DROP_IN, PYTHON_ONE),
    ("time in Node / zxcvbn-ts's, in turns", LATENCY, NODE, NODE_PEER),
    ("time for 10 M lines / for 1 M", "seconds", TEN_MILLION, MILLION),
)


def among(tables: Mapping[str, Sequence[Row]]) -> list[Row]:
    """The ratios whose two sides were both measured."""
    named = {row["name"]: row for rows in tables.values() for row in rows if "name" in row}
    return [
        {"name": title, "ratio": named[top][measure] / named[bottom][measure]}
        for title, measure, top, bottom in _RATIOS
        if measure in named.get(top, {}) and measure in named.get(bottom, {})
    ] + _growth(tables.get("lengths", []))


def _growth(rows: Sequence[Row]) -> list[Row]:
    """The time at the longest length over that at a quarter of it, for the worst kind of text."""
    longest = LENGTHS[-1]
    long, short = ([r for r in rows if r["characters"] == n] for n in (longest, longest // 4))
    return [
        {
            "name": f"{key.removesuffix(' ms')} time at {longest} characters / at {longest // 4}",
            "ratio": max(a[key] / b[key] for a, b in zip(long, short, strict=True)),
        }
        for key in (rows[0] if rows else ())
        if key.endswith(" ms")
    ]
