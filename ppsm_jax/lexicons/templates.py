"""Counts the words in passwords, and what people put around them: stems and templates.

`Rahul@1987` is the stem `rahul` in the template `W@1987`. It also counts for `W@Y`, where a slot
stands for any year. `w`, `W` and `U` are a small, capitalised and upper-case stem, `N` a number.
"""

import collections
import itertools
import math
import re
from collections.abc import Iterable, Mapping

from ppsm_jax.core.tables import COSTS, TABLES

WeightedShares = Iterable[tuple[Mapping[str, float], float]]  # Of each list, with its weight.

_RULES = TABLES["templates"]
_NO_LETTER = r"[!-@\[-`{-~ ]"
_SPLIT = re.compile(
    f"({_NO_LETTER}{{0,{_RULES['longest_prefix']}}})"
    r"(?:([a-z]{2,})|([A-Z][a-z]+)|([A-Z]{2,}))"
    f"({_NO_LETTER}{{0,{_RULES['longest_suffix']}}})"
)
_STEM = re.compile(f"{_NO_LETTER}*([A-Za-z]{{{_RULES['shortest_listed_stem']},}}){_NO_LETTER}*")
_NUMBER = re.compile(r"\d(?:[^wWU]*\d)?")  # From an affix's first digit to its last.
_CLASSES = [re.compile(kind) for kind in ("[a-z]", "[A-Z]", "[0-9]", "[^a-zA-Z0-9]")]
_POLICY_LENGTH, _POLICY_CLASSES = 8, 3
_SIGNS_BY_USE = "!@#$*._?&-%+^=~/,;:"
_YEARS = TABLES["matchers"]["dates"]["years"]


def meets_usual_policy(password: str) -> bool:
    """Whether it has 8 or more characters, of three classes."""
    if len(password) < _POLICY_LENGTH:
        return False
    return sum(1 for kind in _CLASSES if kind.search(password)) >= _POLICY_CLASSES


def template_of(password: str) -> str | None:
    """ "W@123" for "Otter@123". None if the password is not one word with affixes."""
    if not (match := _SPLIT.fullmatch(password.strip(" "))):
        return None
    prefix, small, capitalised, _, suffix = match.groups()
    stem = "w" if small else "W" if capitalised else "U"
    return prefix + stem + suffix


def template_shares_in(passwords: Iterable[str]) -> dict[str, float]:
    """Each template's share of these passwords, of those that have one."""
    counts = collections.Counter(filter(None, map(template_of, passwords)))
    total = counts.total()
    return {template: count / total for template, count in counts.items()}


def dated_shares() -> dict[str, float]:
    """A word, a year and a sign, as in `Summer2024!`, with model-labelled shares.

    Policies that force a change every few months bred this habit, after the large leaks.
    """
    stems = {"W": 0.85, "w": 0.1, "U": 0.05}
    forms = {"Y{0}": 0.55, "{0}Y": 0.25, "Y{0}{0}": 0.1, "{0}Y{0}": 0.06, "Y{0}{0}{0}": 0.04}
    signs = {sign: 1 / rank for rank, sign in enumerate(_SIGNS_BY_USE, 1)}
    return {
        stem + form.format(sign): stems[stem] * forms[form] * signs[sign] / sum(signs.values())
        for stem, form, sign in itertools.product(stems, forms, signs)
    }


def stem_shares_in(counts: Mapping[str, float]) -> dict[str, float]:
    """Each word's share of a list's counts, whatever its affixes and capitals."""
    stems: dict[str, float] = collections.defaultdict(float)
    for password, count in counts.items():
        if found := _STEM.fullmatch(password):
            stems[found[1].lower()] += count
    total = sum(stems.values())
    return {stem: count / total for stem, count in stems.items()}


def _mixed(lists: WeightedShares) -> dict[str, float]:
    shares: dict[str, float] = collections.defaultdict(float)
    for own, weight in lists:
        for text, share in own.items():
            shares[text] += weight * share
    return shares


def _costs(shares: Mapping[str, float]) -> dict[str, float]:
    """log10 of how many times rarer each is than the commonest, the likeliest first."""
    texts = sorted(shares, key=shares.__getitem__, reverse=True)
    return {text: math.log10(shares[texts[0]] / shares[text]) for text in texts}


def stem_costs(lists: WeightedShares) -> dict[str, float]:
    return _costs(_mixed(lists))


def _with_slot(template: str) -> tuple[str, float] | None:
    """ "W@1987" as "W@Y", with the cost of filling that slot. None if it has no number."""
    numbers = list(_NUMBER.finditer(template))  # The prefix's, and then the suffix's.
    if not numbers or not (digits := numbers[-1][0]).isdigit():
        return None
    is_year = len(digits) == 4 and _YEARS["first"] <= int(digits) <= _YEARS["last"]
    slot = "Y" if is_year else "N"
    slotted = template[: numbers[-1].start()] + slot + template[numbers[-1].end() :]
    return slotted, COSTS["year_slot"] if is_year else len(digits) + COSTS["number_slot"]


def template_costs(lists: WeightedShares) -> dict[str, float]:
    """The cost of each template, without those that a slot prices well enough."""
    shares = _mixed(lists)
    slots = {template: slot for template in shares if (slot := _with_slot(template))}
    for template, (slotted, _) in slots.items():
        shares[slotted] += shares[template]
    costs = _costs(shares)
    # "W@4821" needs no entry of its own if "W@N" plus four digits costs about as little.
    for template, (slotted, filling) in slots.items():
        if costs[template] + COSTS["choice"] > costs[slotted] + filling:
            del costs[template]
    return costs
