"""The columns that a batch of passwords can get, and how they are made from the core's evidence.

A `Request` says what must be worked out. `estimate` answers a part of one with `Estimates`, which
can be joined, and `as_columns` turns those into the columns that a user asked for.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.texts import Labels, Texts
from ppsm_jax.limits import MAX_ACCOUNT, NOTES, UNCHECKED
from ppsm_jax.meter.estimator import Estimator
from ppsm_jax.meter.policy import Policy, codes_of
from ppsm_jax.meter.verdict import WARNING_CODES, rating_of

COLUMNS = ("password", "guesses_log10", "rating", "log_score", "note", "q")
ARROW_COLUMNS = ("guesses_log10", "rating", "log_score", "note")
POLICY_COLUMNS = ("accepted", "violations")
NETWORK_COLUMNS = ("log_probability", "network_guesses_log10")  # No lexicon touches these.
ALL_COLUMNS = (*COLUMNS, "warning", "base_word", *NETWORK_COLUMNS)  # That any call can have.
KNOWN_COLUMNS = (*ALL_COLUMNS, *POLICY_COLUMNS, "breached")
NO_RATING = -1
_ALL_NOTES = (*NOTES, "not valid text", "not checked against breaches", "null")
_TOO_LONG, _NOT_TEXT, _NOT_CHECKED, _NULL = range(len(NOTES) - 1, len(_ALL_NOTES))
_NO_RULES = Policy(0, min_rating=0, refuse_leaked=False, refuse_context=False)


class Request(NamedTuple):
    passwords: Sequence[str]
    accounts: Sequence[str] | None
    context: list[str]
    with_guesses: bool
    with_q: bool
    with_warnings: bool
    with_base_words: bool = False
    with_network: bool = False
    policy: Policy | None = None

    def part(self, start: int, stop: int) -> Request:
        accounts = None if self.accounts is None else self.accounts[start:stop]
        return self._replace(passwords=self.passwords[start:stop], accounts=accounts)

    def split(self, most_rows: int) -> list[Request]:
        """Parts that the core takes in one call each.

        The core reads only the start of a long account, but a call's context to its end. So such a
        row gets a call of its own, with the account as context.
        """
        count, long_rows = len(self.passwords), set()
        if self.accounts is not None:
            doubtful = np.flatnonzero(Texts.of(self.accounts).sizes > MAX_ACCOUNT).tolist()
            long_rows = {row for row in doubtful if len(self.accounts[row]) > MAX_ACCOUNT}
        if count <= most_rows and not long_rows:
            return [self]
        cuts = {*range(0, count, most_rows), count, *long_rows, *(row + 1 for row in long_rows)}
        parts = []
        for start, stop in itertools.pairwise(sorted(cuts)):
            part = self.part(start, stop)
            if start in long_rows and part.accounts:
                part = part._replace(context=[*self.context, part.accounts[0]])
            parts.append(part)
        return parts


class Estimates(NamedTuple):
    """Only flat arrays, so that chunks and hosts can join them. Those not asked for are empty."""

    guesses_log10: np.ndarray
    log_q: np.ndarray  # For each character, and a 0 for each password's end.
    lengths: np.ndarray  # Of each password's part of `log_q`.
    notes: np.ndarray
    weakness: np.ndarray
    word_points: np.ndarray
    word_lengths: np.ndarray
    fact_bytes: np.ndarray
    breaches: np.ndarray
    by_network: np.ndarray  # NETWORK_COLUMNS, row by row.

    def facts(self) -> np.ndarray:
        return self.fact_bytes.view(library.FACTS)


def request_for(
    columns: Sequence[str],
    passwords: Sequence[str],
    accounts: Sequence[str] | None,
    context: list[str],
    policy: Policy | None,
) -> Request:
    """It leaves out the work that none of these columns needs."""
    if policy is None and "facts" in columns:
        policy = _NO_RULES
    with_warnings = "warning" in columns or "base_word" in columns
    return Request(
        passwords,
        accounts,
        context,
        with_guesses=bool({"guesses_log10", "rating"} & set(columns) or with_warnings or policy),
        with_q="log_score" in columns or "q" in columns,
        with_warnings=with_warnings,
        with_base_words="base_word" in columns,
        with_network=any(name in columns for name in NETWORK_COLUMNS),
        policy=policy,
    )


def estimate(
    estimator: Estimator, request: Request, counts: np.ndarray, judged_counts: np.ndarray
) -> Estimates:
    """`counts` are of breaches, and `judged_counts` are those that the rating is to go by."""
    texts = Texts.of(request.passwords)
    accounts = None if request.accounts is None else Texts.of(request.accounts)
    found = estimator.evidence(
        texts,
        request.context,
        accounts,
        with_guesses=request.with_guesses,
        with_q=request.with_q,
        with_parts=request.with_warnings,
        with_base_words=request.with_base_words,
        with_network=request.with_network,
        policy=request.policy,
        breaches=judged_counts,
    )
    if UNCHECKED in counts:
        found.notes[(counts == UNCHECKED) & (found.notes != _TOO_LONG)] = _NOT_CHECKED
    # An account that cannot be read is context that is lost.
    if accounts:
        found.notes[accounts.undecoded()] = _NOT_TEXT
    if len(undecoded := texts.undecoded()):
        found.notes[undecoded] = _NOT_TEXT
        found.notes[undecoded[texts[undecoded].nulls()]] = _NULL
    facts = np.empty(0, np.uint8) if found.facts is None else found.facts.view(np.uint8)
    log_q = found.log_q.values, found.log_q.lengths
    words = found.base_words or Ragged(np.empty(0, np.uint32), np.empty(0, np.int64))
    return Estimates(
        found.guesses,
        *log_q,
        found.notes,
        found.weakness,
        words.values,
        words.lengths,
        facts,
        counts,
        np.empty(0) if found.by_network is None else found.by_network.ravel(),
    )


def as_columns(
    columns: Sequence[str],
    estimates: Estimates,
    violations: np.ndarray | None,
    accepts_unchecked: bool,
) -> dict[str, Any]:
    """`violations` are a policy's, as bits. Text comes as `Labels` or `Texts`."""
    # Each note from "too long" on means no rating, but where unchecked passwords are accepted.
    is_unrated = estimates.notes >= _TOO_LONG
    if accepts_unchecked:
        is_unrated &= estimates.notes != _NOT_CHECKED
    unrated = is_unrated.nonzero()[0]

    def rated(values: np.ndarray, if_unrated: float) -> np.ndarray:
        values = values.copy()
        values[unrated] = if_unrated
        return values

    table: dict[str, Any] = {
        "note": Labels(_ALL_NOTES, estimates.notes),
        "warning": Labels(WARNING_CODES, estimates.weakness),
        "breached": estimates.breaches,
        "facts": estimates.facts(),
    }
    if "guesses_log10" in columns:
        table["guesses_log10"] = rated(estimates.guesses_log10, np.nan)
    if "rating" in columns:
        table["rating"] = rated(rating_of(estimates.guesses_log10), NO_RATING)
    for number, name in enumerate(NETWORK_COLUMNS):
        if name in columns:
            table[name] = rated(estimates.by_network[number :: len(NETWORK_COLUMNS)], np.nan)
    if "base_word" in columns:
        table["base_word"] = Texts.of_points(Ragged(estimates.word_points, estimates.word_lengths))
    if violations is not None:
        sets, numbers = np.unique(violations, return_inverse=True)
        table["accepted"] = violations == 0
        table["violations"] = Labels([",".join(codes_of(bits)) for bits in sets.tolist()], numbers)
    log_q = Ragged(estimates.log_q, estimates.lengths)
    if "log_score" in columns:
        table["log_score"] = rated(log_q.sums(), np.nan)
    if "q" in columns:
        q = Ragged(np.exp(np.delete(log_q.values, log_q.lasts)), log_q.lengths - 1)
        table["q"] = q.where(~is_unrated[q.row_ids()]) if len(unrated) else q
    return {name: column for name, column in table.items() if name in columns}
