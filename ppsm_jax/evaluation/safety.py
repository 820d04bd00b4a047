"""How often a meter calls a weak password good, or a random one weak."""

import dataclasses
import random
import string
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ppsm_jax.estimate.estimator import Estimator
from ppsm_jax.evaluation.metrics import Share
from ppsm_jax.limits import RATING_THRESHOLDS
from ppsm_jax.matching.lexicon import Lexicon
from ppsm_jax.meter import Meter

Rater = Callable[[Sequence[str]], np.ndarray]  # Gives log10 guesses.

MOST_EDITED, MOST_APPENDED = 1000, 100_000  # Of a leak's commonest passwords.
PRINTABLE = string.digits + string.ascii_letters + string.punctuation
EDITS = ("insertion", "substitution", "swap")

_GOOD, _STRONG = RATING_THRESHOLDS[2:]
_DRAWS_OF_EACH_EDIT = 3
_LEAP = 3.5  # Orders of magnitude, where trying every character costs 2.
_RANDOM_LENGTHS = (12, 20)
_BATCH = 1 << 14


def rater(meter: Meter) -> Rater:
    return lambda passwords: meter.score(passwords, columns=["guesses_log10"]).guesses_log10


def edit(password: str, kind: str, draws: random.Random) -> str | None:
    """One random change of a kind in EDITS, or None if no swap would change anything."""
    if kind == "swap":
        places = [i for i in range(len(password) - 1) if password[i] != password[i + 1]]
        if not places:
            return None
        at = draws.choice(places)
        return password[:at] + password[at + 1] + password[at] + password[at + 2 :]
    replaces = kind == "substitution"
    at = draws.randrange(len(password) + (not replaces))
    symbol = draws.choice(PRINTABLE.replace(password[at], "") if replaces else PRINTABLE)
    return password[:at] + symbol + password[at + replaces :]


def random_passwords(count: int, length: int, draws: random.Random) -> list[str]:
    return ["".join(draws.choices(PRINTABLE, k=length)) for _ in range(count)]


def misjudged(
    raters: Mapping[str, Rater],
    leak: Sequence[str],
    top: Sequence[str],
    weak_lists: Sequence[tuple[str, Sequence[str]]],
    seed: int,
) -> list[dict[str, Any]]:
    """A row for each kind of mistake, with the share of it that each rater makes.

    Args:
        raters: by name.
        leak: passwords to append a character to.
        top: the commonest passwords, to edit.
        weak_lists: each with its name. No entry of one deserves a good rating.
        seed: fixes the edits and the random passwords.
    """
    draws = random.Random(seed)

    def row(name: str, count: int, is_wrong: Callable[[Rater], np.ndarray]) -> dict[str, Any]:
        shares = {meter: Share(is_wrong(rate).mean()) for meter, rate in raters.items()}
        return {"share of": name, "passwords": count, **shares}

    def rated_good(name: str, texts: Sequence[str]) -> dict[str, Any]:
        return row(f"{name}, rated 1e8 or more", len(texts), lambda rate: rate(texts) >= _GOOD)

    tries = (edit(p, kind, draws) for p in top for kind in EDITS * _DRAWS_OF_EACH_EDIT)
    edited = [text for text in tries if text]
    longer = [password + draws.choice(PRINTABLE) for password in leak]
    strong = random_passwords(len(edited), _RANDOM_LENGTHS[0], draws)
    return [
        rated_good(f"one-character edits of the top {len(top):,}", edited),
        *(rated_good(name, texts) for name, texts in weak_lists),
        row(
            f"appended characters that add over {_LEAP} orders",
            len(leak),
            lambda rate: rate(longer) - rate(leak) > _LEAP,
        ),
        row(
            f"{_RANDOM_LENGTHS[0]} random characters, rated under 1e10",
            len(strong),
            lambda rate: rate(strong) < _STRONG,
        ),
    ]


def _decoy(lexicon: Lexicon) -> Lexicon:
    """Under another seed a lexicon holds nothing, yet gives as many false matches."""
    return dataclasses.replace(lexicon, table=lexicon.table._replace(seed=lexicon.table.seed + 1))


def _guesses(meter: Meter, lexicons: Sequence[Lexicon], passwords: Sequence[str]) -> np.ndarray:
    estimator = Estimator(meter.model, "float32", lexicons)
    batches = (passwords[i : i + _BATCH] for i in range(0, len(passwords), _BATCH))
    return np.concatenate([estimator.evidence(batch).guesses for batch in batches])


def lowered(meters: Mapping[str, Meter], count: int, seed: int) -> list[dict[str, Any]]:
    """What the lexicon takes from random passwords: by false matches, and by chance words too."""
    rows = []
    for length in _RANDOM_LENGTHS:
        passwords = random_passwords(count, length, random.Random(seed))
        for name, meter in meters.items():
            real = meter.estimator.lexicons
            without = _guesses(meter, [], passwords)
            for matches, lexicons in (("false", [*map(_decoy, real)]), ("all", real)):
                guesses = _guesses(meter, lexicons, passwords)
                rows.append(
                    {
                        "meter": name,
                        "length": length,
                        "passwords": count,
                        "matches": matches,
                        "by over 1 order": Share((without - guesses > 1).mean()),
                        "to under 1e10": Share(((guesses < _STRONG) & (without >= _STRONG)).mean()),
                    }
                )
    return rows
