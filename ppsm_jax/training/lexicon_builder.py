"""Merges ranked lists into a lexicon.

An attacker works down all the lists at once, down each at a pace that its weight sets. An
entry's cost is log10 of its place in that merged order. Only a list's order is used, since
counts mean something else in each.
"""

import dataclasses
import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ppsm_jax.core.tables import KIND, TABLES, TWISTS
from ppsm_jax.errors import InputError
from ppsm_jax.matching import entries, fuse
from ppsm_jax.matching.lexicon import BUNDLED, Lexicon, Meanings

_ZIPF = 0.8  # How fast a list's entries get less likely; about that of password leaks.
_HEAD_START = 300  # The top of a word list is far less of a password than the top of a leak.
_NAMING_RANK = 30_000  # A list names the kind of its entries down to here; then it holds junk.
# A lexicon of fewer passwords cannot say which are the commonest, so its entries come after them.
_ENOUGH_PASSWORDS, _COMMONEST = 10_000, 1000
_SCRIPT_RELIEF = 1.5  # In log10 guesses.
_BEYOND_CHANCE = 6  # Letters, from which a word does not share another script's keys by chance.
_SHORTENED_SHARE = 0.15  # Of the keys.
_COARSER = 3  # Costs of shortened and styled keys have steps so many times as large.
_OWN_LISTS = (("phrases.txt", "phrase", 1.2), ("series.txt", "series", 1.0))
_LONGEST_INNER_SERIES, _SHORTEST_CLAUSE = 6, 3  # In words.
_CLAUSE_END = re.compile(r"[,.;:!?(]| - ")


@dataclasses.dataclass(frozen=True)
class RankedList:
    kind: str
    texts: Sequence[str]
    counts: np.ndarray
    weight: float = 1.0
    is_aggregate: bool = False  # Of many leaks: its top holds the names of the largest sites.


class _Keyed(NamedTuple):
    keys: np.ndarray
    shares: np.ndarray  # Of the attacker's effort.
    kinds: np.ndarray
    naming_ranks: np.ndarray  # In its own list, or infinity if that says nothing of its kind.
    ceilings: np.ndarray  # What brute force costs.
    styled: np.ndarray
    non_latin: np.ndarray
    original: np.ndarray  # A word of another script: what shares its keys is it, mistyped.


def _series(line: str) -> Iterator[str]:
    """Runs of a series' words. A line of one word is a series of characters, from its start."""
    if len(words := line.split()) == 1:
        yield from (line[:end] for end in range(min(4, len(line)), len(line) + 1))
    for start in range(len(words)):
        last = len(words) if start == 0 else min(start + _LONGEST_INNER_SERIES, len(words))
        yield from ("".join(words[start:end]) for end in range(start + 2, last + 1))
    yield from ("".join(words[:end][::-1]) for end in range(3, min(len(words), 10) + 1))


def own_lists() -> list[RankedList]:
    """The model-labelled lists of what every attacker tries and no corpus gives."""
    lists = []
    for name, kind, weight in _OWN_LISTS:
        lines = (BUNDLED / name).read_text("utf-8").splitlines()
        texts = [line for line in lines if line and not line.startswith("#")]
        if kind == "series":
            texts = list(dict.fromkeys(run for line in texts for run in _series(line)))
        lists.append(RankedList(kind, texts, np.ones(len(texts)), weight))
    return lists


def _spellings(text: str, kind: str) -> set[str]:
    """Words lose their spaces and punctuation, and a long phrase also counts by its opening."""
    if kind == "password" or text.isalnum():
        return {text}
    forms = {text}
    if kind == "phrase":
        clause = _CLAUSE_END.split(text)[0]
        forms |= {clause} if len(clause.split()) >= _SHORTEST_CLAUSE else set()
    bare = {"".join(c for c in form if unicodedata.category(c)[0] not in "PZ") for form in forms}
    return bare if " " in text else bare | forms


def _key(ranked: RankedList, most: int) -> tuple[_Keyed, list[str]]:
    _, tie, tied = np.unique(-ranked.counts, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(tied) - (tied - 1) / 2)[tie]
    spelt = [
        (row, text)
        for row in ranks.argsort(kind="stable")[:most].tolist()
        for text in sorted(_spellings(ranked.texts[row], ranked.kind))
    ]
    described = entries.describe([text for _, text in spelt])
    spelt = list(itertools.compress(spelt, described["usable"]))
    described = described[described["usable"]]
    texts, ranks = [text for _, text in spelt], ranks[[row for row, _ in spelt]]
    keys, ceilings = described["key"], described["ceiling"]
    styled, non_latin = described["styled"], described["non_latin"]
    kinds = np.where(described["foreign"], KIND["foreign"], KIND[ranked.kind])
    flat_top = ranked.kind != "password" or ranked.is_aggregate
    shares = ranked.weight * (ranks + _HEAD_START * flat_top) ** -_ZIPF
    names_kind = (kinds != KIND["password"]) & (ranks <= _NAMING_RANK)
    ranks += _NAMING_RANK * (ranked.kind == "phrase")  # `login` is a word before it is "log in".
    naming_ranks, styled = np.where(names_kind, ranks, np.inf), styled & (kinds == KIND["password"])
    original = non_latin & (kinds == KIND["foreign"]) & (ranked.kind != "password")
    original &= np.fromiter(map(len, texts), int, len(texts)) >= _BEYOND_CHANCE
    return _Keyed(keys, shares, kinds, naming_ranks, ceilings, styled, non_latin, original), texts


def _merge(keyed: _Keyed, earlier: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each distinct key, the likeliest first: an entry that has it, its cost and its kind."""
    _, group = np.unique(keyed.keys, return_inverse=True)
    totals = np.bincount(group, keyed.shares)
    # `jessica` is mostly a password, but it is more use to call it a name. A short word of
    # another script, though, mostly falls on the keys of a Latin one by chance.
    chance = (keyed.kinds == KIND["foreign"]) & (keyed.shares < totals[group] / 2)
    naming = np.where(keyed.original, 0, np.where(chance, np.inf, keyed.naming_ranks))
    preferred = np.lexsort((-keyed.shares, naming, group))
    entry = preferred[np.flatnonzero(np.diff(group[preferred], prepend=-1))]
    _, tie, tied = np.unique(-totals, return_inverse=True, return_counts=True)
    costs = np.log10(earlier + (np.cumsum(tied) - (tied - 1) / 2)[tie])
    # Who writes in another script is attacked with that script's words, which are few of all.
    sooner = np.maximum(costs - _SCRIPT_RELIEF, np.minimum(costs, np.log10(2 * _COMMONEST)))
    costs = np.where(keyed.non_latin[entry], sooner, costs)
    useful = np.flatnonzero((costs < keyed.ceilings[entry]) & (keyed.keys[entry] != 0))
    useful = useful[costs[useful].argsort(kind="stable")]
    return entry[useful], costs[useful], keyed.kinds[entry[useful]]


def _encode(exact: Meanings) -> tuple[np.ndarray, Meanings]:
    """A byte for each key, and what the bytes mean. Rounding up keeps "in the top 100" true."""
    for steps in range(20, 0, -1):
        fineness = np.where(exact.shortened | exact.styled, -(-steps // _COARSER), steps)
        levels = np.ceil(exact.cost * fineness - 1e-9).astype(np.int64)
        numbers = ((levels * len(KIND) + exact.kind) * 2 + exact.shortened) * 2 + exact.styled
        _, one, codes = np.unique(numbers, return_index=True, return_inverse=True)
        if len(one) <= 256:
            break
    return codes.astype(np.uint32), exact._replace(cost=levels / fineness).take(one)


def build(lists: Sequence[RankedList], size: int, notice: str = "") -> Lexicon:
    """A lexicon of the likeliest entries that fit in `size` bytes."""
    room = (size - 8000 - len(notice)) // 4  # Cells, beside the header.
    capacity = max(int(room / 1.125), 0)
    while capacity and fuse.size_for(capacity)[0] + fuse.size_for(capacity)[1] > room:
        capacity = capacity * 199 // 200
    parts = [_key(ranked, max(capacity, 1 << 21)) for ranked in lists]
    keyed = _Keyed(*map(np.concatenate, zip(*(part for part, _ in parts), strict=True)))
    texts = [text for _, some in parts for text in some]
    passwords = sum(len(ranked.texts) for ranked in lists if ranked.kind == "password")
    merged = _merge(keyed, _COMMONEST * (passwords < _ENOUGH_PASSWORDS))
    entry, costs, kinds = (values[:capacity] for values in merged)
    if not len(entry):
        raise InputError("no entry is left for the lexicon: the lists or the size are too small")

    wanted = max(int(capacity * _SHORTENED_SHARE), capacity - len(entry))
    edited = entries.shortened_keys([texts[i] for i in entry[: wanted // 3].tolist()])
    short_keys, source = edited.values[:wanted], edited.row_ids()[:wanted]
    keys = np.concatenate([keyed.keys[entry], short_keys])
    source, shortened = np.append(np.arange(len(entry)), source), np.arange(len(keys)) >= len(entry)
    # A key keeps its cheapest meaning. When room runs out, the last whole entries go.
    as_typo = np.maximum(costs[source], TABLES["matchers"]["words"]["part_floor"])
    as_typo += TABLES["twists"][TWISTS.index("missing")]["cost"]
    order = np.where(shortened, as_typo, costs[source]).argsort(kind="stable")
    kept = order[np.unique(keys[order], return_index=True)[1]]
    kept = kept[np.where(shortened[kept], 0, source[kept]).argsort(kind="stable")[:capacity]]
    source = source[kept]
    exact = Meanings(costs[source], kinds[source], shortened[kept], keyed.styled[entry[source]])
    codes, meanings = _encode(exact)
    return Lexicon(fuse.build(keys[kept], codes), meanings, len(kept), notice)
