"""A password's rating in words: the parts of its parse, one warning, and advice."""

import dataclasses

import numpy as np
import numpy.typing as npt

from ppsm_jax.core.tables import KINDS, MUTATIONS, WEAKNESSES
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
    twists: tuple[str, ...] = ()  # Its mutations, such as "capitals" or "reversed".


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


def _part(record: tuple, messages: Messages) -> Part:
    start, end, kind, _, flags, share = record
    mutations = tuple(name for name, flag in MUTATIONS.items() if flags & flag)
    words = [messages["parts"][KINDS[kind]], *(messages["twists"][name] for name in mutations)]
    text = ", ".join(dict.fromkeys(words))  # Two mutations may have the same wording.
    return Part(start, end, KINDS[kind], round(share, 3), text, mutations)


def verdict(evidence: Evidence, messages: Messages) -> Verdict:
    """From the evidence on one password, with its parts."""
    assert evidence.parts is not None
    guesses_log10 = float(evidence.guesses[0])
    rating = int(rating_of(guesses_log10))
    parts = [_part(record, messages) for record in evidence.parts.values.tolist()]
    number = evidence.weakness[0] if parts else -1  # The last rule is "short".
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
