"""Checks one password against context of any size, which a caller does not control."""

from collections.abc import Iterable
from pathlib import Path

from ppsm_jax.meter import messages
from ppsm_jax.meter.adjustments import context_groups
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
    """The weakest result over as many calls as the context needs, so that none of it is dropped."""
    results = (
        meter.estimator.evidence([password], some, with_parts=True)
        for some in context_groups(context)
    )
    return verdict(min(results, key=lambda found: found.guesses[0]), messages.load(language))
