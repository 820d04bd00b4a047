"""What the Django validator and the zxcvbn call share: rating with context of any type or size."""

from collections.abc import Iterable
from pathlib import Path

from ppsm_jax.core.texts import UNDECODED
from ppsm_jax.meter import messages
from ppsm_jax.meter.meter import Meter
from ppsm_jax.meter.verdict import Message, Verdict, verdict


def as_texts(values: Iterable[object]) -> list[str]:
    """Context may also be numbers, dates or bytes, such as a user's date of birth."""
    return [
        value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        for value in values
        if value is not None
    ]


def not_text(password: str, language: str | Path = messages.ENGLISH) -> Message | None:
    """Why the password cannot be rated, if it holds bytes that did not decode.

    "пароль" in Windows-1251, read as UTF-8, is six unknown characters that would rate as strong.
    """
    if UNDECODED.search(password):
        return Message("not_text", messages.load(language)["violations"]["not_text"])
    return None


def check(
    meter: Meter, password: str, context: Iterable[str], language: str | Path = messages.ENGLISH
) -> Verdict:
    evidence = meter.estimator.evidence([password], list(context), with_parts=True)
    return verdict(evidence, messages.load(language))
