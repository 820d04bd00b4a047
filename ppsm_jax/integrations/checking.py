"""Checks one password against context of any size, which a caller does not control."""

from collections.abc import Iterable
from pathlib import Path

from ppsm_jax.meter import messages
from ppsm_jax.meter.meter import Meter
from ppsm_jax.meter.verdict import Verdict, verdict


def as_texts(values: Iterable[object]) -> list[str]:
    """Numbers, dates and bytes are context too."""
    return [
        value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        for value in values
        if value is not None
    ]


def check(
    meter: Meter, password: str, context: Iterable[str], language: str | Path = messages.ENGLISH
) -> Verdict:
    evidence = meter.estimator.evidence([password], list(context), with_parts=True)
    return verdict(evidence, messages.load(language))
