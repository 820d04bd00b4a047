"""A policy's decision on one password, in words."""

import dataclasses
from typing import Any

from ppsm_jax.limits import UNCHECKED
from ppsm_jax.meter.messages import Messages
from ppsm_jax.meter.policy import Policy, codes_of
from ppsm_jax.meter.verdict import Message, Part, Verdict


@dataclasses.dataclass(frozen=True)
class Decision:
    """The figures are those under the policy. A password that is too long for a score has none."""

    accepted: bool
    violations: list[Message]
    guesses_log10: float | None
    rating: int | None
    warning: Message | None
    advice: list[Message]
    parts: list[Part] = dataclasses.field(repr=False)
    breached: int  # How often it is in the breaches that were asked.
    unchecked: bool  # The breach service gave no answer, so a count of 0 says nothing.

    def __bool__(self) -> bool:
        """So that `if meter.check(…)` does not let everything through."""
        return self.accepted

    def to_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


def decide(
    policy: Policy, broken: int, why: Verdict | None, breached: int, messages: Messages
) -> Decision:
    def said(code: str) -> Message:
        text = messages["violations"][code].format_map(vars(policy))
        if code == "too_weak" and why and why.warning:
            text = f"{text} {why.warning.text}"
        return Message(code, text)

    return Decision(
        accepted=why is not None and not broken,
        violations=[said(code) for code in codes_of(broken)],
        guesses_log10=why.guesses_log10 if why else None,
        rating=why.rating if why else None,
        warning=why.warning if why else None,
        advice=why.advice if why else [],
        parts=why.parts if why else [],
        breached=max(breached, 0),
        unchecked=breached == UNCHECKED,
    )
