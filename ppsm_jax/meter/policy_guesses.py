"""Guess numbers for an attacker who knows a policy, and skips the guesses that break it.

If only one guess in a thousand has 15 characters, an attacker who knows that rule reaches each such
password a thousand times sooner. A model carries a table of this: for each least length and least
number of classes, log10 of how many of its first 10^n guesses meet both.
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
    """From log10 of a rank among all guesses, to one among those that the policy allows."""
    table = model.policy_table or bundled_table()
    by_classes = table[min(max(policy.min_length, 1), len(table)) - 1]
    ranks = np.array(by_classes[min(max(policy.min_classes, 1), len(by_classes)) - 1], float)
    return Curve(np.arange(len(ranks), dtype=float), ranks, 1.0)
