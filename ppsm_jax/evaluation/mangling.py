"""Guess numbers under a dictionary attack with mangling rules, such as "append 12".

A *way* to a password is a word and a rule that make it: "otter" and "append 12" for "otter12". A
rule is a few *choices* (its family, case and arguments), each of one *option*.
"""

import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from ppsm_jax.core.ragged import Ragged
from ppsm_jax.evaluation import baselines
from ppsm_jax.evaluation.mangling_rules import CASES, FAMILIES, without_case

_EXAMPLES = 20_000  # Training passwords that set the rules' weights.
_ROUNDS = 10
_UNSEEN_SHARE = 0.1  # Of each choice's probability, spread evenly so that every rule is tried.

# The options of each choice.
_DOMAINS: dict[Hashable, Sequence[Hashable]] = {"family": list(FAMILIES), "case": list(CASES)} | {
    (name, i): domain
    for name, family in FAMILIES.items()
    for i, domain in enumerate(family.domains)
}
_OPTIONS = Ragged(np.empty(0), np.array([len(domain) for domain in _DOMAINS.values()]))


class Mangler:
    """Tries pairs of a training password and a rule, the likeliest pair first.

    A rule's weight is how often it makes one training password from another. Every pair
    costs a guess, also if the rule rejects the word or repeats an earlier guess.
    """

    def __init__(self, counts: Mapping[str, float], seed: int = 0) -> None:
        self._counts, random = counts, np.random.default_rng(seed)
        options = ((choice, value) for choice, domain in _DOMAINS.items() for value in domain)
        self._numbers = {option: number for number, option in enumerate(options)}
        weights = baselines.weights_of(counts)
        self._total = weights.sum()
        chosen = random.random(len(counts)) < _EXAMPLES / len(counts)
        self._probs = self._fit(list(itertools.compress(counts, chosen.tolist())))
        words = random.choice(weights, baselines.SAMPLES, p=weights / self._total) / self._total
        self._guesses = baselines.guess_numbers(np.log(words) + self._sample_rules(random))

    def _ways(self, password: str, others_only: bool) -> Iterator[tuple[list[int], float]]:
        """The options of each rule that makes the password, and its best word's count."""
        for case, text in without_case(password):
            for name, family in FAMILIES.items():
                for arguments, words in family.invert(text):
                    known = filter(self._counts.__contains__, words)
                    counts = [self._counts[w] for w in known if not (others_only and w == password)]
                    if not any(counts):
                        continue
                    rule: list[tuple[Hashable, Hashable]] = [("family", name), ("case", case)]
                    rule += [((name, i), value) for i, value in enumerate(arguments)]
                    if all(option in self._numbers for option in rule):
                        yield [self._numbers[option] for option in rule], max(counts)

    def _all_ways(
        self, passwords: Sequence[str], others_only: bool = False
    ) -> tuple[Ragged, np.ndarray, np.ndarray]:
        """For each way to any of the passwords: its options, its word's ln p, and its password."""
        options, lengths, counts, owners = [], [], [], []
        for owner, password in enumerate(passwords):
            for rule, count in self._ways(password, others_only):
                options += rule
                lengths.append(len(rule))
                counts.append(count)
                owners.append(owner)
        rules = Ragged(np.array(options, int), np.array(lengths, int))
        return rules, np.log(np.array(counts) / self._total), np.array(owners, int)

    def _fit(self, examples: Sequence[str]) -> np.ndarray:
        """Each option's probability, by expectation-maximisation over the ways to each example."""
        rules, log_words, owners = self._all_ways(examples, others_only=True)
        choices = _OPTIONS.row_ids()
        probs = even = 1 / _OPTIONS.lengths[choices]
        for _ in range(_ROUNDS):
            ways = np.exp(log_words + rules.with_values(np.log(probs)[rules.values]).sums())
            credit = np.repeat(ways / np.bincount(owners, ways)[owners], rules.lengths)
            uses = np.bincount(rules.values, credit, len(probs)) + even
            shares = uses / np.bincount(choices, uses)[choices]
            probs = (1 - _UNSEEN_SHARE) * shares + _UNSEEN_SHARE * even
        return probs

    def _sample_rules(self, random: np.random.Generator) -> np.ndarray:
        """The ln probabilities of rules that are drawn by their weights."""
        tables = dict(zip(_DOMAINS, _OPTIONS.with_values(self._probs), strict=True))

        def draw(choice: Hashable, count: int) -> np.ndarray:
            return np.log(random.choice(tables[choice], count, p=tables[choice]))

        sizes = random.multinomial(baselines.SAMPLES, tables["family"])
        parts = [
            sum((draw((name, i), size) for i in range(len(family.domains))), draw("case", size))
            + np.log(share)
            for (name, family), size, share in zip(
                FAMILIES.items(), sizes, tables["family"], strict=True
            )
        ]
        return np.concatenate(parts)

    def log_probs(self, passwords: Sequence[str]) -> np.ndarray:
        """ln P of the likeliest way to each password."""
        rules, log_words, owners = self._all_ways(passwords)
        best = np.full(len(passwords), -np.inf)
        log_rules = rules.with_values(np.log(self._probs)[rules.values]).sums()
        np.maximum.at(best, owners, log_words + log_rules)
        return best

    def guesses_log10(self, passwords: Sequence[str]) -> np.ndarray:
        return self._guesses(self.log_probs(passwords))
