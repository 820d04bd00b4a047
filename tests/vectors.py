"""Made-up passwords, with what `fast` and the browser's lexicon make of them in every build.

After a deliberate change to the estimate, `python tests/vectors.py` writes them anew.
"""

import json
from pathlib import Path

FILE = Path(__file__).with_name("cases") / "vectors.jsonl"


def read():
    return [json.loads(line) for line in FILE.read_text().splitlines()]


def outcome(explanation):
    """From an explanation's JSON, or from a score in JavaScript."""
    return {
        "guesses": explanation["guesses_log10"],
        "log_score": round(explanation["log_score"], 4),
        "warning": (explanation["warning"] or {}).get("code"),
        "parts": [[p["start"], p["end"], p["kind"], p["text"]] for p in explanation["parts"]],
    }


def outcomes(meter):
    explained = (meter.explain(row["password"], row["context"], k=0) for row in read())
    return [outcome(why.to_json()) for why in explained]


def check(found, log_score_within=1e-3):
    for row, own in zip(read(), found, strict=True):
        assert abs(own["guesses"] - row["guesses"]) <= 2e-3, row
        assert abs(own["log_score"] - row["log_score"]) <= log_score_within, row
        assert (own["warning"], own["parts"]) == (row["warning"], row["parts"]), row


if __name__ == "__main__":
    from ppsm_jax import Meter

    rows = zip(read(), outcomes(Meter.load("fast", "float32", "browser")), strict=True)
    FILE.write_text("".join(json.dumps(old | new) + "\n" for old, new in rows))
