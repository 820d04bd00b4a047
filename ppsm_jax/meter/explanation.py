"""Why a password is as strong as it is, and which changes would strengthen it."""

import dataclasses
import random
from collections.abc import Sequence
from typing import Any

import numpy as np

from ppsm_jax.core.alphabet import FIRST_CHARACTER
from ppsm_jax.errors import InputError
from ppsm_jax.limits import MAX_LENGTH, NOTES
from ppsm_jax.meter.estimator import Estimator
from ppsm_jax.meter.messages import Messages
from ppsm_jax.meter.normalising import password_in_nfc
from ppsm_jax.meter.suggestions import Adviser, Suggestion
from ppsm_jax.meter.verdict import Message, Part, verdict

ATTACK_RATES = {  # Guesses a second. These are zxcvbn's four.
    "online, throttled (100/hour)": 100 / 3600,
    "online (10/s)": 10.0,
    "offline, slow hash (1e4/s)": 1e4,
    "offline, fast hash (1e10/s)": 1e10,
}
MAX_TARGET = 40.0
_POSITIONS = 3  # That get suggestions.


@dataclasses.dataclass(frozen=True)
class Explanation:
    """Its `repr` leaves out all that would give the password away."""

    password: str = dataclasses.field(repr=False)
    q: list[float] = dataclasses.field(repr=False)
    guesses_log10: float
    rating: int
    log_score: float
    note: str
    reasons: list[str]  # The warning as a clause, if there is one.
    crack_seconds: dict[str, float]
    ranked: list[str] = dataclasses.field(repr=False)  # The alphabet at each position, by Q.
    suggestions: list[Suggestion]
    steps_to_target: list[Suggestion]  # Each builds on the last.
    parts: list[Part] = dataclasses.field(default_factory=list, repr=False)
    warning: Message | None = None
    advice: list[Message] = dataclasses.field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def __getitem__(self, key: str) -> Any:
        return self.to_json()[key]


def crack_seconds(guesses_log10: float) -> dict[str, float]:
    return {name: 10 ** min(guesses_log10, 300) / rate for name, rate in ATTACK_RATES.items()}


def explain(
    estimator: Estimator,
    password: str,
    context: Sequence[str] | None,
    k: int,
    target: float | None,
    seed: int | None,
    messages: Messages,
    breaches: np.ndarray | None = None,
) -> Explanation:
    """As `Meter.explain`. `breaches` has the password's count in a list of breaches."""
    password = password_in_nfc(password)
    if len(password) > MAX_LENGTH:
        raise InputError(f"the password is too long (over {MAX_LENGTH} characters)")
    if k < 0 or not 0 <= (target or 0) <= MAX_TARGET:
        raise InputError(f"k must not be negative, and the target must be 0 to {MAX_TARGET:g}")
    evidence = estimator.evidence(
        [password], context, with_q=True, with_parts=True, breaches=breaches
    )
    said, log_q = verdict(evidence, messages), evidence.log_q.values[:-1]
    guesses = said.guesses_log10
    draws = random.SystemRandom() if seed is None else random.Random(seed)
    adviser = Adviser(estimator, context, draws)
    characters = np.array([*estimator.alphabet.characters])
    order = np.argsort(-adviser.distributions(password)[:, FIRST_CHARACTER:], axis=1, kind="stable")
    return Explanation(
        password=password,
        q=np.exp(log_q).tolist(),
        log_score=float(evidence.log_q.sums()[0]),
        note=NOTES[evidence.notes[0]],
        crack_seconds=crack_seconds(guesses),
        ranked=["".join(row) for row in characters[order].tolist()],
        suggestions=adviser.suggest(password, guesses, k, _POSITIONS),
        steps_to_target=adviser.strengthen(password, guesses, target or 0),
        **vars(said),
    )
