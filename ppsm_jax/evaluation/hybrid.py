"""The truth, when there are two attacks: the smaller of their guess numbers.

CMU's guessing service was run on old leaks, and hardly knows the habits that policies have bred
since, such as `Word@123`. A hybrid attack, which joins each word to each common affix, does. A
real attacker runs both.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from ppsm_jax.evaluation import datasets
from ppsm_jax.evaluation.accuracy import Entrant
from ppsm_jax.evaluation.calibration import TESTED_ROWS
from ppsm_jax.evaluation.datasets import TestSet
from ppsm_jax.evaluation.metrics import estimate_errors
from ppsm_jax.evaluation.results import Share
from ppsm_jax.lexicons.templates import meets_usual_policy
from ppsm_jax.limits import RATING_THRESHOLDS

# With no other attack beside it, the hybrid one is the truth only for what it finds this soon
# (log10), among passwords that meet a policy. Other attacks would find the rest sooner.
TRUSTED_WITHIN = 10.0
_GOOD, _STRONG = RATING_THRESHOLDS[2:]


def lowered(test_set: TestSet, hybrids: Sequence[TestSet]) -> TestSet:
    """Another attack's results, with the hybrid attack's number wherever that is smaller."""
    if test_set.strength is None or test_set.attack_log10 is None:
        return test_set
    found: dict[str, float] = {}
    for one in hybrids:
        found.update(zip(one.passwords, np.asarray(one.strength).tolist(), strict=True))
    sooner = [found.get(password, np.inf) for password in test_set.passwords]
    return dataclasses.replace(test_set, strength=np.minimum(test_set.strength, sooner))


def trusted(hybrid: TestSet) -> TestSet:
    """Keeps only the rows for which the hybrid attack alone is the truth."""
    of_policy = np.fromiter(map(meets_usual_policy, hybrid.passwords), bool)
    kept = hybrid.kept & of_policy & (np.asarray(hybrid.attack_log10) <= TRUSTED_WITHIN)
    return dataclasses.replace(hybrid, left_out=~kept)


def combined(others: Sequence[TestSet], hybrids: Sequence[TestSet]) -> list[TestSet]:
    """All attacks, for a fit. A hybrid one on another attack's passwords only lowers that one."""
    own = [one for one in hybrids if all(one.passwords != other.passwords for other in others)]
    return [*(lowered(one, hybrids) for one in others), *map(trusted, own)]


def policy_rows(hybrid: TestSet, entrants: Sequence[Entrant]) -> list[dict[str, Any]]:
    """Each meter's errors on the odd rows that are `trusted`."""
    (tested,) = trusted(hybrid).kept[TESTED_ROWS].nonzero()
    if not len(tested):
        return []
    passwords = np.array(hybrid.passwords, object)[TESTED_ROWS][tested].tolist()
    truth = np.asarray(hybrid.attack_log10)[TESTED_ROWS][tested]
    rows, is_soon = [], truth <= _GOOD
    for entrant in entrants:
        guesses = entrant.rate(TestSet(hybrid.name, passwords, np.ones(len(passwords))))[0]
        strong = (guesses[is_soon] >= _STRONG).mean() if is_soon.any() else np.nan
        row = {"test set": hybrid.name, "meter": entrant.name, "passwords": len(passwords)}
        row |= estimate_errors(truth, guesses)
        rows.append(row | {"found within 1e8, yet rated 4": Share(strong)})
    return rows


def read_attacks(paths: Sequence[str]) -> list[TestSet]:
    """Files of Golla and Dürmuth, of Pereira, or of a hybrid attack, combined."""
    hybrid_paths = list(filter(datasets.is_hybrid, paths))
    hybrids = [one for path in hybrid_paths for one in datasets.read_hybrid(path)]
    others = [datasets.read_offline(path) for path in paths if path not in hybrid_paths]
    return combined(others, hybrids)
