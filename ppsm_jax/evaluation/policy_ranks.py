"""Checks a model's table of guesses under a policy against a real list, filtered by that policy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ppsm_jax.meter import policy_guesses
from ppsm_jax.meter.meter import Meter
from ppsm_jax.meter.policy import Policy

_FIRST_POWER = 3


def measure(
    meter: Meter, name: str, counts: Mapping[str, int], policies: Mapping[str, Policy], seed: int
) -> list[dict[str, Any]]:
    """How many of the first 1e3, 1e4, … guesses meet each policy: log10 of model over list.

    Under 0, the model expects fewer, and so errs on the safe side.
    """
    texts, powers = list(counts), np.arange(_FIRST_POWER, len(str(len(counts))))
    # Ties are shuffled, as a file may list them by length or alphabet.
    ties = np.random.default_rng(seed).random(len(texts))
    order = np.lexsort((ties, -np.array(list(counts.values()))))[: 10 ** powers.max(initial=0)]
    facts = meter.table([texts[row] for row in order], (), ["facts"])["facts"]
    rows = []
    for title, policy in policies.items():
        real = np.log10(np.maximum(policy.has_the_form(facts).cumsum()[10**powers - 1], 1))
        errors = policy_guesses.curve_for(policy, meter.model)(powers.astype(float)) - real
        figures = {f"at 1e{n}": float(error) for n, error in zip(powers, errors, strict=True)}
        rows.append({"list": name, "policy": title, **figures})
    return rows
