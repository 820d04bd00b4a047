"""What a policy asks for, as JSON that JavaScript reads too, and which of its rules are broken."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.errors import InputError
from ppsm_jax.lexicons import entries
from ppsm_jax.limits import RATING_THRESHOLDS, UNCHECKED

TABLE: dict[str, Any] = json.loads(Path(__file__).with_name("policies.json").read_bytes())
PRESETS = tuple(TABLE["presets"])
VIOLATIONS: Sequence[str] = TABLE["violations"]  # Bit i of a set of them is VIOLATIONS[i].

_DEFAULTS, _BANNED = TABLE["defaults"], TABLE["banned"]
_SEPARATORS = re.compile(_BANNED["separators"])


@dataclasses.dataclass(frozen=True)
class Policy:
    """Lengths count code points, after NFC.

    Attributes:
        min_classes: of capitals, small letters, digits, ASCII's signs, and letters without case.
        banned: words that a password may not hold, in any disguise that the meter sees through.
        refuse_leaked: whether one that the lexicon knows from leaks is refused.
        refuse_context: whether one that would not be strong without what its context gives is.
        refuse_names: whether one is that holds the account's whole name, or a part of a display
            name, as in Windows.
    """

    min_length: int = _DEFAULTS["min_length"]
    max_length: int = _DEFAULTS["max_length"]
    min_classes: int = _DEFAULTS["min_classes"]
    min_rating: int = _DEFAULTS["min_rating"]
    banned: Sequence[str] = dataclasses.field(default=(), repr=False)
    refuse_leaked: bool = _DEFAULTS["refuse_leaked"]
    refuse_context: bool = _DEFAULTS["refuse_context"]
    refuse_names: bool = _DEFAULTS["refuse_names"]

    def __post_init__(self) -> None:
        for name, default in _DEFAULTS.items():
            value, most = getattr(self, name), TABLE["most"].get(name)
            if most and not (type(value) is int and 0 <= value <= most):
                raise InputError(f"a policy's {name} must be a whole number from 0 to {most}")
            if type(default) is bool and type(value) is not bool:
                raise InputError(f"a policy's {name} must be true or false")
        if self.min_length > self.max_length:
            raise InputError("a policy's min_length must not be over its max_length")
        sizes = range(_BANNED["shortest"], _BANNED["longest"] + 1)
        is_list = (
            isinstance(self.banned, list | tuple | set) and len(self.banned) <= _BANNED["most"]
        )
        if not (is_list and all(isinstance(w, str) and len(w) in sizes for w in self.banned)):
            raise InputError(
                f"a policy's banned must be a list of up to {_BANNED['most']:,} words, "
                f"each of {sizes[0]} to {sizes[-1]} characters"
            )
        object.__setattr__(self, "banned", tuple(self.banned))

    @classmethod
    def load(cls, source: Policy | Mapping[str, Any] | str | Path) -> Policy:
        """From `nist`, `nist-mfa`, `windows`, a JSON file, or what such a file holds."""
        if isinstance(source, Policy):
            return source
        if isinstance(source, str) and source in PRESETS:
            source = TABLE["presets"][source]
        elif isinstance(source, str | Path):
            try:
                source = json.loads(Path(source).read_bytes())
            except OSError:
                known = ", ".join(PRESETS)
                raise InputError(
                    f"no policy '{source}': name a JSON file, or one of {known}"
                ) from None
            except (ValueError, RecursionError):
                raise InputError(f"the policy {source} is not JSON") from None
        if not isinstance(source, Mapping):
            raise InputError("a policy must be a JSON object")
        if unknown := [name for name in source if name not in _DEFAULTS]:
            raise InputError(f"a policy has no {unknown[0]!r}; it has {', '.join(_DEFAULTS)}")
        return cls(**source)

    def to_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self) | {"banned": list(self.banned)}

    @functools.cached_property
    def banned_keys(self) -> np.ndarray:
        """A long word is also known with a character left out or changed."""
        words = [*self.banned, *(_SEPARATORS.sub("", word) for word in self.banned)]
        long = [word for word in words if len(word) >= _BANNED["shortest_with_a_slip"]]
        # The core reads backwards only between changes of class.
        words += [word[::-1] for word in words if len(word) >= _BANNED["shortest_backwards"]]
        keys = np.append(entries.describe(words)["key"], entries.shortened_keys(long).values)
        return np.unique(keys[keys != 0])

    def has_the_form(self, facts: np.ndarray) -> np.ndarray:
        """Whether an attacker who knows the policy would try these passwords at all."""
        return (facts["length"] >= self.min_length) & (facts["classes"] >= self.min_classes)

    def broken(
        self,
        facts: np.ndarray,
        guesses: np.ndarray,
        breaches: np.ndarray,
        is_undecoded: np.ndarray | bool = False,
    ) -> np.ndarray:
        """Each password's violations as bits, from its `PpsmFacts` and guesses under the policy."""
        found = {name: facts["found"] & bit != 0 for name, bit in library.FOUND.items()}
        is_read = facts["length"] <= TABLE["most"]["max_length"]
        rules = {
            "too_short": facts["length"] < self.min_length,
            "too_long": facts["length"] > self.max_length,
            "too_few_classes": is_read & (facts["classes"] < self.min_classes),
            "holds_name": (found["name"] | found["account"]) & self.refuse_names,
            "banned": found["banned"] & bool(self.banned),
            "breached": breaches > 0,
            "leaked": found["leaked"] & self.refuse_leaked & (breaches <= 0),
            "context": found["context"] & self.refuse_context,
            "too_weak": is_read & (guesses < (0, *RATING_THRESHOLDS)[self.min_rating]),
            "unchecked": breaches == UNCHECKED,
            "not_text": np.asarray(is_undecoded),
        }
        return sum(rules[code].astype(np.uint16) << bit for bit, code in enumerate(VIOLATIONS))  # type: ignore[return-value]


def codes_of(bits: int) -> list[str]:
    return list(itertools.compress(VIOLATIONS, (bits >> bit & 1 for bit in itertools.count())))
