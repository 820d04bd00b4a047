"""How often a meter calls a weak password good, or a random one weak."""

import dataclasses
import functools
import random
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ppsm_jax.core.tables import KIND
from ppsm_jax.evaluation import disguises
from ppsm_jax.evaluation.disguises import EDITS, PRINTABLE, edit
from ppsm_jax.evaluation.results import Share
from ppsm_jax.lexicons.lexicon import Lexicon
from ppsm_jax.limits import MAX_LENGTH, RATING_THRESHOLDS
from ppsm_jax.meter.estimator import Estimator, Evidence
from ppsm_jax.meter.meter import Meter

Rater = Callable[[Sequence[str]], np.ndarray]  # Gives log10 guesses.

MOST_DISGUISED, MOST_EDITED, MOST_APPENDED = 500, 1000, 100_000  # Of a leak's commonest passwords.

_GOOD, _STRONG = RATING_THRESHOLDS[2:]
_DRAWS_OF_EACH_EDIT = 3
_LEAP = 3.5  # log10 guesses. Trying every character adds only 2.
_DRAWS_OF_EACH_DISGUISE = 4
_DISGUISE_GAIN = 5
_RANDOM_LENGTHS = (12, 14, 20)
_PASSPHRASE_WORDS, _PASSPHRASE_LEAST = 4, 13
_BATCH = 1 << 14


def rater(meter: Meter) -> Rater:
    return lambda passwords: meter.score(passwords, columns=["guesses_log10"]).guesses_log10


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
    row = functools.partial(_row, raters)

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


def _row(
    raters: Mapping[str, Rater], name: str, count: int, is_wrong: Callable[[Rater], np.ndarray]
) -> dict[str, Any]:
    shares = {meter: Share(is_wrong(rate).mean()) for meter, rate in raters.items()}
    return {"share of": name, "passwords": count, **shares}


def disguised(raters: Mapping[str, Rater], top: Sequence[str], seed: int) -> list[dict[str, Any]]:
    """For each disguise, how often it gains over five orders and makes a common password good."""
    draws, rows = random.Random(seed), []
    for name in disguises.DISGUISES:
        pairs = disguises.before_and_after(name, [*top] * _DRAWS_OF_EACH_DISGUISE, draws)
        if not (fitting := [pair for pair in pairs if len(pair[1]) <= MAX_LENGTH]):
            continue

        def fools(rate: Rater, fitting: Sequence[tuple[str, str]] = fitting) -> np.ndarray:
            before, after = map(rate, zip(*fitting, strict=True))
            return (after - before > _DISGUISE_GAIN) & (after >= _GOOD)

        rows.append(_row(raters, name, len(fitting), fools))
    return rows


def passphrases(
    raters: Mapping[str, Rater], words: Sequence[str], count: int, seed: int
) -> dict[str, Any]:
    """The row of `misjudged` for passphrases of random words, which should be strong."""
    draws = random.Random(seed)
    texts = [
        draws.choice(" -").join(draws.choices(words, k=_PASSPHRASE_WORDS)) for _ in range(count)
    ]
    name = f"{_PASSPHRASE_WORDS} random words, rated under 1e{_PASSPHRASE_LEAST}"
    return _row(raters, name, count, lambda rate: rate(texts) < _PASSPHRASE_LEAST)


def _decoy(lexicon: Lexicon) -> Lexicon:
    """The lexicon under another hash seed: it holds nothing, but has as many false matches."""
    reseeded = (table.cells._replace(seed=table.cells.seed + 1) for table in lexicon.tables)
    tables = [
        dataclasses.replace(t, cells=c) for t, c in zip(lexicon.tables, reseeded, strict=True)
    ]
    return dataclasses.replace(lexicon, tables=tables)


def _says_leaked(evidence: Evidence) -> np.ndarray:
    """Whether a warning or the parts would call most of the password a leaked one."""
    assert evidence.parts is not None
    parts, ends = evidence.parts.values, evidence.parts.lasts
    leaked = np.where(parts["kind"] == KIND["password"], parts["end"] - parts["start"], 0)
    return np.maximum.reduceat(leaked, evidence.parts.starts) > parts["end"][ends] * 0.75


def _judged(
    meter: Meter, lexicons: Sequence[Lexicon], passwords: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The log10 guesses, and whether each is called leaked."""
    estimator = Estimator(meter.model, "float32", lexicons)
    batches = (passwords[i : i + _BATCH] for i in range(0, len(passwords), _BATCH))
    found = (estimator.evidence(batch, with_parts=True) for batch in batches)
    guesses, leaked = zip(*((one.guesses, _says_leaked(one)) for one in found), strict=True)
    return np.concatenate(guesses), np.concatenate(leaked)


def lowered(meters: Mapping[str, Meter], count: int, seed: int) -> list[dict[str, Any]]:
    """How often the lexicon lowers a random password: by false matches alone, and in all."""
    rows = []
    for length in _RANDOM_LENGTHS:
        passwords = random_passwords(count, length, random.Random(seed))
        for name, meter in meters.items():
            real = meter.estimator.lexicons
            emptied = [dataclasses.replace(one, tables=[]) for one in real]  # Their costs stay.
            without, _ = _judged(meter, emptied, passwords)
            for matches, lexicons in (("false", [*map(_decoy, real)]), ("all", real)):
                guesses, leaked = _judged(meter, lexicons, passwords)
                rows.append(
                    {
                        "meter": name,
                        "length": length,
                        "passwords": count,
                        "matches": matches,
                        "by over 1 order": Share((without - guesses > 1).mean()),
                        "to under 1e10": Share(((guesses < _STRONG) & (without >= _STRONG)).mean()),
                        "called leaked": Share(leaked.mean()),
                    }
                )
    return rows
