"""In place of zxcvbn-python: `from ppsm_jax.compat import zxcvbn`."""

import functools
import json
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ppsm_jax.errors import InputError
from ppsm_jax.integrations import checking
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.meter.explanation import crack_seconds
from ppsm_jax.meter.meter import Meter
from ppsm_jax.meter.normalising import password_in_nfc
from ppsm_jax.meter.verdict import Part, Verdict

__all__ = ["zxcvbn"]

# zxcvbn's names and units, as data that the browser can share.
TABLE: dict[str, Any] = json.loads(
    (Path(__file__).parent / "integrations" / "zxcvbn.json").read_bytes()
)
_MAX_LOG10 = 300  # Infinity would not survive JSON.


def zxcvbn(
    password: str, user_inputs: Iterable[object] | None = None, max_length: int = 72
) -> dict[str, Any]:
    """This meter's estimate in the form of zxcvbn's result, with only plain JSON types.

    Args:
        password: the password. One of over 256 characters gets the score of its first 256. One
            that holds undecoded bytes (surrogate escapes) gets a score of 0, and a warning.
        user_inputs: what the attacker knows, such as names and addresses, of any type or size.
        max_length: as in zxcvbn, a longer password raises a `ValueError`.
    """
    if not isinstance(password, str):
        raise InputError("the password must be a string")
    if len(password) > max_length:
        raise InputError(f"Password exceeds max length of {max_length} characters.")
    if isinstance(user_inputs, str | bytes):
        user_inputs = [user_inputs]
    context = checking.as_texts(() if user_inputs is None else user_inputs)
    meter, started = _meter(), time.perf_counter()
    scored = password_in_nfc(password)  # The parts' positions are in this form.
    if unreadable := checking.not_text(password):
        # zxcvbn raises nothing here, so the call fails closed by giving the lowest score.
        why = Verdict(0.0, 0, parts=[], warning=unreadable, advice=[], reasons=[])
    else:
        why = checking.check(meter, scored[:MAX_LENGTH], context)
    parts, rated = list(why.parts), why.parts[-1].end if why.parts else 0
    if rated < len(scored):  # In zxcvbn, the matches cover the whole password.
        parts.append(Part(rated, len(scored), "random", 0.0, ""))
    seconds = dict(zip(TABLE["attacks"], crack_seconds(why.guesses_log10).values(), strict=True))
    has_feedback = why.rating < TABLE["feedback_under"]
    return {
        "password": password,
        "guesses": _count(why.guesses_log10),
        "guesses_log10": why.guesses_log10,
        "sequence": [_match(scored, part) for part in parts],
        "calc_time": round(1000 * (time.perf_counter() - started), 3),
        "crack_times_seconds": seconds,
        "crack_times_display": {attack: _display_time(value) for attack, value in seconds.items()},
        "score": why.rating,
        "feedback": {
            "warning": why.warning.text if has_feedback and password and why.warning else "",
            "suggestions": [advice.text for advice in why.advice if has_feedback],
        },
    }


def _display_time(seconds: float) -> str:
    """Such as "3 hours". These are zxcvbn's exact words, since programs translate them."""
    units = TABLE["seconds_in"]
    if seconds < 1:
        return "less than a second"
    if seconds >= 100 * units["year"]:
        return "centuries"
    unit = max((unit for unit in units if units[unit] <= seconds), key=units.get)
    amount = round(seconds / units[unit])
    return f"{amount} {unit}" if amount == 1 else f"{amount} {unit}s"


@functools.cache
def _meter() -> Meter:
    return Meter.load()


def _count(guesses_log10: float) -> float:
    return round(10.0 ** min(guesses_log10, _MAX_LOG10), 0)


def _match(password: str, part: Part) -> dict[str, Any]:
    token, guesses = password[part.start : part.end], _count(part.guesses_log10)
    pattern = TABLE["matches"].get(part.kind, TABLE["matches"]["random"])
    match = {**pattern, "i": part.start, "j": part.end - 1, "token": token}
    if match["pattern"] == "dictionary":
        match["reversed"], match["l33t"] = "reversed" in part.twists, "lookalikes" in part.twists
        # The lexicon holds no text, so this is the word as it was typed.
        match["matched_word"] = token.lower()[::-1] if match["reversed"] else token.lower()
        match["rank"] = int(guesses)
    return {**match, "guesses": guesses, "guesses_log10": part.guesses_log10}
