"""The meter: one object that scores and explains passwords with any model."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from ppsm_jax import breaches
from ppsm_jax.core import library
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.texts import UNDECODED, Labels, Texts, from_bytes
from ppsm_jax.errors import InputError
from ppsm_jax.lexicons import lexicon as lexicons
from ppsm_jax.limits import GIBBS_STEPS, MAX_ACCOUNT, MAX_CONTEXT, MAX_LENGTH, NOTES, UNCHECKED
from ppsm_jax.meter import explanation, messages, recipes
from ppsm_jax.meter.decision import Decision, decide
from ppsm_jax.meter.estimator import Estimator
from ppsm_jax.meter.normalising import in_nfc, password_in_nfc
from ppsm_jax.meter.policy import Policy, codes_of
from ppsm_jax.meter.verdict import WARNING_CODES, rating_of, verdict
from ppsm_jax.models import bundles
from ppsm_jax.models.model import Model
from ppsm_jax.runtime import extras
from ppsm_jax.runtime.threads import parallel_map, workers

if TYPE_CHECKING:
    import pyarrow

COLUMNS = ("password", "guesses_log10", "rating", "log_score", "note", "q")
ARROW_COLUMNS = ("guesses_log10", "rating", "log_score", "note")
POLICY_COLUMNS = ("accepted", "violations")
NETWORK_COLUMNS = ("log_probability", "network_guesses_log10")  # No lexicon touches these.
ALL_COLUMNS = (*COLUMNS, "warning", "base_word", *NETWORK_COLUMNS)  # That any call can have.
_KNOWN_COLUMNS = (*ALL_COLUMNS, *POLICY_COLUMNS, "breached")
NO_RATING = -1
_ALL_NOTES = (*NOTES, "not valid text", "not checked against breaches", "null")
_TOO_LONG, _NOT_TEXT, _NOT_CHECKED, _NULL = range(len(NOTES) - 1, len(_ALL_NOTES))
_INTERIM_SAMPLES = 1000
_NO_RULES = Policy(0, min_rating=0, refuse_leaked=False, refuse_context=False)

PolicySource = Policy | Mapping[str, Any] | str | Path


class Scores(dict[str, Any]):
    """One array for each column, by key or as an attribute. `q[i]` is password i's array.

    A password that cannot be judged, such as one that is too long, has NaN scores, a rating of -1,
    no Q and a note.
    """

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]

    def __repr__(self) -> str:  # Keeps passwords out of logs.
        return f"Scores({', '.join(self)})"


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
    log_q: np.ndarray  # For each character.
    lengths: np.ndarray  # Of each password's part of `log_q`.
    notes: np.ndarray
    weakness: np.ndarray
    word_points: np.ndarray
    word_lengths: np.ndarray
    fact_bytes: np.ndarray
    breaches: np.ndarray
    by_network: np.ndarray  # NETWORK_COLUMNS, row by row.


class Meter:
    """Safe to share between threads, to fork and to pickle. It keeps no password after a call."""

    def __init__(
        self,
        model: Model,
        precision: str = "auto",
        lexicon: lexicons.Names = "full",
        backend: str = "auto",
        breached: breaches.Source = None,
        threads: int | None = None,
    ) -> None:
        if threads is not None and not (isinstance(threads, int) and threads > 0):
            raise InputError("threads must be a whole number from 1")
        self.threads, self.breaches = threads, breaches.load(breached)
        self.name = "custom"  # For a report. `load` knows better.
        self._bundled_name: str | None = None
        self._assemble(model, precision, lexicons.load(lexicon), backend)

    def _assemble(
        self, model: Model, precision: str, known: Sequence[lexicons.Lexicon], backend: str
    ) -> None:
        self._accepts_unchecked = getattr(self.breaches, "on_failure", "") == "accept"
        if model.guess_table is None:  # A run that has not finished has none yet.
            with extras.explaining_absence():
                from ppsm_jax.models.guess_table import with_guess_table

            model = with_guess_table(model, _INTERIM_SAMPLES)
        self.model, self._precision, self._backend = model, precision, backend
        self.estimator = Estimator(model, precision, known, backend)

    def __getstate__(self) -> tuple[Any, ...]:
        recipe = recipes.Recipe.of(self.model, self._bundled_name, self.estimator.lexicons)
        return recipe, self._precision, self._backend, self.name, self.breaches, self.threads

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        recipe, precision, backend, self.name, self.breaches, self.threads = state
        self._bundled_name = recipe.model if isinstance(recipe.model, str) else None
        model, known = recipe.load()
        self._assemble(model, precision, known, backend)

    @classmethod
    def load(
        cls,
        model: str | Path = "fast",
        precision: str = "auto",
        lexicon: lexicons.Names = "full",
        backend: str = "auto",
        breached: breaches.Source = None,
        threads: int | None = None,
    ) -> Self:
        """Opens `fast`, `small`, a directory that `train` or `export` wrote, or an authors' .h5.

        Args:
            model: the model's name or path.
            precision: of the matrix products: "float32", "bfloat16", or "auto" for
                integers or bfloat16 where the model and the hardware gain by them.
            lexicon: a file from `make_lexicon`, or a list of such, to use beside "full". Name
                "browser" or "none", alone or in the list, to have that in the place of "full".
            backend: where an n-gram network such as `fast` runs: "cpu" for the core, "xla", or
                "auto" for the core unless the precision or the model's width needs XLA.
            breached: Have I Been Pwned's download, or the address of a range service.
            threads: how many share a large call. By default, one for each core.
        """
        meter = cls(bundles.load(model), precision, lexicon, backend, breached, threads)
        meter.name = Path(model).name
        if bundles.locate(model).parent == bundles.BUNDLED:
            meter._bundled_name = meter.name
        return meter

    def score(
        self,
        passwords: Iterable[str | bytes],
        context: Iterable[str] = (),
        columns: Sequence[str] = COLUMNS,
        accounts: Iterable[str | bytes] | None = None,
        policy: PolicySource | None = None,
    ) -> Scores:
        """Scores passwords, in order.

        Args:
            passwords: any number of them. Duplicates are scored once. Bytes are read as UTF-8.
            context: words that the attacker knows, such as the site's or the user's name.
            columns: those wanted, of ALL_COLUMNS. Leaving out `log_score` and `q` saves work.
            accounts: a name or address for each password, which is context for it alone.
            policy: as for `check`. It adds POLICY_COLUMNS to the default ones.
        """
        texts = _strings(passwords, "passwords")
        owners = None if accounts is None else _strings(accounts, "accounts")
        if owners is not None and len(owners) != len(texts):
            raise InputError(f"there are {len(texts):,} passwords, but {len(owners):,} accounts")
        rules = None if policy is None else Policy.load(policy)
        columns = self._wanted(columns, rules)
        table = self.table(
            texts, context, columns, owners if owners and any(owners) else None, rules
        )
        for name, column in table.items():
            if isinstance(column, Labels):
                table[name] = np.array(column.names, object)[column.numbers]
            elif isinstance(column, Texts):
                table[name] = np.array(list(column), object)
        if "password" in columns:
            table["password"] = np.array(texts, object)
        return Scores({name: table[name] for name in columns})

    @extras.explaining_absence()
    def score_arrow(
        self,
        table: Any,
        password_column: str = "password",
        context_columns: Sequence[str] = (),
        columns: Sequence[str] = ARROW_COLUMNS,
        policy: PolicySource | None = None,
        *,
        context: Iterable[str] = (),
    ) -> pyarrow.Table:
        """The table's own columns, and then the scores. A row with no rating has nulls and a note.

        Args:
            table: an Arrow table or batch, or a pandas, Polars or DuckDB frame.
            password_column: of strings, or of bytes that are read as UTF-8.
            context_columns: what the attacker knows of each row, such as the user's name.
            columns: the scores that are wanted, as for `score`.
            policy: as for `score`.
            context: words that the attacker knows, for every row.
        """
        from ppsm_jax.meter import arrow_scoring

        rules, known = None if policy is None else Policy.load(policy), checked(context)
        wanted = [name for name in self._wanted(columns, rules) if name != "password"]
        return arrow_scoring.with_scores(
            table,
            password_column,
            context_columns,
            wanted,
            lambda passwords, contexts: self.table(passwords, known, wanted, contexts, rules),
            self.estimator.network.chunk_rows,
            self.threads or workers(),
        )

    def _wanted(self, columns: Sequence[str], policy: Policy | None) -> list[str]:
        """A policy and a list of breaches add their columns to the default ones."""
        if unknown := [name for name in columns if name not in _KNOWN_COLUMNS]:
            raise InputError(
                f"unknown column {unknown[0]!r}; there are {', '.join(_KNOWN_COLUMNS)}"
            )
        wanted = list(dict.fromkeys(columns))
        if columns is COLUMNS or columns is ARROW_COLUMNS:
            if policy:
                wanted += POLICY_COLUMNS
            if self.breaches:
                wanted.append("breached")
        return wanted

    def table(
        self,
        passwords: Sequence[str],
        context: Iterable[str],
        columns: Sequence[str],
        accounts: Sequence[str] | None = None,
        policy: Policy | None = None,
    ) -> dict[str, Any]:
        """`score`'s columns but `password`, from `Texts` too, and with `Labels` for text.

        The further column `facts` has what any policy's rules can be held against.
        """
        if not policy and set(POLICY_COLUMNS) & set(columns):
            raise InputError(f"the columns {' and '.join(POLICY_COLUMNS)} need a policy")
        if not self.breaches and "breached" in columns:
            raise InputError("the column breached needs a list of breaches")
        asked = policy or (_NO_RULES if "facts" in columns else None)
        with_words = "base_word" in columns
        with_warnings = "warning" in columns or with_words
        with_guesses = (
            "guesses_log10" in columns or "rating" in columns or with_warnings or bool(asked)
        )
        with_q = "log_score" in columns or "q" in columns
        rows: Any = slice(None)  # Where duplicates are scored once: each row's distinct password.
        is_quick = isinstance(passwords, Texts) and self.model.kind.is_quick
        if accounts is None and not is_quick and len(set(passwords)) < len(passwords):
            distinct = Labels.of(passwords)
            passwords, rows = distinct.names, distinct.numbers
        with_network = any(name in columns for name in NETWORK_COLUMNS)
        wanted = with_guesses, with_q, with_warnings, with_words, with_network, asked
        estimates = self._estimate(Request(passwords, accounts, checked(context), *wanted))
        # Each note from "too long" on means no rating, but where unchecked passwords are accepted.
        is_unrated = estimates.notes >= _TOO_LONG
        if self._accepts_unchecked:
            is_unrated &= estimates.notes != _NOT_CHECKED
        unrated = is_unrated.nonzero()[0]

        def by_row(values: np.ndarray, if_unrated: object) -> np.ndarray:
            if len(unrated):
                values[unrated] = if_unrated
            return values[rows]

        table: dict[str, Any] = {"note": Labels(_ALL_NOTES, estimates.notes[rows])}
        if with_guesses:
            table["rating"] = by_row(rating_of(estimates.guesses_log10), NO_RATING)
            table["guesses_log10"] = by_row(estimates.guesses_log10.copy(), np.nan)
        if with_network:
            by_column = estimates.by_network.reshape(-1, len(NETWORK_COLUMNS)).T
            for name, values in zip(NETWORK_COLUMNS, by_column, strict=True):
                table[name] = by_row(values.copy(), np.nan)
        if with_warnings:
            table["warning"] = Labels(WARNING_CODES, estimates.weakness[rows])
        if with_words:
            words = Ragged(estimates.word_points, estimates.word_lengths)
            table["base_word"] = Texts.of_points(words)[rows]
        facts = estimates.fact_bytes.view(library.FACTS)
        table["breached"] = estimates.breaches[rows]
        if asked:
            table["facts"] = facts[rows]
        if policy:
            broken = self.estimator.violations(policy, facts)[rows]
            sets, numbers = np.unique(broken, return_inverse=True)
            table["accepted"] = broken == 0
            table["violations"] = Labels(
                [",".join(codes_of(bits)) for bits in sets.tolist()], numbers
            )
        log_q = Ragged(estimates.log_q, estimates.lengths)
        if "log_score" in columns:
            table["log_score"] = by_row(log_q.sums(), np.nan)
        if "q" in columns:
            q = log_q.with_values(np.exp(log_q.values))
            if len(unrated):
                q = q.where(~is_unrated[q.row_ids()])
            table["q"] = q if isinstance(rows, slice) else q.take(rows)
        return {name: column for name, column in table.items() if name in columns}

    def explain(
        self,
        password: str | bytes,
        context: Iterable[str] = (),
        *,
        k: int = 3,
        target: float | None = None,
        seed: int | None = None,
        language: str | Path = messages.ENGLISH,
    ) -> explanation.Explanation:
        """Says how strong a password is, why, and which changes would strengthen it.

        Args:
            password: the password.
            context: words that the attacker knows.
            k: how many substitutes to draw for each of the most predictable positions.
            target: if given, changes are also repeated until `guesses_log10` reaches this.
            seed: fixes the draws, for tests. By default the operating system supplies them.
            language: of the warning and advice: "en", "de", or a JSON file of messages.
        """
        known, words = checked(context), messages.load(language)
        (text,) = _strings([password], "the password and its context")
        if UNDECODED.search(text):
            raise InputError("the password is not valid UTF-8; decode it with its own code page")
        counts = self._as_judged(self._counts([text]))
        if counts[0] == UNCHECKED:
            raise InputError("the range service gave no sound answer in time")
        return explanation.explain(self.estimator, text, known, k, target, seed, words, counts)

    def check(
        self,
        password: str | bytes,
        policy: PolicySource,
        context: Iterable[str] = (),
        *,
        language: str | Path = messages.ENGLISH,
        account: str | bytes = "",
    ) -> Decision:
        """Says whether a policy accepts a password, and if not, why.

        Args:
            password: of any length.
            policy: a `Policy`, or what `Policy.load` takes.
            context: what the attacker knows of the user and the site, of any size.
            language: of the texts, as for `explain`.
            account: the user's login name or address. It is context too.
        """
        rules, words = Policy.load(policy), messages.load(language)
        typed = _strings([password], "the password and its context")
        known = _strings(context, "context")
        accounts = _strings([account], "the account") if account else None
        is_rated = len(password_in_nfc(typed[0])) <= MAX_LENGTH and not UNDECODED.search(typed[0])
        counts = self._as_judged(self._counts(typed)) if is_rated else np.zeros(1, np.int64)
        evidence = self.estimator.evidence(
            typed, known, accounts, with_parts=True, policy=rules, breaches=counts
        )
        assert evidence.facts is not None
        broken = int(self.estimator.violations(rules, evidence.facts)[0])
        why = verdict(evidence, words) if is_rated else None
        return decide(rules, broken, why, int(counts[0]), words)

    def sample(
        self, count: int, seed: int = 0, method: str = "auto", steps: int = GIBBS_STEPS
    ) -> Scores:
        """Draws passwords at random: the columns `password`, `log_probability` and `probability`.

        Args:
            count: how many. Some may repeat.
            seed: fixes the draws.
            method: "exact"; the paper's "latent" or "gibbs"; or "auto" for exact, or else gibbs.
            steps: how many characters a Gibbs chain redraws.
        """
        with extras.explaining_absence():
            from ppsm_jax.models import samples

        texts, log_probs = samples.draw(
            self.model, self.estimator.network, count, seed, method, steps
        )
        log_probs = log_probs.astype(float)
        return Scores(password=texts, log_probability=log_probs, probability=np.exp(log_probs))

    def _counts(self, passwords: Sequence[str]) -> np.ndarray:
        """How often each is in the breaches, which may hold it as it was typed or in NFC."""
        if not self.breaches:
            return np.zeros(len(passwords), np.int64)
        counts = np.array(self.breaches.counts(passwords), np.int64)
        composed = in_nfc(passwords)
        if composed is not passwords:
            missed = np.flatnonzero(counts == 0).tolist()
            rows = [row for row in missed if passwords[row] != composed[row]]
            if rows:
                counts[rows] = self.breaches.counts([composed[row] for row in rows])
        return counts

    def _as_judged(self, counts: np.ndarray) -> np.ndarray:
        """Under `on_failure="accept"`, a password that could not be checked counts as not found."""
        return np.maximum(counts, 0) if self._accepts_unchecked else counts

    def _estimate(self, request: Request) -> Estimates:
        def estimate(part: Request) -> Estimates:
            texts = Texts.of(part.passwords)
            accounts = None if part.accounts is None else Texts.of(part.accounts)
            counts = self._counts(part.passwords)
            found = self.estimator.evidence(
                texts,
                part.context,
                accounts,
                with_guesses=part.with_guesses,
                with_q=part.with_q,
                with_parts=part.with_warnings,
                with_base_words=part.with_base_words,
                with_network=part.with_network,
                policy=part.policy,
                breaches=self._as_judged(counts) if self.breaches else None,
            )
            if self.breaches:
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

        rows = self.estimator.network.chunk_rows
        parts = request.split(rows)
        if len(parts) == 1:
            return estimate(parts[0])
        # A caller that passes one chunk at a time has threads of its own.
        threads = 1 if len(request.passwords) <= rows else self.threads or workers()
        results = parallel_map(estimate, parts, threads)
        return Estimates(*map(np.concatenate, zip(*results, strict=True)))


def checked(context: Iterable[str]) -> list[str]:
    """The context as a list, unless it is not strings or is too long."""
    texts = _strings(context, "context")
    if (size := sum(map(len, texts))) > MAX_CONTEXT:
        raise InputError(f"the context has {size:,} characters, and the limit is {MAX_CONTEXT:,}")
    return texts


def _strings(values: Iterable[str | bytes], name: str) -> list[str]:
    if isinstance(values, str | bytes):
        raise InputError(f"{name} must be a list of strings, not one string")
    listed: list[Any] = list(values)
    others = [kind for kind in set(map(type, listed)) if not issubclass(kind, str)]
    if not all(issubclass(kind, bytes) for kind in others):
        raise InputError(f"{name} must all be strings or bytes")
    return [from_bytes(x) if isinstance(x, bytes) else x for x in listed] if others else listed
