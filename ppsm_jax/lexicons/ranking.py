"""Merges ranked lists into one order of guesses.

An attacker works down all the lists at once, down each at a pace that its weight sets. An
entry's cost is log10 of its place in that merged order. Only a list's order is used, since
counts mean something else in each.
"""

import dataclasses
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.tables import KIND, TABLES
from ppsm_jax.lexicons import entries

_ZIPF = 0.8  # How fast a list's entries get less likely; about that of password leaks.
_HEAD_START = 300  # The top of a word list is far less of a password than the top of a leak.
_NAMING_RANK = 30_000  # A list names the kind of its entries down to here; then it holds junk.
_DICTIONARY_RANK = 150  # A plain word is called a name only if it is among so many commonest.
_NAMES_AMONG_WORDS = 4  # Lists of words hold names too, so their say counts so many times less.
_SPACED_NAMES = 3000
COMMONEST = 1000
_SCRIPT_RELIEF = 1.5  # In log10 guesses.
_BEYOND_CHANCE = 6  # Letters, from which a word does not share another script's keys by chance.
_SHORTEST_CLAUSE = 3  # In words.
_CLAUSE_END = re.compile(r"[,.;:!?(]| - ")
_KEYS = {
    ord(letter): key
    for layout in TABLES["unfolded_keys"]
    for letter, key in zip(layout["from"], layout["to"], strict=True)
}
_UNSPACED = re.compile("[\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]")  # Thai, Japanese, Chinese.
_WORDS = re.compile(r"[^\W\d].*[\s,;:!?].*\w|\w.*\s.*[^\W\d]")


@dataclasses.dataclass(frozen=True)
class RankedList:
    kind: str
    texts: Sequence[str]
    counts: np.ndarray
    weight: float = 1.0
    is_aggregate: bool = False  # Of many leaks: its top holds the names of the largest sites.
    is_dictionary: bool = False  # Of plain words, with no names among them.


class Rows(NamedTuple):
    """Every spelling of every entry of the lists."""

    spellings: np.ndarray
    texts: np.ndarray  # As the list has it.
    described: np.ndarray  # With the fields of `PpsmEntry`.
    shares: np.ndarray  # Of the attacker's effort.
    kinds: np.ndarray
    naming_ranks: np.ndarray  # In its own list, or infinity if that says nothing of its kind.
    leaked: np.ndarray

    def keys(self, exactly: bool) -> np.ndarray:
        return np.where(self.leaked & exactly, self.described["exact_key"], self.described["key"])


class Ranking(NamedTuple):
    """Distinct keys, the likeliest first."""

    keys: np.ndarray
    rows: np.ndarray  # One that has the key.
    places: np.ndarray  # log10, in the merged order.
    meanings: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Ranking":
        return Ranking(*(values[which] for values in self))


def _spellings(text: str, kind: str) -> list[tuple[str, str]]:
    """With their kinds. Words lose their signs, and a long phrase also counts by its opening."""
    if kind == "password" or (kind != "phrase" and text.isascii() and text.isalnum()):
        return [(text, kind)]
    forms = {text}
    if kind == "phrase":
        clause = _CLAUSE_END.split(text)[0]
        forms |= {clause} if len(clause.split()) >= _SHORTEST_CLAUSE else set()
        if not (_WORDS.search(text) or _UNSPACED.search(text)):  # A word or number is no phrase.
            kind = "unnamed"
    bare = {"".join(c for c in form if unicodedata.category(c)[0] not in "PZ") for form in forms}
    spelt = [(form, kind) for form in sorted(bare if " " in text else bare | forms)]
    if not text.isascii():  # Thai or kana, with the keyboard left on QWERTY.
        typed = unicodedata.normalize("NFD", spelt[0][0]).translate(_KEYS)
        spelt += [(typed, "foreign")] if typed.isascii() and len(typed) >= _BEYOND_CHANCE else []
    return spelt


def _ranks(values: np.ndarray) -> np.ndarray:
    """From 1 for the greatest. Equal values share their mean rank."""
    _, tie, tied = np.unique(-values, return_inverse=True, return_counts=True)
    return (np.cumsum(tied) - (tied - 1) / 2)[tie]


def rows_of(ranked: RankedList, most: int, heaviest: float) -> Rows:
    """`heaviest` is the weight of the heaviest list of its kind."""
    ranks, texts = _ranks(ranked.counts), np.array(ranked.texts, object)
    source = ranks.argsort(kind="stable")[:most]
    spellings, labels = texts[source], np.array(ranked.kind, object).repeat(len(source))
    if ranked.kind == "password":  # The core sets the spaces around a password aside.
        spellings = np.array([text.strip(TABLES["spaces"]) for text in spellings], object)
    else:
        spelt = [_spellings(text, ranked.kind) for text in spellings]
        source = source.repeat([len(some) for some in spelt])
        spellings, labels = (
            np.array([one for some in spelt for one in some], object).reshape(-1, 2).T
        )
    described, ranks = entries.describe(spellings.tolist()), ranks[source]
    kinds = np.full(len(source), KIND[ranked.kind], np.uint8)
    if ranked.kind != "password":
        unnamed, typed = labels == "unnamed", labels == "foreign"
        kinds[unnamed] = [
            KIND["word" if one.isalpha() else "password"] for one in spellings[unnamed]
        ]
        if (
            ranked.kind == "name"
        ):  # Only a phrase is spaced for free, so most long names are titles.
            is_spaced = np.array([" " in text for text in texts[source]], bool)
            kinds[is_spaced & (ranks * heaviest / ranked.weight > _SPACED_NAMES)] = KIND["phrase"]
        described["foreign"] |= typed
        kinds[described["foreign"] & (typed | (kinds != KIND["phrase"]))] = KIND["foreign"]
    flat_top = ranked.kind != "password" or ranked.is_aggregate
    shares = ranked.weight * (ranks + _HEAD_START * flat_top) ** -_ZIPF
    ranks *= heaviest / ranked.weight if ranked.kind == "name" else 1  # Light lists are noisy.
    names_kind = (labels != "password") & (labels != "unnamed")
    names_kind &= (ranks <= _NAMING_RANK) | (ranked.kind == "phrase")
    if ranked.is_dictionary:
        ranks = np.minimum(ranks, _DICTIONARY_RANK)
    elif ranked.kind == "word":
        ranks = ranks * _NAMES_AMONG_WORDS
    ranks += _NAMING_RANK * (ranked.kind == "phrase")  # `login` is a word before it is "log in".
    naming_ranks, leaked = np.where(names_kind, ranks, np.inf), labels == "password"
    rows = Rows(spellings, texts[source], described, shares, kinds, naming_ranks, leaked)
    usable = described["usable"] & (described["key"] != 0)
    return Rows(*(values[usable] for values in rows))


def _preferred(rows: Rows, group: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """For each key, the row that says what it is.

    `jessica` is mostly a password, but it is more use to call it a name. A short word of another
    script, though, mostly falls on the keys of a Latin one by chance.
    """
    foreign = rows.described["foreign"]
    naming = np.where(foreign & (rows.shares < totals[group] / 2), np.inf, rows.naming_ranks)
    (original,) = (foreign & rows.described["non_latin"] & ~rows.leaked).nonzero()
    # Greek keys follow the sound, so a name in Latin letters is not to be taken for a Greek one.
    in_latin = np.bincount(group, ~foreign & np.isfinite(rows.naming_ranks)) > 0
    original = original[~in_latin[group[original]]]
    is_long = np.fromiter(map(len, rows.spellings[original]), int) >= _BEYOND_CHANCE
    naming[original[is_long]] = np.minimum(rows.naming_ranks[original[is_long]], 2 * _NAMING_RANK)
    naming[original[is_long]] -= 2 * _NAMING_RANK
    order = np.lexsort((-rows.shares, naming, group))
    return order[np.flatnonzero(np.diff(group[order], prepend=-1))]


def rank(rows: Rows, earlier: int, *, exactly: bool = False, common: bool = False) -> Ranking:
    """Merges the rows.

    Args:
        rows: of all the lists.
        earlier: the guesses that come before any of them.
        exactly: whether passwords keep their case and accents.
        common: whether the top of these lists is the top of all passwords.
    """
    described = rows.described
    is_plain = described["exact_key"] == described["key"]
    keys, group = np.unique(rows.keys(exactly), return_inverse=True)
    totals = np.bincount(group, rows.shares)
    entry = _preferred(rows, group, totals)
    costs = np.log10(earlier + _ranks(totals))
    # Who writes in another script is attacked with that script's words, which are few of all.
    sooner = np.maximum(costs - _SCRIPT_RELIEF, np.minimum(costs, np.log10(2 * COMMONEST)))

    meanings = np.zeros(len(keys), library.WORD_INFO)
    meanings["cost"] = np.where(described["non_latin"][entry], sooner, costs)
    is_password = rows.kinds[entry] == KIND["password"]
    never_leaked = np.bincount(group, rows.leaked) == 0  # As an emoji in a list of words.
    meanings["kind"] = np.where(is_password & never_leaked, KIND["word"], rows.kinds[entry])
    is_password &= ~never_leaked
    if exactly:
        meanings["foreign"] = described["foreign"][entry] & ~rows.leaked[entry]
        meanings["leak"] = library.LEAKED * is_password
    else:
        meanings["foreign"] = described["foreign"][entry]
        meanings["styled"] = described["styled"][entry] & is_password
        as_it_stands = rows.leaked & (is_plain | described["non_latin"] | described["styled"])
        in_leaks = np.bincount(group, rows.shares * as_it_stands)
        tiers = np.ceil(np.log10(_ranks(in_leaks))).clip(
            1 if common else library.LEAKED, library.LEAKED
        )
        meanings["leak"] = tiers * (in_leaks > 0)
    np.maximum.at(ceilings := np.zeros(len(keys)), group, described["ceiling"])
    useful = np.flatnonzero(meanings["cost"] < ceilings)
    return Ranking(keys, entry, costs, meanings).take(useful[costs[useful].argsort(kind="stable")])
