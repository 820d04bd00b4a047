"""Changes of one character that make a password stronger, rated as an attacker would find them."""

import dataclasses
import math
import random
import unicodedata
from collections.abc import Sequence

import numpy as np

from ppsm_jax.core.alphabet import UNKNOWN
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.meter.estimator import Estimator

TYPEABLE = "".join(map(chr, range(33, 127)))
_PRINTABLE = 95
_SPARE_DRAWS = 3  # For each substitute wanted, since re-scoring refuses some.
_WORTHWHILE = 0.5  # Orders that a substitute must gain, or a character is added instead.


@dataclasses.dataclass(frozen=True)
class Suggestion:
    password: str = dataclasses.field(repr=False)
    guesses_log10: float
    position: int  # Of the changed or added character, from 0.
    symbol: str = dataclasses.field(repr=False)


def most_gained(length: int) -> float:
    """Whoever reaches a password can try every one-character change of it at this cost."""
    return math.floor(1000 * math.log10(_PRINTABLE * (length + 1))) / 1000


@dataclasses.dataclass
class Adviser:
    estimator: Estimator
    context: Sequence[str] | None
    random: random.Random

    def distributions(self, password: str) -> np.ndarray:
        return self.estimator.network.distributions(self.estimator.alphabet.encode([password]))

    def suggest(self, password: str, guesses: float, k: int, positions: int) -> list[Suggestion]:
        """Up to k random substitutes for each of the most predictable positions.

        They are what the paper calls secure: less likely there than the character they replace.
        """
        if not k:
            return []
        alphabet, log_q = self.estimator.alphabet, self.distributions(password)
        tokens = alphabet.encode([password]).values
        own = log_q[np.arange(len(password)), tokens]
        # An unknown character's Q means little, and a part of an emoji or accent must stay.
        own[tokens == UNKNOWN] = -np.inf
        for position, following in enumerate(password[1:]):
            if unicodedata.category(following).startswith("M"):
                own[position] = -np.inf
        typeable = [symbol for symbol in TYPEABLE if symbol in alphabet.characters]
        typeable_q = log_q[:, alphabet.encode(typeable).values]
        found: list[list[Suggestion]] = []
        for position in np.argsort(-own, kind="stable")[: 4 * positions].tolist():
            secure = [typeable[i] for i in np.flatnonzero(typeable_q[position] < own[position])]
            drawn = self.random.sample(secure, min(_SPARE_DRAWS * k, len(secure)))
            if better := self._stronger(password, guesses, position, drawn)[:k]:
                found.append(better)
            if len(found) == positions:
                break
        return [suggestion for group in found for suggestion in group]

    def strengthen(self, password: str, guesses: float, target: float) -> list[Suggestion]:
        """Repeats changes up to the target. Where no substitute helps, it adds a character."""
        steps: list[Suggestion] = []
        while guesses < target:
            # A second change at one place would still be a single change of the original.
            changed = {step.position for step in steps}
            options = self.suggest(password, guesses, 1, len(changed) + 1)
            options = [option for option in options if option.position not in changed][:1]
            enough = min(guesses + _WORTHWHILE, target)
            if len(password) < MAX_LENGTH and not any(o.guesses_log10 >= enough for o in options):
                added = self.random.sample(TYPEABLE, 2 * _SPARE_DRAWS)
                options = self._stronger(password, guesses, len(password), added) or options
            if not options:
                break
            steps.append(options[0])
            password, guesses = options[0].password, options[0].guesses_log10
        return steps

    def _stronger(
        self, password: str, guesses: float, position: int, symbols: list[str]
    ) -> list[Suggestion]:
        if not symbols:
            return []
        changed = [password[:position] + symbol + password[position + 1 :] for symbol in symbols]
        scores = self.estimator.evidence(changed, self.context).guesses
        honest = np.minimum(scores, guesses + most_gained(len(password))).round(3).tolist()
        return [
            Suggestion(text, score, position, symbol)
            for text, score, symbol in zip(changed, honest, symbols, strict=True)
            if score > guesses
        ]
