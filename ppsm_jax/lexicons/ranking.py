"""Merges ranked lists into one order of guesses, and decides what kind of thing each entry is.

An attacker works down all the lists at once, down each at a pace that its weight sets. An entry's
cost is log10 of its rank in that merged order. Only a list's order is used, since its counts cannot
be compared with another list's.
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
_HEAD_START = 300  # Added to a word's rank: "the" is a far rarer password than "123456".
_NAMING_RANK = 30_000  # Past this rank a list holds junk, so it does not decide an entry's kind.
_DICTIONARY_RANK = 150  # A dictionary word is called a name only if it is among so many top names.
_NAMES_AMONG_WORDS = 4  # Word lists hold names too, so their ranks count so many times worse.
_SPACED_NAMES = 3000  # Past this rank, a name with a space is taken for a title, and so a phrase.
COMMONEST = 1000
_SCRIPT_RELIEF = 1.5  # What an entry in a non-Latin script costs less, in log10 guesses.
_BEYOND_CHANCE = 6  # A foreign word this long does not match another word's keystrokes by chance.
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
    is_aggregate: bool = False  # Compiled from many leaks, so its top holds large sites' names.
    is_dictionary: bool = False  # Of plain words, with no names among them.


class Rows(NamedTuple):
    """Every spelling of every entry of the lists."""

    spellings: np.ndarray
    texts: np.ndarray  # As the list has it.
    described: np.ndarray  # With the fields of `PpsmEntry`.
    shares: np.ndarray  # The share of the attacker's effort that goes to it.
    kinds: np.ndarray
    naming_ranks: np.ndarray  # Among rows with one key, the lowest of these decides the kind.
    leaked: np.ndarray

    def keys(self, exactly: bool) -> np.ndarray:
        return np.where(self.leaked & exactly, self.described["exact_key"], self.described["key"])


class Ranking(NamedTuple):
    """Distinct keys, the likeliest first."""

    keys: np.ndarray
    rows: np.ndarray  # For each key, the row that decided its kind.
    log_ranks: np.ndarray  # log10, in the merged order.
    records: np.ndarray

    def take(self, which: np.ndarray | slice) -> "Ranking":
        return Ranking(*(values[which] for values in self))


def _spellings(text: str, kind: str) -> list[tuple[str, str]]:
    """The ways that people type an entry, with their kinds: "let it be" as "letitbe".

    A phrase also counts by its first clause.
    """
    if kind == "password" or (kind != "phrase" and text.isascii() and text.isalnum()):
        return [(text, kind)]
    forms = {text}
    if kind == "phrase":
        clause = _CLAUSE_END.split(text)[0]
        if len(clause.split()) >= _SHORTEST_CLAUSE:
            forms.add(clause)
        if not (_WORDS.search(text) or _UNSPACED.search(text)):  # A word or number is no phrase.
            kind = "unnamed"
    bare = {"".join(c for c in form if unicodedata.category(c)[0] not in "PZ") for form in forms}
    spelt = [(form, kind) for form in sorted(bare if " " in text else bare | forms)]
    if not text.isascii():  # Thai or kana, with the keyboard left on QWERTY.
        typed = unicodedata.normalize("NFD", spelt[0][0]).translate(_KEYS)
        if typed.isascii() and len(typed) >= _BEYOND_CHANCE:
            spelt.append((typed, "foreign"))
    return spelt


def _ranks(values: np.ndarray) -> np.ndarray:
    """From 1 for the greatest, with ties at their mean. An install may lack SciPy's `rankdata`."""
    _, tie, tied = np.unique(-values, return_inverse=True, return_counts=True)
    return (np.cumsum(tied) - (tied - 1) / 2)[tie]


def _naming_ranks(ranked: RankedList, ranks: np.ndarray, labels: np.ndarray) -> np.ndarray:
    decides = (labels != "password") & (labels != "unnamed")
    if ranked.kind == "phrase":  # It ranks after all words: "login" is a word, not "log in".
        return np.where(decides, ranks + _NAMING_RANK, np.inf)
    decides &= ranks <= _NAMING_RANK
    if ranked.is_dictionary:
        ranks = np.minimum(ranks, _DICTIONARY_RANK)
    elif ranked.kind == "word":
        ranks = ranks * _NAMES_AMONG_WORDS
    return np.where(decides, ranks, np.inf)


def rows_of(ranked: RankedList, most: int, heaviest: float) -> Rows:
    """Of the list's `most` likeliest entries. `heaviest` is the top weight among its kind."""
    ranks, texts = _ranks(ranked.counts), np.array(ranked.texts, object)
    source = ranks.argsort(kind="stable")[:most]
    if ranked.kind == "password":  # The core ignores the spaces around a password.
        spellings = np.array([text.strip(TABLES["spaces"]) for text in texts[source]], object)
        labels = np.array(ranked.kind, object).repeat(len(source))
    else:
        spelt = [_spellings(text, ranked.kind) for text in texts[source]]
        source = source.repeat([len(forms) for forms in spelt])
        pairs = np.array([form for forms in spelt for form in forms], object)
        spellings, labels = pairs.reshape(-1, 2).T
    described, ranks, texts = entries.describe(spellings.tolist()), ranks[source], texts[source]
    head_start = _HEAD_START if ranked.kind != "password" or ranked.is_aggregate else 0
    shares = ranked.weight * (ranks + head_start) ** -_ZIPF

    kinds = np.full(len(source), KIND[ranked.kind], np.uint8)
    if ranked.kind == "name":
        is_spaced = np.array([" " in text for text in texts], bool)
        kinds[is_spaced & (ranks * heaviest / ranked.weight > _SPACED_NAMES)] = KIND["phrase"]
        ranks *= heaviest / ranked.weight  # Lighter lists of names are less to be trusted.
    if ranked.kind != "password":
        unnamed, typed = labels == "unnamed", labels == "foreign"
        kinds[unnamed] = [KIND["word" if s.isalpha() else "password"] for s in spellings[unnamed]]
        described["foreign"] |= typed
        kinds[described["foreign"] & (typed | (kinds != KIND["phrase"]))] = KIND["foreign"]
    naming_ranks = _naming_ranks(ranked, ranks, labels)
    rows = Rows(spellings, texts, described, shares, kinds, naming_ranks, labels == "password")
    usable = described["usable"] & (described["key"] != 0)
    return Rows(*(values[usable] for values in rows))


def _preferred(rows: Rows, group: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """For each key, the row that decides its kind. `group` numbers the rows' keys.

    "jessica" is mostly a password, but calling it a name tells a user more. A word in another
    script has the key of its keystrokes, so a short one often shares a Latin word's key by chance,
    and must not decide.
    """
    foreign = rows.described["foreign"]
    naming = np.where(foreign & (rows.shares < totals[group] / 2), np.inf, rows.naming_ranks)
    (original,) = (foreign & rows.described["non_latin"] & ~rows.leaked).nonzero()
    # A Greek keyboard is phonetic, so "maria" has a Greek word's key. The Latin row wins.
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
    # An attacker who knows the user's script tries its words first.
    sooner = np.maximum(costs - _SCRIPT_RELIEF, np.minimum(costs, np.log10(2 * COMMONEST)))

    records = np.zeros(len(keys), library.WORD_INFO)
    records["cost"] = np.where(described["non_latin"][entry], sooner, costs)
    is_password = rows.kinds[entry] == KIND["password"]
    never_leaked = np.bincount(group, rows.leaked) == 0  # Such as an emoji from a word list.
    records["kind"] = np.where(is_password & never_leaked, KIND["word"], rows.kinds[entry])
    is_password &= ~never_leaked
    if exactly:
        records["foreign"] = described["foreign"][entry] & ~rows.leaked[entry]
        records["leak"] = np.where(is_password, library.LEAKED, 0)
    else:
        records["foreign"] = described["foreign"][entry]
        records["styled"] = described["styled"][entry] & is_password
        as_it_stands = rows.leaked & (is_plain | described["non_latin"] | described["styled"])
        in_leaks = np.bincount(group, np.where(as_it_stands, rows.shares, 0))
        tiers = np.ceil(np.log10(_ranks(in_leaks)))  # 2 is the top 100.
        tiers = tiers.clip(1 if common else library.LEAKED, library.LEAKED)
        records["leak"] = np.where(in_leaks > 0, tiers, 0)
    np.maximum.at(ceilings := np.zeros(len(keys)), group, described["ceiling"])
    useful = np.flatnonzero(records["cost"] < ceilings)  # Cheaper than brute force.
    return Ranking(keys, entry, costs, records).take(useful[costs[useful].argsort(kind="stable")])
