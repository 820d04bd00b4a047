"""Adds up scored rows for the report, in memory that does not grow with the file.

Rows come in chunks. `Tally.prepare` does the costly work on a chunk, and any thread may call it.
`Tally.add` then adds the chunks one at a time, in input order.

On a cluster, each shard has a tally of its own, and one tally then merges their `totals`. What is
counted by password, base word or mask does not merge in bounded memory, so a shard's tally leaves
that to the cluster, which sums the rows of `keyed`.
"""

import dataclasses
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.audit.counters import Commonest, ExactReuse, Reuse
from ppsm_jax.audit.domain import Census
from ppsm_jax.audit.policies import Policies
from ppsm_jax.audit.shapes import Shapes
from ppsm_jax.core.library import CLASSES
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.texts import Labels, Texts
from ppsm_jax.files.records import DISABLED, NOT_PEOPLE
from ppsm_jax.files.rows import concatenate
from ppsm_jax.limits import RATING_NAMES, RATING_THRESHOLDS
from ppsm_jax.meter.columns import NO_RATING

# What a tally needs of the meter, beside the input's own columns.
COLUMNS = ("guesses_log10", "q", "warning", "base_word", "facts")
GUESS_STEPS = np.arange(161) / 10  # The guessing curve's points, in log10 guesses.
POSITIONS = 16  # Later characters of a password count as one position.
BLANK_KEY = 0  # The key of the empty password.

_MAX_LENGTH = 20  # Longer passwords count as this long.
_MAX_WEAKEST = 25
_MAX_KEPT_ROWS = 1 << 19
_Q_STEPS = 1 << 24  # Q is rounded to a multiple of one step, so that sums in any order are equal.
_SUMS = ("by_verdict", "by_guesses", "by_shape", "by_class_set", "q_by_position")
_SUMS_BY_LABEL = ("by_status", "by_warning")
_RATINGS = len(RATING_NAMES)
_SHAPE_AXES = (_MAX_LENGTH + 1, len(CLASSES) + 1, _RATINGS)


@dataclasses.dataclass
class WeakPassword:
    guesses_log10: float
    first_line: int
    first_account: str
    accounts: int
    key: int
    warning: str


class KeptRows(NamedTuple):
    """Rows without their passwords, so that the report can say who is behind a figure."""

    lines: np.ndarray
    keys: np.ndarray  # Equal keys are equal passwords.
    counts: np.ndarray
    ratings: np.ndarray
    refusals: np.ndarray  # By row and policy.
    breaches: np.ndarray
    accounts: Texts
    titles: Texts
    statuses: Labels
    warnings: Labels


class Chunk(NamedTuple):
    """A table of scored rows, and further columns that are worked out from it."""

    table: Mapping[str, Any]
    is_scored: np.ndarray
    people: np.ndarray  # The row's count, but 0 for a machine or a history entry.
    ratings: np.ndarray  # 0 for a row with no score.
    guess_steps: np.ndarray  # Indices into GUESS_STEPS.
    lengths: np.ndarray
    class_sets: np.ndarray
    password_keys: np.ndarray
    mask_keys: np.ndarray
    word_keys: np.ndarray
    q_by_position: np.ndarray
    refusals: np.ndarray  # By row and policy.


class Keyed(NamedTuple):
    """What a `Commonest` counts: only these `rows` of the other three columns."""

    keys: np.ndarray
    counts: np.ndarray
    texts: Texts
    rows: np.ndarray


def keyed(chunk: Chunk) -> dict[str, Keyed]:
    """By the name of the tally's counter."""
    counts = np.where(chunk.is_scored, chunk.people, 0)
    rows = np.flatnonzero(counts)
    passwords, words = chunk.table["password"], chunk.table["base_word"]
    return {
        "passwords": Keyed(chunk.password_keys, counts, passwords, rows),
        "masks": Keyed(chunk.mask_keys, counts, passwords, rows[chunk.lengths[rows] > 0]),
        "words": Keyed(chunk.word_keys, counts, words, rows[words.sizes[rows] > 0]),
    }


class Tally:
    """Every figure is weighted by the rows' counts, so it speaks of accounts and not of rows.

    Attributes:
        uncracked: how many more accounts there are, if the input says. They count in every share.
        unscored: the accounts whose password got no rating. They count in every share too.
        census: what a domain's dump says beyond the rows.
        breached: the accounts whose password is in a breach, or None if that was not looked up.
        by_verdict: accounts by policy, by whether it refuses them, and by rating.
        by_shape: accounts by length, number of character classes and rating.
        by_class_set: accounts by which classes they use, as bits in the order of CLASSES.
        by_warning: accounts by rating, for each warning code. The code is empty for none.
        by_status: accounts by rating, for each status. Only this one counts machines and history.
        q_by_position: for each position, the sum of Q and the number of characters.
    """

    def __init__(self, policies: Policies, keeps_all_rows: bool = False) -> None:
        self.policies, self.keeps_all_rows = policies, keeps_all_rows
        self.unscored = 0
        self.uncracked: int | None = None
        self.census: Census | None = None
        self.breached: float | None = None
        self.by_verdict = np.zeros((len(policies.by_name), 2, _RATINGS))
        self.by_guesses = np.zeros(len(GUESS_STEPS) + 1)
        self.by_shape = np.zeros(_SHAPE_AXES)
        self.by_class_set = np.zeros(1 << len(CLASSES))
        self.by_status: dict[str, np.ndarray] = {}
        self.by_warning: dict[str, np.ndarray] = {}
        self.q_by_position = np.zeros((2, POSITIONS + 1))
        self.reuse: Reuse | ExactReuse = Reuse()
        self.passwords, self.words, self.masks = Commonest(), Commonest(), Commonest()
        self._weakest: dict[str, WeakPassword] = {}
        self._kept = [_no_rows(len(policies.by_name))]
        self.room = sys.maxsize if keeps_all_rows else _MAX_KEPT_ROWS  # For more kept rows.

    @property
    def by_rating(self) -> np.ndarray:
        return self.by_shape.sum((0, 1))

    @property
    def by_length(self) -> np.ndarray:
        return self.by_shape.sum((1, 2))

    @property
    def accounts(self) -> float:
        """Those with a score, those with none, and those that are not cracked."""
        return float(self.by_shape.sum()) + self.unscored + (self.uncracked or 0)

    @property
    def weakest(self) -> dict[str, WeakPassword]:
        """By password, the weakest first. A password that only disabled accounts have is not."""
        for weak in self._weakest.values():
            weak.accounts = max(weak.accounts, self.passwords.count(weak.key))
        return self._weakest

    def guessing_curve(self) -> np.ndarray:
        """For each of GUESS_STEPS, the share of accounts that take fewer guesses than that."""
        return np.cumsum(self.by_guesses)[:-1] / max(self.accounts, 1)

    def kept_rows(self) -> KeptRows:
        return KeptRows(*map(concatenate, zip(*self._kept, strict=True)))

    def prepare(self, table: Mapping[str, Any]) -> Chunk:
        guesses, passwords = table["guesses_log10"], table["password"]
        is_scored = np.isfinite(guesses)
        people = np.where(table["status"].among(NOT_PEOPLE), 0.0, table["count"])
        # A password with no score may be very long, and is in no figure, so it is emptied.
        ends = np.where(is_scored, passwords.ends, passwords.starts)
        shapes = Shapes(Texts(passwords.data, passwords.starts, ends))
        return Chunk(
            table=table,
            is_scored=is_scored,
            people=people,
            ratings=np.searchsorted(RATING_THRESHOLDS, np.where(is_scored, guesses, 0), "right"),
            guess_steps=np.searchsorted(GUESS_STEPS, guesses, "right"),
            lengths=shapes.lengths,
            class_sets=np.where(is_scored, table["facts"]["class_set"], 0),
            password_keys=shapes.text_keys(),
            mask_keys=shapes.mask_keys(),
            word_keys=Shapes(table["base_word"]).text_keys(),
            q_by_position=_q_by_position(table["q"], np.where(is_scored, people, 0)),
            refusals=self.policies.refusals(table) & is_scored[:, None],
        )

    def add(self, chunk: Chunk) -> None:
        self.add_totals(chunk)
        columns = keyed(chunk)
        for name, one in columns.items():
            getattr(self, name).add(*one)
        keys, counts, _, rows = columns["passwords"]
        assert isinstance(self.reuse, Reuse)
        self.reuse.add(keys[rows], counts[rows])

    def add_totals(self, chunk: Chunk) -> None:
        """Adds all but what is `keyed`."""
        table, ratings = chunk.table, chunk.ratings
        counts = np.where(chunk.is_scored, chunk.people, 0)
        self.unscored += int((chunk.people - counts).sum())
        if "breached" in table:
            self.breached = (self.breached or 0) + chunk.people[table["breached"] > 0].sum()

        with_machines = np.where(chunk.is_scored, table["count"], 0)
        _add_by_label(self.by_status, table["status"], ratings, with_machines)
        not_blank = np.where(chunk.lengths > 0, counts, 0)
        _add_by_label(self.by_warning, table["warning"], ratings, not_blank)
        _add_at(self.by_guesses, [chunk.guess_steps], counts)
        _add_at(self.by_shape, [chunk.lengths, table["facts"]["classes"], ratings], counts)
        _add_at(self.by_class_set, [chunk.class_sets], not_blank)
        for totals, is_refused in zip(self.by_verdict, chunk.refusals.T, strict=True):
            _add_at(totals, [is_refused.astype(np.intp), ratings], counts)
        self.q_by_position += chunk.q_by_position

        rows = np.flatnonzero(counts)
        self._add_weakest(chunk, rows[~table["status"].among([DISABLED])[rows]])
        if self.room:
            self.keep(_rows_to_keep(chunk))

    def keep(self, rows: KeptRows) -> None:
        if count := min(len(rows.lines), self.room):
            self._kept.append(KeptRows._make(column[:count] for column in rows))
            self.room -= count

    def totals(self) -> dict[str, Any]:
        """All but the kept rows and what is `keyed`, as JSON's values. It holds passwords."""
        totals = {name: getattr(self, name).tolist() for name in _SUMS}
        for name in _SUMS_BY_LABEL:
            totals[name] = {label: sums.tolist() for label, sums in getattr(self, name).items()}
        weakest = {text: dataclasses.asdict(weak) for text, weak in self._weakest.items()}
        return totals | {"unscored": self.unscored, "breached": self.breached, "weakest": weakest}

    def merge(self, totals: Mapping[str, Any], lines_before: int) -> None:
        """Adds the `totals` of the next shard, whose lines were numbered from 1."""
        for name in _SUMS:
            getattr(self, name)[...] += totals[name]
        for name in _SUMS_BY_LABEL:
            own = getattr(self, name)
            for label, sums in totals[name].items():
                own[label] = own.get(label, 0) + np.array(sums)
        self.unscored += totals["unscored"]
        if totals["breached"] is not None:
            self.breached = (self.breached or 0) + totals["breached"]
        self._rank_weakest(
            {
                password: WeakPassword(**weak | {"first_line": weak["first_line"] + lines_before})
                for password, weak in totals["weakest"].items()
            }
        )

    def _add_weakest(self, chunk: Chunk, rows: np.ndarray) -> None:
        table, guesses = chunk.table, chunk.table["guesses_log10"]
        if len(self._weakest) == _MAX_WEAKEST:
            strongest = max(weak.guesses_log10 for weak in self._weakest.values())
            rows = rows[guesses[rows] < strongest]
        rows = rows[np.argsort(guesses[rows], kind="stable")]
        first_of_each = np.sort(np.unique(chunk.password_keys[rows], return_index=True)[1])
        found = {}
        for row in rows[first_of_each[:_MAX_WEAKEST]].tolist():
            found[table["password"][row]] = WeakPassword(
                guesses_log10=float(guesses[row]),
                first_line=int(table["line"][row]),
                first_account=table["account"][row],
                accounts=int(table["count"][row]),
                key=int(chunk.password_keys[row]),
                warning=table["warning"][row],
            )
        self._rank_weakest(found)

    def _rank_weakest(self, later: Mapping[str, WeakPassword]) -> None:
        for password, weak in later.items():
            # `ada1990` is weaker for the account ada than for others. The lower estimate counts.
            known = self._weakest.setdefault(password, weak)
            if weak.guesses_log10 < known.guesses_log10:
                self._weakest[password] = weak
        ranked = sorted(self._weakest.items(), key=lambda e: (e[1].guesses_log10, e[1].first_line))
        self._weakest = dict(ranked[:_MAX_WEAKEST])


def _rows_to_keep(chunk: Chunk) -> KeptRows:
    table = chunk.table
    return KeptRows(
        lines=table["line"],
        keys=chunk.password_keys,
        counts=table["count"],
        ratings=np.where(chunk.is_scored, chunk.ratings, NO_RATING).astype(np.int8),
        refusals=chunk.refusals,
        breaches=table.get("breached", np.zeros(len(chunk.ratings), np.int64)),
        accounts=table["account"],
        titles=table["title"],
        statuses=table["status"],
        warnings=table["warning"],
    )


def _no_rows(policies: int) -> KeptRows:
    numbers, texts, labels = np.empty(0, np.int64), Texts.blank(0), Labels.of([])
    keys, ratings = np.empty(0, np.uint64), np.empty(0, np.int8)
    refusals = np.empty((0, policies), bool)
    return KeptRows(
        numbers, keys, numbers, ratings, refusals, numbers, texts, texts, labels, labels
    )


def _q_by_position(q: Ragged, counts: np.ndarray) -> np.ndarray:
    totals = np.zeros((2, POSITIONS + 1))
    positions, weights = q.positions(), np.repeat(counts, q.lengths)
    _add_at(totals[0], [positions], weights * (np.rint(q.values * _Q_STEPS) / _Q_STEPS))
    _add_at(totals[1], [positions], weights)
    return totals


def _add_at(totals: np.ndarray, indices: list[np.ndarray], weights: np.ndarray) -> None:
    """As `np.add.at`, with an array of indices for each axis. One too high counts as the last."""
    flat = np.ravel_multi_index(indices, totals.shape, mode="clip")
    totals += np.bincount(flat, weights, totals.size).reshape(totals.shape)


def _add_by_label(
    totals: dict[str, np.ndarray], labels: Labels, ratings: np.ndarray, counts: np.ndarray
) -> None:
    """Adds to the accounts by rating of each label that occurs."""
    grid = np.zeros((len(labels.names), _RATINGS))
    _add_at(grid, [labels.numbers, ratings], counts)
    occurring = labels.counts()
    for label, by_rating in zip(labels.names, grid, strict=True):
        if label in occurring:
            totals[label] = totals.get(label, 0) + by_rating
