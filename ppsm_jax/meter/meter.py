"""The meter: one object that scores and explains passwords with any model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ppsm_jax import breaches
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.texts import UNDECODED, Labels, Texts, from_bytes
from ppsm_jax.errors import InputError
from ppsm_jax.lexicons import lexicon as lexicons
from ppsm_jax.limits import GIBBS_STEPS, MAX_ACCOUNT, MAX_CONTEXT, MAX_LENGTH, UNCHECKED
from ppsm_jax.meter import explanation, messages, recipes
from ppsm_jax.meter.columns import (
    ARROW_COLUMNS,
    COLUMNS,
    KNOWN_COLUMNS,
    POLICY_COLUMNS,
    Estimates,
    Request,
    as_columns,
    estimate,
    request_for,
)
from ppsm_jax.meter.decision import Decision, decide
from ppsm_jax.meter.estimator import Estimator
from ppsm_jax.meter.normalising import in_nfc, password_in_nfc
from ppsm_jax.meter.policy import Policy
from ppsm_jax.meter.verdict import verdict
from ppsm_jax.models import bundles
from ppsm_jax.models.model import Model
from ppsm_jax.runtime import extras
from ppsm_jax.runtime.threads import parallel_map, workers

if TYPE_CHECKING:
    import pyarrow

_INTERIM_SAMPLES = 1000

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
        if unknown := [name for name in columns if name not in KNOWN_COLUMNS]:
            raise InputError(f"unknown column {unknown[0]!r}; there are {', '.join(KNOWN_COLUMNS)}")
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
        # Duplicates are scored once, unless the model scores one sooner than Python could find it.
        distinct, is_quick = None, isinstance(passwords, Texts) and self.model.kind.is_quick
        if accounts is None and not is_quick and len(set(passwords)) < len(passwords):
            distinct = Labels.of(passwords)
            passwords = distinct.names
        request = request_for(columns, passwords, accounts, checked(context), policy)
        estimates = self._estimate(request)
        violations = self.estimator.violations(policy, estimates.facts()) if policy else None
        table = as_columns(columns, estimates, violations, self._accepts_unchecked)
        if distinct is None:
            return table
        rows = distinct.numbers
        return {
            name: column.take(rows) if isinstance(column, Ragged) else column[rows]
            for name, column in table.items()
        }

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
        if accounts and len(accounts[0]) > MAX_ACCOUNT:  # The core reads only its start.
            known.append(accounts[0])
        is_rated = len(password_in_nfc(typed[0])) <= MAX_LENGTH and not UNDECODED.search(typed[0])
        counts = self._counts(typed) if is_rated else np.zeros(1, np.int64)
        evidence = self.estimator.evidence(
            typed, known, accounts, with_parts=True, policy=rules, breaches=self._as_judged(counts)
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
        def estimate_part(part: Request) -> Estimates:
            counts = self._counts(part.passwords)
            return estimate(self.estimator, part, counts, self._as_judged(counts))

        rows = self.estimator.network.chunk_rows
        parts = request.split(rows)
        if len(parts) == 1:
            return estimate_part(parts[0])
        # A caller that passes one chunk at a time has threads of its own.
        threads = 1 if len(request.passwords) <= rows else self.threads or workers()
        results = parallel_map(estimate_part, parts, threads)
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
