"""Reads a password policy. The core applies its rules, in `c/estimate/policy.c`.

The defaults, limits and presets are in policies.json, which JavaScript reads too.
"""

from __future__ import annotations

import dataclasses
import functools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ppsm_jax.core import calls
from ppsm_jax.core.tables import VIOLATIONS
from ppsm_jax.errors import InputError

TABLE: dict[str, Any] = json.loads(Path(__file__).with_name("policies.json").read_bytes())
PRESETS = tuple(TABLE["presets"])

_DEFAULTS, _BANNED = TABLE["defaults"], TABLE["banned"]


@dataclasses.dataclass(frozen=True)
class Policy:
    """Lengths count code points, after NFC.

    Attributes:
        min_classes: of uppercase, lowercase, digits, ASCII's symbols, and letters without case.
        banned: words that a password may not hold, in any disguise that the meter sees through.
        refuse_leaked: refuse a password that the lexicon knows from leaks.
        refuse_context: refuse one that would not be strong without the words of its context.
        refuse_names: refuse one that holds the account's name, or a part of a display name, as
            Windows does.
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

    def numbers(self) -> dict[str, int]:
        """Every rule but the banned words."""
        return {name: int(getattr(self, name)) for name in _DEFAULTS if name != "banned"}

    @functools.cached_property
    def banned_keys(self) -> np.ndarray:
        if not self.banned:  # Sorting no keys would import numpy.ma, and slow `check`'s start.
            return np.empty(0, np.uint64)
        return calls.banned_keys(self.banned)

    def has_the_form(self, facts: np.ndarray) -> np.ndarray:
        """Which passwords are long enough, and have enough classes."""
        return (facts["length"] >= self.min_length) & (facts["classes"] >= self.min_classes)


def codes_of(violations: int) -> list[str]:
    """From the core's bits."""
    return [code for bit, code in enumerate(VIOLATIONS) if violations >> bit & 1]
