"""Families of word-mangling rules, of the kinds that Hashcat has, known only by their inverses.

An inverse goes from a password to the words that a rule would have made it from, so nothing
here can produce a guess (Liu et al., Reasoning Analytically about Password-Cracking Software,
S&P 2019).
"""

import itertools
import string
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from ppsm_jax.core.alphabet import PRINTABLE_ASCII

Arguments = tuple[Hashable, ...]
Sources = Iterator[tuple[Arguments, list[str]]]


class Family(NamedTuple):
    """One rule for each combination of its arguments' values."""

    invert: Callable[[str], Sources]  # From a password to rules' arguments, with their words.
    domains: tuple[Sequence[Hashable], ...] = ()


def _strings(characters: str, *lengths: int) -> list[str]:
    return ["".join(s) for n in lengths for s in itertools.product(characters, repeat=n)]


_POSITIONS = range(20)
_CHARACTERS = list(PRINTABLE_ASCII)
_AFFIXES = _strings(PRINTABLE_ASCII, 1, 2) + _strings(string.digits, 3, 4)
_IS_AFFIX = frozenset(_AFFIXES).__contains__
_ENDINGS = _strings(string.digits, 1, 2)
_LOOKALIKES = [
    (letter, sign)
    for letter, signs in zip("abegilostz", "@4 8 3 69 1! 1 0 $5 7+ 2".split(), strict=True)
    for sign in signs
]


def _positions(text: str, spare: int = 0) -> range:
    return _POSITIONS[: max(len(text) + spare, 0)]


def _keep(text: str) -> Sources:
    yield (), [text]


def _append(text: str) -> Sources:
    for size in range(1, min(len(text), 5)):
        if _IS_AFFIX(text[-size:]):
            yield (text[-size:],), [text[:-size]]


def _prepend(text: str) -> Sources:
    for size in range(1, min(len(text), 5)):
        if _IS_AFFIX(text[:size]):
            yield (text[:size],), [text[size:]]


def _replace_ending(text: str) -> Sources:
    """Drops one or two last digits, and appends."""
    for (affix,), (stem,) in _append(text):
        yield (1, affix), [stem + digits for digits in _ENDINGS[:10]]
        yield (2, affix), [stem + digits for digits in _ENDINGS[10:]]


def _wrap(text: str) -> Sources:
    if len(text) > 2:
        yield (text[0], text[-1]), [text[1:-1]]


def _overwrite(text: str) -> Sources:
    for at in _positions(text):
        head, tail = text[:at], text[at + 1 :]
        yield (at, text[at]), [f"{head}{old}{tail}" for old in _CHARACTERS]


def _insert(text: str) -> Sources:
    for at in _positions(text):
        yield (at, text[at]), [text[:at] + text[at + 1 :]]


def _delete(text: str) -> Sources:
    for at in _positions(text, 1):
        head, tail = text[:at], text[at:]
        yield (at,), [f"{head}{old}{tail}" for old in _CHARACTERS]


def _swap_neighbours(text: str) -> Sources:
    for at in _positions(text, -1):
        yield (at,), [text[:at] + text[at + 1] + text[at] + text[at + 2 :]]


def _double_character(text: str) -> Sources:
    for at in _positions(text, -1):
        if text[at] == text[at + 1]:
            yield (at,), [text[:at] + text[at + 1 :]]


def _toggle_case(text: str) -> Sources:
    for at in _positions(text):
        if text[at] in string.ascii_letters:
            yield (at,), [text[:at] + text[at].swapcase() + text[at + 1 :]]


def _substitute(text: str) -> Sources:
    """Replaces a letter everywhere. Words that held the sign already are rejected."""
    for letter, sign in _LOOKALIKES:
        if sign in text and letter not in text:
            yield ((letter, sign),), [text.replace(sign, letter)]


def _reverse(text: str) -> Sources:
    yield (), [text[::-1]]


def _rotate(text: str) -> Sources:
    for left in (1, -1):
        yield (left,), [text[-left:] + text[:-left]]


def _repeat(text: str) -> Sources:
    half = text[: len(text) // 2]
    for direction in (1, -1):
        if text == half + half[::direction]:
            yield (direction,), [half]


FAMILIES = {
    "keep": Family(_keep),
    "append": Family(_append, (_AFFIXES,)),
    "prepend": Family(_prepend, (_AFFIXES,)),
    "replace ending": Family(_replace_ending, ((1, 2), _AFFIXES)),
    "wrap": Family(_wrap, (_CHARACTERS, _CHARACTERS)),
    "overwrite": Family(_overwrite, (_POSITIONS, _CHARACTERS)),
    "insert": Family(_insert, (_POSITIONS, _CHARACTERS)),
    "delete": Family(_delete, (_POSITIONS,)),
    "swap neighbours": Family(_swap_neighbours, (_POSITIONS,)),
    "double character": Family(_double_character, (_POSITIONS,)),
    "toggle case": Family(_toggle_case, (_POSITIONS,)),
    "substitute": Family(_substitute, (_LOOKALIKES,)),
    "reverse": Family(_reverse),
    "rotate": Family(_rotate, ((1, -1),)),
    "repeat": Family(_repeat, ((1, -1),)),
}

# A rule ends with one of these. The last two reject a text that has capitals already.
CASES: dict[str, Callable[[str], str]] = {
    "as it is": str,
    "capitalised": str.capitalize,
    "upper": str.upper,
}


def without_case(password: str) -> Iterator[tuple[str, str]]:
    """Each of `CASES` that could have given the password, and the text that it was given."""
    for name, change in CASES.items():
        text = password if change is str else password.lower()
        if change(text) == password and (change is str or text != password):
            yield name, text
