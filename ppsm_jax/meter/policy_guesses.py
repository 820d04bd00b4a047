"""Guess numbers for an attacker who knows a policy, and skips the guesses that break it.

A model's table gives, by least length and least classes, the log10 of how many of its first 10^n
guesses have that form.
"""

import functools
import json

import numpy as np

from ppsm_jax.meter.policy import Policy
from ppsm_jax.models import bundles
from ppsm_jax.models.curve import Curve
from ppsm_jax.models.model import Model, PolicyTable


@functools.cache
def bundled_table() -> PolicyTable:
    return json.loads((bundles.locate("fast") / bundles.METADATA).read_bytes())["policy_table"]


def curve_for(policy: Policy, model: Model) -> Curve:
    """From log10 guesses among all, to those among the ones that have the policy's form."""
    table = model.policy_table or bundled_table()
    by_classes = table[min(max(policy.min_length, 1), len(table)) - 1]
    places = np.array(by_classes[min(max(policy.min_classes, 1), len(by_classes)) - 1], float)
    return Curve(np.arange(len(places), dtype=float), places, 1.0)
