"""Checks one password against context of any size, which a caller does not control."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from ppsm_jax.explain import messages
from ppsm_jax.explain.verdict import Verdict, verdict
from ppsm_jax.limits import MAX_CONTEXT, MAX_LENGTH
from ppsm_jax.meter import Meter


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
        meter.estimator.evidence([password], some, with_parts=True) for some in _groups(context)
    )
    return verdict(min(results, key=lambda found: found.guesses[0]), messages.load(language))


def _groups(context: Iterable[str]) -> Iterator[list[str]]:
    group: list[str] = []
    size = 0
    for text in context:
        # The pieces of a long text overlap, so that each word is whole in one of them.
        for start in range(0, len(text), MAX_CONTEXT - MAX_LENGTH):
            piece = text[start : start + MAX_CONTEXT]
            if size + len(piece) > MAX_CONTEXT:
                yield group
                group, size = [], 0
            group.append(piece)
            size += len(piece)
    yield group
