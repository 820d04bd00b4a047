"""What is done to context before the core sees them, and to its evidence after."""

from collections.abc import Iterable, Iterator

import numpy as np

from ppsm_jax import breaches
from ppsm_jax.core.tables import WEAKNESSES
from ppsm_jax.limits import MAX_CONTEXT, MAX_LENGTH
from ppsm_jax.meter import policy_guesses as places
from ppsm_jax.meter.estimator import Evidence
from ppsm_jax.meter.policy import Policy
from ppsm_jax.models.model import Model

_LEAKED = [rule["code"] for rule in WEAKNESSES["rules"]].index("leaked")


def with_breaches(
    evidence: Evidence, counts: np.ndarray, policy: Policy | None, model: Model
) -> Evidence:
    """A password takes no more guesses than its count implies."""
    implied = breaches.implied_guesses(counts)
    if policy and evidence.facts is not None:
        evidence.facts["guesses"] = np.minimum(evidence.facts["guesses"], implied)
        tried = policy.has_the_form(evidence.facts) & (counts > 0)
        implied[tried] = places.curve_for(policy, model)(implied[tried]).round(3)
    weakness = np.where(implied < evidence.guesses, _LEAKED, evidence.weakness).astype(np.uint32)
    return evidence._replace(guesses=np.minimum(evidence.guesses, implied), weakness=weakness)


def context_groups(context: Iterable[str]) -> Iterator[list[str]]:
    """Context of any size, in groups that each fit one call."""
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
