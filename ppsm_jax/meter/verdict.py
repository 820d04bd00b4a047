"""A password's rating in words: the parts of its parse, one warning, and advice."""

import dataclasses

import numpy as np
import numpy.typing as npt

from ppsm_jax.core.tables import KINDS, TWIST, WEAKNESSES
from ppsm_jax.limits import RATING_THRESHOLDS
from ppsm_jax.meter.estimator import Evidence
from ppsm_jax.meter.messages import Messages

_RULES = WEAKNESSES["rules"]
WARNING_CODES = (*(rule["code"] for rule in _RULES), "")  # By the number of a weakness.
_THRESHOLDS = np.array(RATING_THRESHOLDS)


@dataclasses.dataclass(frozen=True)
class Message:
    code: str  # The same in every language and release.
    text: str


@dataclasses.dataclass(frozen=True)
class Part:
    start: int
    end: int  # Exclusive.
    kind: str
    guesses_log10: float  # Its share of the password's.
    text: str  # What it is, in words. Never the characters themselves.
    twists: tuple[str, ...] = ()  # Their codes.


@dataclasses.dataclass(frozen=True)
class Verdict:
    guesses_log10: float
    rating: int
    parts: list[Part]
    warning: Message | None
    advice: list[Message]
    reasons: list[str]  # The warning as a clause, if there is one.


def rating_of(guesses_log10: npt.ArrayLike) -> np.ndarray:
    return _THRESHOLDS.searchsorted(guesses_log10, "right")


def _parts(path: list[tuple], guesses_log10: float, messages: Messages) -> list[Part]:
    parts: list[Part] = []
    scale = guesses_log10 / max(sum(cost for *_, cost in path), 1e-9)
    for start, end, kind, _, detail, cost in path:
        name, share = KINDS[kind], cost * scale
        # A walk is shown with the keys that it starts from.
        led = name in ("walk", "sequence") and detail and parts
        if (
            led
            and parts[-1].kind in WEAKNESSES["unexplained"]
            and parts[-1].end - parts[-1].start <= detail + 1
        ):
            start, share = parts[-1].start, share + parts.pop().guesses_log10
        flags = detail if name in WEAKNESSES["known"] else 0
        twists = tuple(twist for twist, bit in TWIST.items() if flags & bit)
        words = dict.fromkeys([messages["parts"][name], *map(messages["twists"].get, twists)])
        parts.append(Part(start, end, name, round(share, 3), ", ".join(words), twists))
    return parts


def verdict(evidence: Evidence, messages: Messages) -> Verdict:
    """From the evidence on one password, with its parts."""
    assert evidence.parts is not None
    guesses_log10 = float(evidence.guesses[0])
    rating = int(rating_of(guesses_log10))
    parts = _parts(evidence.parts.values.tolist(), guesses_log10, messages)
    number = evidence.weakness[0] if parts else -1  # The empty password is too short.
    warning, reasons, advice = None, [], []
    if number < len(_RULES):
        rule = _RULES[number]
        weakness = messages["weaknesses"][rule["code"]]
        warning = Message(rule["code"], messages["warning"].format(weakness=weakness))
        reasons, advice = [messages["reason"].format(weakness=weakness)], rule["advice"]
    if rating < len(RATING_THRESHOLDS):
        is_random = warning is None or warning.code == _RULES[-1]["code"]
        advice = [*advice, WEAKNESSES["cures"]["random" if is_random else "otherwise"]]
    said = [Message(code, messages["advice"][code]) for code in advice]
    return Verdict(guesses_log10, rating, parts, warning, said, reasons)
