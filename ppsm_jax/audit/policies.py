"""Checks an audit's passwords against the user's policy and the presets, from one scoring."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ppsm_jax.core.library import FOUND
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.meter.estimator import Estimator
from ppsm_jax.meter.policy import PRESETS, Policy
from ppsm_jax.wording import counted

WINDOWS = "windows"


class Policies:
    """The user's own policy comes first. If that is a NIST preset, it is listed only once.

    `windows` is what Windows itself would accept: Microsoft's rule, without the preset's rating.
    """

    def __init__(self, estimator: Estimator, own: Policy | None = None, own_name: str = "") -> None:
        self.own_name = "windows+rating" if own_name == WINDOWS else own_name
        self.by_name = {self.own_name: own} if own else {}
        for name in PRESETS:
            self.by_name.setdefault(name, Policy.load(name))
        self.by_name[WINDOWS] = dataclasses.replace(self.by_name[WINDOWS], min_rating=0)
        self._estimator = estimator

    def refusals(self, table: Mapping[str, Any]) -> np.ndarray:
        """Whether each policy refuses each row, with the shape [row, policy]."""
        columns = []
        for name, policy in self.by_name.items():
            facts = table["facts"].copy()
            if name == WINDOWS:  # Windows checks no breach list, and --context is no display name.
                facts["found"] &= ~np.uint8(FOUND["name"] | FOUND["breached"] | FOUND["unchecked"])
            columns.append(self._estimator.violations(policy, facts) != 0)
        return np.column_stack(columns)


def in_words(policy: Policy) -> str:
    """Such as "at least 8 characters, 3 classes, not leaked"."""
    rules = {
        f"at least {counted(policy.min_length, 'character')}": policy.min_length,
        f"at most {policy.max_length}": policy.max_length < MAX_LENGTH,
        f"{policy.min_classes} classes": policy.min_classes > 1,
        f"rated {policy.min_rating} or more": policy.min_rating,
        counted(len(policy.banned), "banned word"): policy.banned,
        "not leaked": policy.refuse_leaked,
        "not built on the user's or the site's name": policy.refuse_context,
        "without the account's name": policy.refuse_names,
    }
    return ", ".join(text for text, applies in rules.items() if applies) or "no rules"
