"""The core's calls for estimates and policies, with NumPy's arrays in and out."""

import ctypes
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.tables import COSTS, TABLES
from ppsm_jax.core.texts import Texts
from ppsm_jax.errors import InputError

_NO_ACCOUNTS = library.CTexts()


def curve(knots: Sequence[np.ndarray] | None) -> Any:
    """A checked `PpsmCurve` from its x and its y. With no knots, it is y = x."""
    if knots is None:
        return library.Curve()
    with np.errstate(over="ignore"):
        x, y = np.array(knots, np.float32)
    struct = library.Curve(library.start_of(x), library.start_of(y), len(x))
    struct.arrays = x, y  # Keeps them alive.
    if library.load().ppsm_check_curve(struct):
        raise InputError("the model's guess table or calibration is damaged")
    return struct


def copied_to(memory: np.ndarray, table: Any) -> Any:
    """A `PpsmTable` with its own copy of the cells. `memory` must have their size."""
    assert memory.nbytes == table.size
    copy = library.Table.from_buffer_copy(table)
    copy.bytes = library.start_of(memory)
    ctypes.memmove(copy.bytes, table.bytes, table.size)
    copy.held = table, memory  # Keeps them alive.
    return copy


def policy(rules: dict[str, int], guess_curve: Any, banned_keys: np.ndarray) -> Any:
    """A `PpsmPolicy`. `rules` has its fields from `min_length` to `refuse_names`."""
    banned = library.address(banned_keys, np.uint64)
    struct = library.Policy(
        **rules, guess_curve=guess_curve, banned=banned, banned_count=len(banned_keys)
    )
    struct.held = guess_curve, banned_keys  # Keeps them alive.
    return struct


def banned_keys(words: Sequence[str]) -> np.ndarray:
    """The keys under which the core recognises these words, their typos and their reversals."""
    core, texts = library.load(), library.c_texts(Texts.of(words))
    scratch, count = library.scratch(core.ppsm_scratch_size(0, 0)), ctypes.c_size_t(0)
    for _ in range(2):  # The first call only counts them.
        keys = np.empty(count.value, np.uint64)
        outputs = library.start_of(keys), ctypes.byref(count)
        library.expect_ok(
            core.ppsm_banned_keys(library.characters().address, texts, *outputs, scratch)
        )
    return np.unique(keys)


def violations(rules: Any, facts: np.ndarray) -> np.ndarray:
    """For each password, the rules of a `PpsmPolicy` that it breaks, as bits."""
    found = np.empty(len(facts), np.uint16)
    given = library.address(facts, library.FACTS), len(facts)
    library.expect_ok(library.load().ppsm_find_violations(rules, *given, library.start_of(found)))
    return found


def guesses_in_breaches(counts: np.ndarray) -> np.ndarray:
    """The most log10 guesses that each count in a list of breaches allows. Infinity for none."""
    distinct, rows = np.unique(counts, return_inverse=True)
    return np.array([library.load().ppsm_guesses_in_breaches(n) for n in distinct.tolist()])[rows]


class Job(NamedTuple):
    """As `PpsmJob`."""

    passwords: Any  # From `library.c_texts`.
    log_next: np.ndarray | None
    log_end: np.ndarray
    context: bytes = b""
    accounts: Texts | None = None
    breaches: np.ndarray | None = None
    policy: Any = None
    with_parts: bool = False
    with_base_words: bool = False


class Results(NamedTuple):
    """What the job did not ask for is None."""

    estimates: np.ndarray  # Records, as `PpsmEstimate`.
    parts: Ragged | None = None  # Records, as `PpsmPart`.
    base_words: np.ndarray | None = None  # For each position, a code point or 0.
    facts: np.ndarray | None = None  # Records, as `PpsmFacts`.


class CoreMeter:
    """A `PpsmMeter`: a model's alphabet and curves, with the lexicons' tables."""

    def __init__(
        self, tokens: np.ndarray, tables: Sequence[Any], guess_table: Any, calibration: Any
    ) -> None:
        self._core = library.load()
        self._held = tokens, tables, guess_table, calibration  # The struct points into these.
        self._struct = library.Meter(
            characters=library.characters().address,
            tokens=library.address(tokens, np.uint8),
            token_count=len(tokens),
            tables=(library.Table * len(tables))(*tables),
            table_count=len(tables),
            guess_table=guess_table,
            calibration=calibration,
        )

    def with_costs(self, costs: np.ndarray) -> "CoreMeter":
        """The same meter with another value for each of `COSTS`."""
        meter, values = CoreMeter(*self._held), np.array(costs, np.float32).reshape(len(COSTS))
        meter._struct.costs = library.address(values, np.float32)
        meter._struct.held = values  # Keeps them alive.
        return meter

    def tokenise(self, texts: Texts, c_texts: Any) -> tuple[Ragged, np.ndarray]:
        """The stream of tokens, with a PAD after each password, and each password's note."""
        count = len(texts)
        tokens = np.empty(count + np.add.reduce(texts.sizes), np.uint8)
        positions, notes = np.empty(count, np.int64), np.empty(count, np.uint8)
        outputs = library.buffer(tokens), library.start_of(positions), library.start_of(notes)
        library.expect_ok(self._core.ppsm_tokenise(self._struct, c_texts, *outputs))
        return Ragged(tokens[: np.add.reduce(positions)], positions), notes

    def estimate(self, job: Job) -> Results:
        count, positions = job.passwords.count, len(job.log_end)
        explain = job.with_parts or job.with_base_words
        estimates = np.zeros(count, library.ESTIMATE)
        parts = np.empty(positions, library.PART) if explain else None
        base_words = np.zeros(positions, np.uint32) if job.with_base_words else None
        facts = np.zeros(count, library.FACTS) if job.policy else None
        accounts = _NO_ACCOUNTS if job.accounts is None else library.c_texts(job.accounts)
        struct = library.Job(
            job.passwords,
            accounts,
            job.context,
            len(job.context),
            library.address(job.log_next, np.float32),
            library.address(job.log_end, np.float32),
            positions,
            library.address(job.breaches, np.int64),
            explain,
            library.address(base_words, np.uint32),
            ctypes.pointer(job.policy) if job.policy else None,
            library.address(facts, library.FACTS),
        )
        banned_count = job.policy.banned_count if job.policy else 0
        scratch = library.scratch(self._core.ppsm_scratch_size(len(job.context), banned_count))
        outputs = library.start_of(estimates), library.address(parts, library.PART)
        library.expect_ok(self._core.ppsm_estimate(self._struct, struct, *outputs, scratch))
        if parts is None:
            return Results(estimates, facts=facts)
        counts = estimates["part_count"].astype(np.int64)
        return Results(estimates, Ragged(parts[: counts.sum()], counts), base_words, facts)

    def matches(self, password: str, matcher: str | None = None) -> np.ndarray:
        """The cheapest match of each span, by one matcher or all. It is for trying a matcher."""
        found = np.empty(len(password) ** 2, library.PART)
        count, names = ctypes.c_size_t(len(found)), list(TABLES["matchers"])
        number = names.index(matcher) if matcher else len(names)
        texts = library.c_texts(Texts.of([password]))
        scratch = library.scratch(self._core.ppsm_scratch_size(0, 0))
        outputs = library.start_of(found), ctypes.byref(count)
        library.expect_ok(self._core.ppsm_match(self._struct, texts, number, *outputs, scratch))
        return found[: count.value]
