"""The paper's section 5.2: do changes that Q guides beat random ones against an attacker?

Baseline puts a random symbol at a random position. Semi-Meter takes the position of highest Q, and
Fully-Meter also the symbol of lowest Q there.
"""

import collections
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ppsm_jax.evaluation import baselines, mangling
from ppsm_jax.meter.meter import Meter

PASSWORDS, POOL_SIZE, CHANGES = 10_000, 25, (1, 2, 3)
TOOL_LIMIT, UNGUESSED = 1e10, 1e12
PAPER = {  # The paper's table 3: AGI and PNP, after 1, 2 and 3 changes.
    "Baseline": ((3.0e10, 3.6e11, 5.6e11), (0.022, 0.351, 0.549)),
    "Semi-Meter": ((4.6e10, 5.1e11, 6.8e11), (0.036, 0.501, 0.674)),
    "Fully-Meter": ((8.2e10, 7.7e11, 8.9e11), (0.066, 0.755, 0.884)),
}
PAPER_RATIOS = {
    "Baseline": (1.0, 1.0, 1.0),
    "Semi-Meter": (1.530, 1.413, 1.222),
    "Fully-Meter": (2.768, 2.110, 1.588),
}

Attack = Callable[[Sequence[str]], np.ndarray]  # To log10 guesses, or infinity.


def symbol_pool(passwords: Sequence[str]) -> str:
    return "".join(c for c, _ in collections.Counter("".join(passwords)).most_common(POOL_SIZE))


def perturb(
    meter: Meter, passwords: Sequence[str], pool: str, seed: int
) -> dict[tuple[str, int], list[str]]:
    """The changed passwords for each method and n. Each n builds on the one before."""
    random, estimator = np.random.default_rng(seed), meter.estimator
    pool_tokens = estimator.alphabet.encode([pool]).values
    random_orders = [random.permutation(len(password)) for password in passwords]

    def change(texts: Sequence[str], method: str, n: int) -> list[str]:
        # The symbol with the least key is put in.
        keys = random.random((len(texts), len(pool)))
        if method == "Baseline":
            positions = np.array([order[n - 1] for order in random_orders])
        else:
            tokens = estimator.alphabet.encode(texts)
            log_q = estimator.network.distributions(tokens)
            own = tokens.with_values(log_q[np.arange(len(log_q)), tokens.values])
            positions = np.array([row.argmax() for row in own])
            if method == "Fully-Meter":
                keys = log_q[tokens.starts + positions][:, pool_tokens]
        changed = []
        for text, at, key in zip(texts, positions, keys, strict=True):
            symbol = next((pool[i] for i in key.argsort() if pool[i] != text[at]), text[at])
            changed.append(text[:at] + symbol + text[at + 1 :])
        return changed

    lists = {}
    for method in PAPER:
        texts = list(passwords)
        for n in CHANGES:
            lists[method, n] = texts = change(texts, method, n)
    return lists


def classic_attack(counts: Mapping[str, float]) -> Attack:
    """The best of a Markov model, a PCFG, a dictionary and rules, each stopped at TOOL_LIMIT."""
    tools = (
        baselines.Markov(4, counts),
        baselines.Grammar(counts),
        baselines.Dictionary(counts),
        mangling.Mangler(counts),
    )

    def attack(passwords: Sequence[str]) -> np.ndarray:
        best = np.min([tool.guesses_log10(passwords) for tool in tools], axis=0)
        return np.where(best <= np.log10(TOOL_LIMIT), best, np.inf)

    return attack


def recorded_attack(tools: Sequence[Mapping[str, float]]) -> Attack:
    """The best of other tools' results. A password that none lists was not guessed."""
    return lambda passwords: np.array([min(t.get(p, np.inf) for t in tools) for p in passwords])


def measure(
    passwords: Sequence[str], lists: Mapping[tuple[str, int], Sequence[str]], attack: Attack
) -> list[dict[str, Any]]:
    """Average guess-number increment (AGI), and the share that is no longer guessed (PNP)."""

    def guesses(log10: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(log10), 10**log10, UNGUESSED)

    before, rows = attack(passwords), []
    for n in CHANGES:
        after = {method: attack(lists[method, n]) for method in PAPER}
        gain = {m: float((guesses(after[m]) - guesses(before)).mean()) for m in PAPER}
        for method, (paper_agi, paper_pnp) in PAPER.items():
            rows.append(
                {
                    "n": n,
                    "method": method,
                    "AGI": gain[method],
                    "PNP": float((np.isfinite(before) & np.isinf(after[method])).mean()),
                    "AGI ratio": gain[method] / (gain["Baseline"] or float("nan")),
                    "paper's AGI": paper_agi[n - 1],
                    "paper's PNP": paper_pnp[n - 1],
                    "paper's ratio": PAPER_RATIOS[method][n - 1],
                }
            )
    return rows
