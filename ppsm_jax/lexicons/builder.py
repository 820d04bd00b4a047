"""Shares out a lexicon's bytes among its tables, and fills each with what it is best spent on."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.tables import COSTS, KIND, TABLES
from ppsm_jax.errors import InputError
from ppsm_jax.lexicons import entries
from ppsm_jax.lexicons import fuse_filter as fuse
from ppsm_jax.lexicons import word_ngrams as chains
from ppsm_jax.lexicons.lexicon import BUNDLED, Lexicon, Table
from ppsm_jax.lexicons.ranking import COMMONEST, RankedList, Ranking, Rows, rank, rows_of
from ppsm_jax.limits import RATING_THRESHOLDS

__all__ = ["Plan", "RankedList", "build", "own_lists", "own_series", "series_list"]

Rater = Callable[[Sequence[Lexicon], Sequence[str]], np.ndarray]  # Gives log10 guesses.

_HEADER_BYTES = 30  # For each meaning.
_ENOUGH_PASSWORDS = 10_000  # With fewer, a lexicon's entries come after the commonest.
_SHORTENED_SHARE, _FEWEST_SHORTENED = 0.15, 32_000  # Of the keys of parts. The top needs so many.
_SIEVE_RARITY, _SIEVE_BITS = 4, 8 / 1.125  # What a sieve gives, and what it takes for each cell.
_COARSER = 3  # Costs of shortened and styled keys have steps so many times as large.
_FINENESS = (20, 16, 12, 10, 8, 6, 5, 4, 3, 2, 1.5, 1, 0.75, 0.5, 0.3, 0.2, 0.1)  # Steps an order.
_GOOD, _STRONG = RATING_THRESHOLDS[2:]


class _Shape(NamedTuple):
    rarity: int  # A look-up matches by chance once in 2 to this power, or less.
    meanings: int  # At most.
    sieved: bool = False
    confirmed_beyond: int = 0

    def bits(self, meanings: int | None = None) -> int:
        least = (
            self.rarity
            - _SIEVE_RARITY * self.sieved
            + math.ceil(math.log2(meanings or self.meanings))
        )
        return min(width for width in fuse.WIDTHS if width >= least)

    def needs_two(self, lengths: np.ndarray) -> np.ndarray:
        return lengths > (self.confirmed_beyond or np.inf)

    def fitting(self, lengths: np.ndarray, capacity: int) -> slice:
        """The first keys of these lengths, as many as there is room for."""
        return slice(int((1 + self.needs_two(lengths)).cumsum().searchsorted(capacity, "right")))

    def capacity(self, size: float, meanings: int | None = None) -> int:
        room = int(size) - _HEADER_BYTES * (meanings or self.meanings)
        return fuse.capacity(room, self.bits(meanings) + _SIEVE_BITS * self.sieved)


# A password has some 80 look-ups of parts, but only about five of wholes. One of chains that
# matches by chance does nothing by itself. A long match by chance would make a generated password
# weak, or call it leaked. So a long entry has a second key, which costs little, as few are long.
_FINE = {
    "parts": _Shape(23, 512, sieved=True, confirmed_beyond=12),
    "wholes": _Shape(18, 16, confirmed_beyond=11),
    "chains": _Shape(18, 64),
}
_COARSE = {
    "parts": _Shape(20, 256, confirmed_beyond=12),
    "wholes": _Shape(18, 8, confirmed_beyond=11),
    "chains": _Shape(15, 32),
}
_TEMPLATES = _Shape(18, 64)
_STEMS = _Shape(17, 32, confirmed_beyond=11)


@dataclasses.dataclass(frozen=True)
class Plan:
    series: Sequence[str] = ()  # Each a line of what runs in order.
    sentences: dict[chains.NGram, float] | None = None  # A language model.
    sentence_share: float = 0.1  # Of the bytes.
    templates: dict[str, float] | None = None  # Their costs, the likeliest first.
    stems: dict[str, float] | None = None  # The same.
    whole_share: float = 0.0
    rate: Rater | None = None  # Needed for wholes.
    after: Sequence[Lexicon] = ()  # It will be used beside these, and its entries come later.
    common: bool = False  # Whether the top of its lists is the top of all passwords.
    coarse: bool = False


def _own_lines(name: str) -> list[str]:
    lines = (BUNDLED / name).read_text("utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def own_lists() -> list[RankedList]:
    """The model-labelled phrases that every attacker tries and no corpus gives."""
    phrases = _own_lines("phrases.txt")
    return [RankedList("phrase", phrases, np.ones(len(phrases)), 1.2)]


def own_series() -> list[str]:
    return _own_lines("series.txt")


def dated_stems() -> dict[str, float]:
    """Seasons, greetings and months. An attacker tries them all at once with each year and sign."""
    lines = [*_own_lines("dated_words.txt"), *TABLES["calendar"]["months"]]
    words = [word for line in lines for word in line.split() if word.isascii()]
    return dict.fromkeys(words, math.log10(len(set(words))))


def series_list(series: Sequence[str]) -> RankedList:
    weights = dict(sorted(chains.stretches(series), key=lambda stretch: stretch[1]))
    return RankedList("series", list(weights), np.fromiter(weights.values(), float))


def _table(
    use: str, shape: _Shape, keys: np.ndarray, exact: np.ndarray, lengths: np.ndarray
) -> Table:
    """Keys whose meanings differ only a little in cost share one, at their mean cost."""
    flags = [exact[name] for name in ("kind", "leak", "shortened", "styled", "foreign")]
    sorts = np.ravel_multi_index(flags, (len(KIND), library.LEAKED + 1, 2, 2, 2))
    divisors = np.where(exact["shortened"] | exact["styled"], _COARSER, 1)
    for fineness in _FINENESS:
        levels = np.ceil(exact["cost"] * fineness / divisors).astype(np.int64)
        _, one, codes = np.unique(sorts << 32 | levels, return_index=True, return_inverse=True)
        if len(one) <= shape.meanings:
            break
    meanings = exact[one]
    meanings["cost"] = np.bincount(codes, exact["cost"]) / np.bincount(codes)
    twice = shape.needs_two(lengths)
    stored = np.append(keys, fuse.confirming_key(keys[twice]))
    cells = fuse.build(
        stored, np.append(codes, codes[twice]).astype(np.uint32), shape.bits(len(one))
    )
    cells = fuse.with_sieve(cells, keys) if shape.sieved else cells
    return Table(use, cells, meanings, len(keys), shape.confirmed_beyond)


def _first_of_each(keys: np.ndarray, order: np.ndarray) -> np.ndarray:
    return order[np.sort(np.unique(keys[order], return_index=True)[1])]


def _chains(plan: Plan, shape: _Shape, size: int) -> list[Table]:
    some = [chains.of_series(plan.series)]
    if plan.sentences:
        some.append(chains.of_sentences(plan.sentences, shape.capacity(size * plan.sentence_share)))
    keys, meanings = (np.concatenate(values) for values in zip(*some, strict=True))
    is_series = meanings["kind"] == KIND["series"]
    kept = _first_of_each(
        keys, (meanings["cost"] - is_series * COSTS["choice"]).argsort(kind="stable")
    )
    return (
        [_table("chains", shape, keys[kept], meanings[kept], np.zeros(len(kept)))]
        if len(kept)
        else []
    )


def _priced(use: str, shape: _Shape, costs: dict[str, float], most: int) -> list[Table]:
    """A table of templates or stems, with up to `most` keys, from the first of these on."""
    texts = list(itertools.islice(costs, most))
    described = entries.describe(texts)
    meanings = np.zeros(len(texts), library.WORD_INFO)
    meanings["cost"], meanings["kind"] = [costs[text] for text in texts], KIND["stem"]
    keys, lengths = described["exact_key"], described["key_length"]
    (usable,) = keys.nonzero()  # A text that is too long has no key.
    kept = usable[shape.fitting(lengths[usable], most)]
    return [_table(use, shape, keys[kept], meanings[kept], lengths[kept])] if len(kept) else []


def _with_shortened(ranking: Ranking, rows: Rows, capacity: int) -> list[np.ndarray]:
    """Keys, meanings and lengths. The commonest entries also get keys that lack a character."""
    wanted = max(int(capacity * _SHORTENED_SHARE), capacity - len(ranking.keys))
    wanted = max(wanted, min(_FEWEST_SHORTENED, capacity // 3))
    commonest = ranking.take(slice(wanted // 3))
    commonest = commonest.take(
        (commonest.meanings["kind"] != KIND["series"]) | (commonest.meanings["leak"] > 0)
    )
    edited = entries.shortened_keys(rows.spellings[commonest.rows].tolist())
    short_keys, short = edited.values[:wanted], commonest.meanings[edited.row_ids()[:wanted]]
    short["shortened"], short["leak"] = True, 0
    first = _first_of_each(short_keys, np.arange(len(short_keys)))
    short_keys, short, whole = short_keys[first], short[first], ranking.meanings.copy()
    lengths = rows.described["key_length"]
    short_lengths = lengths[commonest.rows[edited.row_ids()[first]]]

    # A key that is an entry keeps its name, but costs no more than as a slip of a commoner entry.
    _, of_short, of_whole = np.intersect1d(short_keys, ranking.keys, True, return_indices=True)
    as_typo = np.maximum(short["cost"][of_short], COSTS["commonest"]) + COSTS["missing"]
    is_needless = np.zeros(len(short), bool)
    is_needless[of_short] = whole["cost"][of_whole] <= np.maximum(
        short["cost"][of_short], COSTS["commonest"]
    )
    whole["cost"][of_whole] = np.minimum(whole["cost"][of_whole], as_typo)
    short_keys[of_short] = fuse.second_key(short_keys[of_short])
    # When room runs out, the last entries go, unless a shortened key stands behind them.
    order = np.isin(np.arange(len(whole)), of_whole, invert=True).argsort(kind="stable")
    pairs = (short_keys, ranking.keys), (short, whole), (short_lengths, lengths[ranking.rows])
    return [np.concatenate([some[~is_needless], others[order]]) for some, others in pairs]


def _parts(rows: Rows, earlier: int, plan: Plan, shape: _Shape, size: float) -> list[Table]:
    capacity = shape.capacity(size)
    ranking = rank(rows, earlier, common=plan.common).take(slice(2 * capacity))
    if plan.rate and plan.whole_share and len(ranking.keys) > capacity:
        # Room is short. What the network has about right can wait, unless it is a word.
        texts, costs = rows.spellings[ranking.rows].tolist(), ranking.places
        is_known = (plan.rate([], texts) < costs + 1) & ~np.fromiter(map(str.isalpha, texts), bool)
        ranking = ranking.take((costs + is_known * (costs > 4)).argsort(kind="stable"))
    if not (capacity and len(ranking.keys)):
        return []
    keys, meanings, lengths = _with_shortened(ranking.take(slice(capacity)), rows, capacity)
    kept = shape.fitting(lengths, capacity)
    return [_table("parts", shape, keys[kept], meanings[kept], lengths[kept])]


def _wholes(
    rows: Rows, earlier: int, plan: Plan, shape: _Shape, size: float, tables: list[Table]
) -> list[Table]:
    """What would still be rated good, or nearly so; the likeliest and most overrated first."""
    assert plan.rate
    ranking = rank(rows, earlier, exactly=True)
    known = [*plan.after, *([Lexicon.of(tables)] if tables else [])]
    of_rows = plan.rate(known, rows.spellings.tolist())
    # With its spaces and capitals a phrase may be good, but it must not be strong.
    (respelt,) = (rows.texts != rows.spellings).nonzero()
    as_written = plan.rate(known, rows.texts[respelt].tolist()) - (_STRONG - _GOOD)
    of_rows[respelt] = np.maximum(of_rows[respelt], as_written)
    keys, group = np.unique(rows.keys(exactly=True), return_inverse=True)
    np.maximum.at(ratings := np.zeros(len(keys)), group, of_rows)
    ratings = ratings[keys.searchsorted(ranking.keys)]
    costs = ranking.meanings["cost"]
    harm = (
        np.interp(ratings, [_GOOD - 1, _GOOD, _STRONG], [0, 1, 2])
        * (ratings > np.minimum(costs, _GOOD - 0.5))
        / 10**ranking.places
    )
    if (ranking.meanings["kind"] == KIND["password"]).all():
        shape = shape._replace(meanings=2)
    ranking = ranking.take((-harm).argsort(kind="stable")[: np.count_nonzero(harm)])
    lengths = rows.described["key_length"][ranking.rows]
    kept = shape.fitting(lengths, shape.capacity(size))
    keys, meanings = ranking.keys[kept], ranking.meanings[kept]
    return [_table("wholes", shape, keys, meanings, lengths[kept])] if len(keys) else []


def build(
    lists: Sequence[RankedList], size: int, notice: str = "", plan: Plan | None = None
) -> Lexicon:
    """A lexicon of the entries that are most worth their room in `size` bytes."""
    plan, size = plan or Plan(), size - 1000 - len(notice)
    shapes = _COARSE if plan.coarse else _FINE
    lists = [*lists, series_list(plan.series)]
    heaviest = {one.kind: one.weight for one in sorted(lists, key=lambda one: one.weight)}
    every = (rows_of(one, max(size, 1 << 21), heaviest[one.kind]) for one in lists)
    rows = Rows(*map(np.concatenate, zip(*every, strict=True)))
    is_small = sum(len(one.texts) for one in lists if one.kind == "password") < _ENOUGH_PASSWORDS
    tried_before = (t.keys for known in plan.after for t in known.tables if t.use in shapes)
    earlier = max(COMMONEST * is_small, sum(tried_before))

    def room() -> int:
        return size - sum(len(t.cells.packed) + _HEADER_BYTES * len(t.meanings) for t in tables)

    tables = _chains(plan, shapes["chains"], size)
    share = 0.25 if len(rows.shares) else 1.0  # Of the room, for templates and again for stems.
    if plan.templates:
        most = _TEMPLATES.capacity(room() * share)
        tables += _priced("templates", _TEMPLATES, plan.templates, most)
    if plan.stems:
        tables += _priced("stems", _STEMS, plan.stems, _STEMS.capacity(room() * share))
    if len(rows.shares) and plan.whole_share < 1:
        tables += _parts(rows, earlier, plan, shapes["parts"], room() - size * plan.whole_share)
    if len(rows.shares) and plan.whole_share:
        tables += _wholes(rows, earlier, plan, shapes["wholes"], room(), tables)
    if not tables or room() < 0:
        raise InputError("no entry is left for the lexicon: the lists or the size are too small")
    return Lexicon.of(tables, notice)
