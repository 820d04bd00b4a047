"""Holds an audit's passwords against the client's policy and the presets, all from one scoring."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ppsm_jax.limits import RATING_THRESHOLDS
from ppsm_jax.policy import places
from ppsm_jax.policy.rules import PRESETS, Policy
from ppsm_jax.storage.model import Model

REFUSED, WOULD_FALL, HOLDS = OUTCOMES = range(3)
FALLS_UNDER = RATING_THRESHOLDS[-1]


class Policies:
    """The client's comes first, and stands in the place of a preset of its name."""

    def __init__(self, model: Model, own: Mapping[str, Policy]) -> None:
        self.by_name = {**own, **{name: Policy.load(name) for name in PRESETS if name not in own}}
        self._curves = [places.curve_for(policy, model) for policy in self.by_name.values()]

    def outcomes(self, table: Mapping[str, Any]) -> np.ndarray:
        """For each row and policy."""
        facts, columns = table["facts"], []
        breaches, free = table.get("breached", np.zeros(len(facts))), facts["guesses"].astype(float)
        for policy, curve in zip(self.by_name.values(), self._curves, strict=True):
            guesses = np.where(
                policy.has_the_form(facts), np.minimum(curve(free), free), free
            ).round(3)
            is_accepted = policy.broken(facts, guesses, breaches) == 0
            columns.append(is_accepted * np.where(guesses < FALLS_UNDER, WOULD_FALL, HOLDS))
        return np.column_stack(columns).astype(np.int8)
