"""Adds up scored rows for the report, in memory that does not grow with the file."""

import dataclasses
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.audit.counters import REUSE_EDGES, Commonest, Reuse
from ppsm_jax.audit.domain import Census
from ppsm_jax.audit.policies import Policies
from ppsm_jax.audit.shapes import CLASSES, Shapes
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.texts import Labels, Texts
from ppsm_jax.files.records import DISABLED, SET_ASIDE
from ppsm_jax.limits import RATING_NAMES, RATING_THRESHOLDS

__all__ = ["REUSE_EDGES", "Audit", "Entry", "Reuse"]

GUESS_STEPS = np.arange(161) / 10  # In log10 guesses.
MAX_SHOWN_LENGTH = 20
POSITIONS = 16
WEAKEST = 25
BLANK_KEY = 0
MAX_LISTED_ROWS = 1 << 19  # So many rows are remembered, to say who they are.

_KINDS = (MAX_SHOWN_LENGTH + 1, 1 << len(CLASSES), len(RATING_NAMES))


@dataclasses.dataclass
class Entry:
    guesses_log10: float
    first_line: int
    first_account: str
    accounts: int = 0
    key: int = 0
    warning: str = ""


class Listed(NamedTuple):
    """The rows that are remembered."""

    lines: np.ndarray
    keys: np.ndarray
    counts: np.ndarray
    ratings: np.ndarray  # -1 for a row with no score.
    refusals: np.ndarray  # By row and policy.
    breaches: np.ndarray
    accounts: Texts
    titles: Texts
    statuses: Labels
    warnings: Labels


class Facts(NamedTuple):
    """What `Audit.describe` works out from a table. It changes nothing, so any thread may."""

    passwords: Texts
    counts: np.ndarray  # 0 for a row that has no score or is set aside.
    scored_counts: np.ndarray  # 0 for a row that has no score.
    people: np.ndarray  # 0 for a row that is set aside.
    ratings: np.ndarray
    guess_steps: np.ndarray
    kinds: np.ndarray  # Flat places in `Audit.by_kind`.
    lengths: np.ndarray
    keys: np.ndarray
    masks: np.ndarray
    words: Texts
    word_keys: np.ndarray
    q_totals: np.ndarray
    q_weights: np.ndarray
    refusals: np.ndarray


class Audit:
    """Every figure is weighted by count, so it speaks of accounts and not of rows.

    Attributes:
        uncracked: how many more accounts there are, if the input says. They count in every share.
        unscored: the accounts whose password got no rating. They count in every share too.
        census: what a domain's dump says beyond the rows.
        breached: the accounts whose password is in the breaches, if any were asked.
        by_verdict: accounts by policy, by whether it refuses them, and by rating.
        by_kind: accounts by length, set of character classes and rating.
        by_warning: accounts by rating for each code of a weakness, which is empty for none.
        by_status: accounts by rating for each status, those that are set aside included.
    """

    def __init__(self, lists_all: bool = False, policies: Policies | None = None) -> None:
        self.policies, self.lists_all = policies, lists_all
        self.breached: float | None = None
        self.by_verdict = np.zeros((len(policies.by_name) if policies else 0, 2, len(RATING_NAMES)))
        self.unscored = 0
        self.uncracked: int | None = None
        self.census: Census | None = None
        self.by_guesses = np.zeros(len(GUESS_STEPS) + 1)
        self.by_kind = np.zeros(_KINDS)
        self.by_status: dict[str, np.ndarray] = {}
        self.by_warning: dict[str, np.ndarray] = {}
        self.q_totals, self.q_weights = np.zeros(POSITIONS + 1), np.zeros(POSITIONS + 1)
        self.reuse = Reuse()
        self.passwords, self.words, self.masks = Commonest(), Commonest(), Commonest()
        self._weakest: dict[str, Entry] = {}
        self._listed: list[Listed] = []
        self._room = sys.maxsize if lists_all else MAX_LISTED_ROWS

    @property
    def by_rating(self) -> np.ndarray:
        return self.by_kind.sum((0, 1))

    @property
    def by_length(self) -> np.ndarray:
        return self.by_kind.sum((1, 2))

    @property
    def accounts(self) -> float:
        """Those with a score, those with none, and those that are not cracked."""
        return float(self.by_kind.sum()) + self.unscored + (self.uncracked or 0)

    @property
    def weakest(self) -> dict[str, Entry]:
        """By password, the weakest first. Disabled accounts put none here."""
        for entry in self._weakest.values():
            entry.accounts = max(entry.accounts, self.passwords.count(entry.key))
        return self._weakest

    def cracked_share(self) -> np.ndarray:
        """The share of accounts under each of GUESS_STEPS. A step itself is the next rating's."""
        return np.cumsum(self.by_guesses)[:-1] / max(self.accounts, 1)

    def listed(self) -> Listed:
        none = {
            "line": [],
            "count": [],
            "guesses_log10": np.empty(0),
            "password": [],
            "account": [],
        }
        empty = none | {"q": Ragged(np.empty(0), np.empty(0, np.int64))}
        parts = self._listed or [
            _listed(empty, self.describe(empty), np.empty((0, len(self.by_verdict)), bool))
        ]
        joins = [np.concatenate] * 6 + [Texts.concatenate] * 2 + [Labels.concatenate] * 2
        return Listed(*(join(column) for join, *column in zip(joins, *parts, strict=True)))

    def describe(self, table: Mapping[str, Any]) -> Facts:
        guesses, passwords = table["guesses_log10"], Texts.of(table["password"])
        counts, scored = np.array(table["count"], float), np.isfinite(guesses)
        scored_counts = counts * scored
        if "status" in table:
            statuses = Labels.of(table["status"])
            counts[statuses.among(SET_ASIDE)] = 0
        people, counts = counts, counts * scored
        # A password with no score counts for nothing, and may be very long.
        passwords = Texts(
            passwords.data, passwords.starts, np.where(scored, passwords.ends, passwords.starts)
        )
        ratings = np.searchsorted(RATING_THRESHOLDS, np.where(scored, guesses, 0), side="right")
        shapes, words = (
            Shapes(passwords),
            Texts.of(table.get("base_word", Texts.blank(len(counts)))),
        )
        kinds = (np.minimum(shapes.lengths, MAX_SHOWN_LENGTH), shapes.class_sets(), ratings)
        return Facts(
            *(passwords, counts, scored_counts, people, ratings),
            np.searchsorted(GUESS_STEPS, guesses, side="right"),
            np.ravel_multi_index(kinds, _KINDS),
            *(shapes.lengths, shapes.password_keys(), shapes.mask_keys()),
            *(words, Shapes(words).password_keys()),
            *_by_position(table["q"], counts),
            self.policies.refusals(table) & scored[:, None]
            if self.policies and len(counts)
            else np.empty((len(counts), len(self.by_verdict)), bool),
        )

    def add(self, table: Mapping[str, Any]) -> None:
        self.add_described(table, self.describe(table))

    def add_described(self, table: Mapping[str, Any], facts: Facts) -> None:
        counts, rows = facts.counts, np.flatnonzero(facts.counts)
        self.unscored += int((facts.people - counts).sum())
        _tally_labels(self.by_status, table.get("status", ()), facts.ratings, facts.scored_counts)
        not_blank = counts * (facts.lengths > 0)
        _tally_labels(self.by_warning, table.get("warning", ()), facts.ratings, not_blank)
        _tally(self.by_guesses, facts.guess_steps, counts)
        _tally(self.by_kind.reshape(-1), facts.kinds, counts)
        self.q_totals += facts.q_totals
        self.q_weights += facts.q_weights
        self.reuse.add_keys(facts.keys[rows], counts[rows])
        self.passwords.add(facts.keys, counts, facts.passwords, rows)
        self.masks.add(facts.masks, counts, facts.passwords, rows[facts.lengths[rows] > 0])
        self.words.add(facts.word_keys, counts, facts.words, rows[facts.words.sizes[rows] > 0])
        is_disabled = Labels.of(table["status"]).among([DISABLED]) if "status" in table else None
        self._add_weakest(
            table, facts.keys, rows if is_disabled is None else rows[~is_disabled[rows]]
        )
        for totals, is_refused in zip(self.by_verdict, facts.refusals.T, strict=True):
            _tally(totals.reshape(-1), is_refused * len(RATING_NAMES) + facts.ratings, counts)
        if "breached" in table:
            self.breached = (self.breached or 0) + facts.people[table["breached"] > 0].sum()
        if count := min(len(counts), self._room):
            self._listed.append(_listed(table, facts, facts.refusals[:count]))
            self._room -= count

    def _add_weakest(self, table: Mapping[str, Any], keys: np.ndarray, rows: np.ndarray) -> None:
        guesses = table["guesses_log10"]
        if len(self._weakest) == WEAKEST:
            bar = max(entry.guesses_log10 for entry in self._weakest.values())
            rows = rows[guesses[rows] < bar]
        rows = rows[np.argsort(guesses[rows], kind="stable")]
        firsts = np.sort(np.unique(keys[rows], return_index=True)[1])
        for row in rows[firsts[:WEAKEST]].tolist():
            entry = Entry(float(guesses[row]), int(table["line"][row]), table["account"][row])
            entry.accounts, entry.key = int(table["count"][row]), int(keys[row])
            entry.warning = table["warning"][row] if "warning" in table else ""
            # An account's name can make a password weaker for it than for others.
            known = self._weakest.setdefault(table["password"][row], entry)
            if entry.guesses_log10 < known.guesses_log10:
                self._weakest[table["password"][row]] = entry
        ranked = sorted(self._weakest.items(), key=lambda e: (e[1].guesses_log10, e[1].first_line))
        self._weakest = dict(ranked[:WEAKEST])


def _listed(table: Mapping[str, Any], facts: Facts, refusals: np.ndarray) -> Listed:
    count = len(refusals)
    breaches = np.asarray(table.get("breached", np.zeros(count, np.int64))[:count])
    guesses, no_labels = table["guesses_log10"][:count], Labels([""], np.zeros(count, np.intp))
    texts = (Texts.of(table.get(name, Texts.blank(count)))[:count] for name in ("account", "title"))
    labels = (Labels.of(table.get(name, no_labels))[:count] for name in ("status", "warning"))
    lines, counts = (np.array(table[name][:count], np.int64) for name in ("line", "count"))
    ratings = np.where(np.isfinite(guesses), facts.ratings[:count], -1).astype(np.int8)
    return Listed(lines, facts.keys[:count], counts, ratings, refusals, breaches, *texts, *labels)


def _by_position(q: Ragged, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weighted sum of Q at each position, and the weights."""
    totals, weights = np.zeros((2, POSITIONS + 1))
    positions, each = q.positions(), np.repeat(counts, q.lengths)
    _tally(totals, positions, each * q.values)
    _tally(weights, positions, each)
    return totals, weights


def _tally(totals: np.ndarray, bins: np.ndarray, weights: np.ndarray) -> None:
    totals += np.bincount(np.minimum(bins, len(totals) - 1), weights, len(totals))


def _tally_labels(
    totals: dict[str, np.ndarray], labels: Sequence[str], ratings: np.ndarray, counts: np.ndarray
) -> None:
    """Adds to each label's accounts by rating."""
    if not len(labels := Labels.of(labels)):
        return
    grid = np.zeros((len(labels.names), len(RATING_NAMES)))
    _tally(grid.reshape(-1), labels.numbers.astype(np.intp) * len(RATING_NAMES) + ratings, counts)
    occurring = labels.counts()
    for label, row in zip(labels.names, grid, strict=True):
        if label in occurring:
            totals[label] = totals.get(label, 0) + row
