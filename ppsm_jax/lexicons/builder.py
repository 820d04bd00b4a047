"""Builds a lexicon of a given size: divides the bytes among its tables, and fills each."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.tables import COSTS, KIND, TABLES
from ppsm_jax.errors import InputError
from ppsm_jax.lexicons import entries, fuse_filter, spelling, word_ngrams
from ppsm_jax.lexicons.lexicon import BUNDLED, Lexicon, Table
from ppsm_jax.lexicons.ranking import COMMONEST, RankedList, Ranking, Rows, rank, rows_of
from ppsm_jax.limits import RATING_THRESHOLDS

Rater = Callable[[Sequence[Lexicon], Sequence[str]], np.ndarray]  # Gives log10 guesses.

_HEADER_BYTES = 30  # For each record.
_ENOUGH_PASSWORDS = 10_000  # A shorter list is not taken to hold the commonest passwords.
_SHORTENED_SHARE, _FEWEST_SHORTENED = 0.15, 32_000  # Keys of parts that are there to find typos.
_PREFILTER_RARITY, _PREFILTER_BITS = 4, 8 / 1.125  # The bits that it saves, and takes, for a cell.
# Costs are rounded to so many steps for each power of ten: the finest that a table has records for.
_FINENESS = (20, 16, 12, 10, 8, 6, 5, 4, 3, 2, 1.5, 1, 0.75, 0.5, 0.3, 0.2, 0.1)
_COARSER = 3  # Shortened and styled keys have steps so many times as large.
_GOOD, _STRONG = RATING_THRESHOLDS[2:]


class _Shape(NamedTuple):
    rarity: int  # An absent key matches by chance at most once in 2 to this power.
    records: int  # At most.
    prefiltered: bool = False
    confirmed_beyond: int = 0  # As in `Table`.

    def bits(self, records: int) -> int:
        least = self.rarity + math.ceil(math.log2(records))
        if self.prefiltered:
            least -= _PREFILTER_RARITY
        return min(width for width in fuse_filter.WIDTHS if width >= least)

    def needs_two(self, lengths: np.ndarray) -> np.ndarray:
        return lengths > (self.confirmed_beyond or np.inf)

    def fitting(self, lengths: np.ndarray, capacity: int) -> slice:
        """The first entries of these lengths, as many as have room for their keys."""
        keys = np.where(self.needs_two(lengths), 2, 1)
        return slice(int(keys.cumsum().searchsorted(capacity, "right")))

    def capacity(self, size: float) -> int:
        """How many keys fit in `size` bytes."""
        bits = self.bits(self.records) + (_PREFILTER_BITS if self.prefiltered else 0)
        return fuse_filter.capacity(int(size) - _HEADER_BYTES * self.records, bits)


# The more look-ups a table gets, the rarer its false matches must be. A password has some 80
# look-ups of parts and five of exact matches, and one false word n-gram does no harm. A false match
# of a long entry would call a random password leaked, so long entries have a second key.
_FINE = {
    "parts": _Shape(23, 512, prefiltered=True, confirmed_beyond=12),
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
_SPELLING = _Shape(6, 1)  # One false letter n-gram changes little.


@dataclasses.dataclass(frozen=True)
class Plan:
    """What goes into a lexicon besides its ranked lists."""

    series: Sequence[str] = ()  # Lines such as "one two three".
    sentences: dict[word_ngrams.NGram, float] | None = None  # A language model.
    sentence_share: float = 0.1  # Of the bytes.
    templates: dict[str, float] | None = None  # Their costs, the likeliest first.
    stems: dict[str, float] | None = None  # The same.
    spelling: Sequence[Sequence[str]] = ()  # Lists of words to learn it from, the likeliest first.
    exact_share: float = 0.0  # Of the bytes, for exact matches.
    rate: Rater | None = None  # Needed for exact matches.
    after: Sequence[Lexicon] = ()  # It will be used beside these, and its entries come later.
    common: bool = False  # Whether the top of its lists is the top of all passwords.
    coarse: bool = False  # Smaller, but with rougher costs and more false matches.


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
    weights = dict(sorted(word_ngrams.stretches(series), key=lambda stretch: stretch[1]))
    return RankedList("series", list(weights), np.fromiter(weights.values(), float))


def _table(
    use: str, shape: _Shape, keys: np.ndarray, exact: np.ndarray, lengths: np.ndarray
) -> Table:
    """Stores keys with their `exact` records. Records that differ little in cost are merged."""
    flags = [exact[name] for name in ("kind", "leak", "shortened", "styled", "foreign")]
    categories = np.ravel_multi_index(flags, (len(KIND), library.LEAKED + 1, 2, 2, 2))
    divisors = np.where(exact["shortened"] | exact["styled"], _COARSER, 1)
    for fineness in _FINENESS:
        levels = np.ceil(exact["cost"] * fineness / divisors).astype(np.int64)
        rounded = categories << 32 | levels
        _, firsts, codes = np.unique(rounded, return_index=True, return_inverse=True)
        if len(firsts) <= shape.records:
            break
    records = exact[firsts]
    records["cost"] = np.bincount(codes, exact["cost"]) / np.bincount(codes)
    twice = shape.needs_two(lengths)
    stored = np.append(keys, fuse_filter.confirming_key(keys[twice]))
    values = np.append(codes, codes[twice]).astype(np.uint32)
    cells = fuse_filter.build(stored, values, shape.bits(len(firsts)))
    cells = fuse_filter.with_prefilter(cells, keys) if shape.prefiltered else cells
    return Table(use, cells, records, len(keys), shape.confirmed_beyond)


def _first_of_each(keys: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The indices in `order`, without those whose key has come before."""
    return order[np.sort(np.unique(keys[order], return_index=True)[1])]


def _word_ngrams(plan: Plan, shape: _Shape, size: int) -> list[Table]:
    found = [word_ngrams.of_series(plan.series)]
    if plan.sentences:
        most = shape.capacity(size * plan.sentence_share)
        found.append(word_ngrams.of_sentences(plan.sentences, most))
    keys, records = map(np.concatenate, zip(*found, strict=True))
    # An n-gram in both keeps its cheaper record, and a near tie goes to the series.
    bonus = np.where(records["kind"] == KIND["series"], COSTS["choice"], 0)
    kept = _first_of_each(keys, (records["cost"] - bonus).argsort(kind="stable"))
    if not len(kept):
        return []
    return [_table("chains", shape, keys[kept], records[kept], np.zeros(len(kept)))]


def _table_of_costs(use: str, shape: _Shape, costs: dict[str, float], most: int) -> list[Table]:
    """A table of templates or stems, with up to `most` keys, from the first of these on."""
    texts = list(itertools.islice(costs, most))
    described = entries.describe(texts)
    records = np.zeros(len(texts), library.WORD_INFO)
    records["cost"], records["kind"] = [costs[text] for text in texts], KIND["stem"]
    keys, lengths = described["exact_key"], described["key_length"]
    (usable,) = keys.nonzero()  # A text that is too long has no key.
    kept = usable[shape.fitting(lengths[usable], most)]
    return [_table(use, shape, keys[kept], records[kept], lengths[kept])] if len(kept) else []


def _spelling(lists: Sequence[Sequence[str]], most: int) -> list[Table]:
    keys = spelling.usual_keys(lists)[:most]
    records = np.zeros(len(keys), library.WORD_INFO)
    records["kind"] = KIND["foreign"]
    return [_table("spelling", _SPELLING, keys, records, np.zeros(len(keys)))] if len(keys) else []


def _with_shortened(ranking: Ranking, rows: Rows, capacity: int) -> list[np.ndarray]:
    """Keys, records and lengths of the entries, and of the commonest ones' shortened forms.

    A shortened form lacks one character. By "pasword", the core finds "password" behind a typo.
    """
    wanted = max(int(capacity * _SHORTENED_SHARE), capacity - len(ranking.keys))
    wanted = max(wanted, min(_FEWEST_SHORTENED, capacity // 3))
    commonest = ranking.take(slice(wanted // 3))
    commonest = commonest.take(
        (commonest.records["kind"] != KIND["series"]) | (commonest.records["leak"] > 0)
    )
    edited = entries.shortened_keys(rows.spellings[commonest.rows].tolist())
    short_keys, short = edited.values[:wanted], commonest.records[edited.row_ids()[:wanted]]
    short["shortened"], short["leak"] = True, 0
    first = _first_of_each(short_keys, np.arange(len(short_keys)))
    short_keys, short, whole = short_keys[first], short[first], ranking.records.copy()
    lengths = rows.described["key_length"]
    short_lengths = lengths[commonest.rows[edited.row_ids()[first]]]

    # A shortened form may be an entry too, as "pasword" is. That entry keeps its kind, but costs no
    # more than the typo. The shortened form moves to a second key, or goes if it is no cheaper.
    _, of_short, of_whole = np.intersect1d(short_keys, ranking.keys, True, return_indices=True)
    of_original = np.maximum(short["cost"][of_short], COSTS["commonest"])
    is_needless = np.zeros(len(short), bool)
    is_needless[of_short] = whole["cost"][of_whole] <= of_original
    whole["cost"][of_whole] = np.minimum(whole["cost"][of_whole], of_original + COSTS["missing"])
    short_keys[of_short] = fuse_filter.second_key(short_keys[of_short])
    # The last keys go when room runs out. A second key is found only through its first, so the
    # entries that have one come early.
    order = np.isin(np.arange(len(whole)), of_whole, invert=True).argsort(kind="stable")
    pairs = (short_keys, ranking.keys), (short, whole), (short_lengths, lengths[ranking.rows])
    return [np.concatenate([extra[~is_needless], own[order]]) for extra, own in pairs]


def _parts(rows: Rows, earlier: int, plan: Plan, shape: _Shape, size: float) -> list[Table]:
    capacity = shape.capacity(size)
    ranking = rank(rows, earlier, common=plan.common).take(slice(2 * capacity))
    if plan.rate and plan.exact_share and len(ranking.keys) > capacity:
        # Not all will fit. An entry that the network already prices about right moves down a power
        # of ten, unless it is a plain word or in the top 10,000.
        texts, costs = rows.spellings[ranking.rows].tolist(), ranking.log_ranks
        is_known = (plan.rate([], texts) < costs + 1) & ~np.fromiter(map(str.isalpha, texts), bool)
        demoted = np.where(is_known & (costs > 4), costs + 1, costs)
        ranking = ranking.take(demoted.argsort(kind="stable"))
    if not (capacity and len(ranking.keys)):
        return []
    keys, records, lengths = _with_shortened(ranking.take(slice(capacity)), rows, capacity)
    kept = shape.fitting(lengths, capacity)
    return [_table("parts", shape, keys[kept], records[kept], lengths[kept])]


def _exact_matches(
    rows: Rows, earlier: int, plan: Plan, shape: _Shape, size: float, tables: list[Table]
) -> list[Table]:
    """To stay small, this table takes only entries that would otherwise be rated too high.

    Those are the ones that the network and the other tables rate as good, or nearly so. The
    likeliest and most overrated come first.
    """
    assert plan.rate
    ranking = rank(rows, earlier, exactly=True)
    known = [*plan.after, *([Lexicon.of(tables)] if tables else [])]
    of_rows = plan.rate(known, rows.spellings.tolist())
    # "Let it be" may be rated good with its spaces and capital, but must not be rated strong.
    (respelt,) = (rows.texts != rows.spellings).nonzero()
    as_written = plan.rate(known, rows.texts[respelt].tolist()) - (_STRONG - _GOOD)
    of_rows[respelt] = np.maximum(of_rows[respelt], as_written)
    keys, group = np.unique(rows.keys(exactly=True), return_inverse=True)
    np.maximum.at(ratings := np.zeros(len(keys)), group, of_rows)
    ratings = ratings[keys.searchsorted(ranking.keys)]
    harm = np.interp(ratings, [_GOOD - 1, _GOOD, _STRONG], [0, 1, 2]) / 10**ranking.log_ranks
    harm[ratings <= np.minimum(ranking.records["cost"], _GOOD - 0.5)] = 0
    if (ranking.records["kind"] == KIND["password"]).all():
        shape = shape._replace(records=2)
    ranking = ranking.take((-harm).argsort(kind="stable")[: np.count_nonzero(harm)])
    lengths = rows.described["key_length"][ranking.rows]
    kept = shape.fitting(lengths, shape.capacity(size))
    keys, records = ranking.keys[kept], ranking.records[kept]
    return [_table("wholes", shape, keys, records, lengths[kept])] if len(keys) else []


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
    # The guesses that an attacker makes before reaching this lexicon's first entry.
    earlier = max(COMMONEST if is_small else 0, sum(tried_before))

    def room() -> int:
        return size - sum(len(t.cells.packed) + _HEADER_BYTES * len(t.records) for t in tables)

    tables = _word_ngrams(plan, shapes["chains"], size)
    # Of the room that is left, for each of spelling, templates and stems.
    share = 0.25 if len(rows.shares) else 1.0
    tables += _spelling(plan.spelling, _SPELLING.capacity(room() * share))
    if plan.templates:
        most = _TEMPLATES.capacity(room() * share)
        tables += _table_of_costs("templates", _TEMPLATES, plan.templates, most)
    if plan.stems:
        tables += _table_of_costs("stems", _STEMS, plan.stems, _STEMS.capacity(room() * share))
    if len(rows.shares) and plan.exact_share < 1:
        tables += _parts(rows, earlier, plan, shapes["parts"], room() - size * plan.exact_share)
    if len(rows.shares) and plan.exact_share:
        tables += _exact_matches(rows, earlier, plan, shapes["wholes"], room(), tables)
    if not tables or room() < 0:
        raise InputError("no entry is left for the lexicon: the lists or the size are too small")
    return Lexicon.of(tables, notice)
