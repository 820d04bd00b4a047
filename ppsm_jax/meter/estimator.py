"""Runs a network on passwords, hands its predictions to the core, and returns what that finds."""

import contextlib
import mmap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.core import calls, huge_pages, library
from ppsm_jax.core.alphabet import PAD
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.tables import COSTS
from ppsm_jax.core.texts import utf8
from ppsm_jax.lexicons.lexicon import Lexicon
from ppsm_jax.meter import policy_guesses
from ppsm_jax.meter.normalising import context_in_nfc, in_nfc
from ppsm_jax.meter.policy import Policy
from ppsm_jax.models.curve import Curve
from ppsm_jax.models.guess_numbers import surprise
from ppsm_jax.models.left_to_right import LeftToRightNetwork, Predictions
from ppsm_jax.models.model import Model
from ppsm_jax.models.network import network_for
from ppsm_jax.runtime.threads import parallel_map, workers


class Evidence(NamedTuple):
    """Each array has an entry for each password. One that is too long counts as empty.

    What was not asked for is None, empty or zero.
    """

    guesses: np.ndarray  # log10, rounded as they are shown, so that a rating fits its number.
    cost: np.ndarray  # log10 guesses by the cheapest parse, before calibration.
    ceiling: np.ndarray  # What trying every string of its length and classes takes.
    weakness: np.ndarray  # The number of a rule in `weaknesses.json`, or their count for none.
    notes: np.ndarray  # Numbers in `limits.NOTES`.
    log_q: Ragged  # For each character, and then a 0 for the end. Taking those out is slow.
    parts: Ragged | None  # That explain it, with the fields of `PpsmPart`.
    base_words: Ragged | None = None  # Code points.
    facts: np.ndarray | None = None  # For a policy, with the fields of `PpsmFacts`.
    by_network: np.ndarray | None = None  # Two columns, as `_judged_by_network` gives them.


def _for_core(curve: Curve | None) -> Any:
    return calls.curve(None if curve is None else curve.with_last_piece())


def costs_with(lexicons: Sequence[Lexicon]) -> list[float] | None:
    """A value for each of `COSTS`, if one of the lexicons is calibrated with costs of its own."""
    own = {name: cost for lexicon in lexicons for name, cost in lexicon.costs.items()}
    return [own.get(name, cost) for name, cost in COSTS.items()] if own else None


def _on_huge_pages(lexicon: Lexicon) -> list[Any]:
    """A `PpsmTable` for each of its tables, in which look-ups are quicker."""
    tables = [table.for_core() for table in lexicon.tables]
    if huge_pages.move_file(lexicon.data):
        return tables
    places = huge_pages.allocate_each([table.size for table in tables])
    copies = [calls.copied_to(place, table) for place, table in zip(places, tables, strict=True)]
    with contextlib.suppress(AttributeError, OSError):  # It may not be a mapped file.
        lexicon.data.madvise(mmap.MADV_DONTNEED)  # Else it would stay in memory beside its copy.
    return copies


class Estimator:
    def __init__(
        self, model: Model, precision: str, lexicons: Sequence[Lexicon] = (), backend: str = "auto"
    ) -> None:
        assert model.guess_table is not None
        self.model, self.alphabet, self.lexicons = model, model.alphabet, lexicons
        self.network = network_for(model, precision, backend)
        self.core = self._core_with([table.for_core() for one in lexicons for table in one.tables])

    def _core_with(self, tables: Sequence[Any]) -> calls.CoreMeter:
        curves = _for_core(self.model.guess_table), _for_core(self.model.calibration)
        core = calls.CoreMeter(self.alphabet.tokens, tables, *curves)
        costs = costs_with(self.lexicons)
        return core.with_costs(np.array(costs)) if costs else core

    def prepare_for_long_job(self) -> None:
        """Puts the lexicons on huge pages: the files themselves if it can, or else copies.

        Call it before scoring starts, or the files would stay in memory beside their copies.
        """
        if huge_pages.ARE_OFFERED:
            of_each = parallel_map(_on_huge_pages, self.lexicons, workers())
            self.core = self._core_with([table for tables in of_each for table in tables])

    def _rules(self, policy: Policy) -> Any:
        guess_curve = _for_core(policy_guesses.curve_for(policy, self.model))
        return calls.policy(policy.numbers(), guess_curve, policy.banned_keys)

    def violations(self, policy: Policy, facts: np.ndarray) -> np.ndarray:
        """Each password's, as bits that `codes_of` names.

        The facts may have been found under another policy, but for the banned words.
        """
        return calls.violations(self._rules(policy), facts)

    def evidence(
        self,
        passwords: Sequence[str],
        context: Sequence[str] | None = None,
        accounts: Sequence[str] | None = None,
        *,
        with_guesses: bool = True,
        with_q: bool = False,
        with_parts: bool = False,
        with_base_words: bool = False,
        with_network: bool = False,
        policy: Policy | None = None,
        breaches: np.ndarray | None = None,
    ) -> Evidence:
        """The context may have any size. Positions are those of the passwords in NFC."""
        texts = in_nfc(passwords)
        c_texts = library.c_texts(texts)
        stream, notes = self.core.tokenise(texts, c_texts)
        predictions, log_q = self._predict(
            stream, with_guesses or with_network, with_q or with_network
        )
        if with_guesses:
            job = calls.Job(
                c_texts,
                predictions.log_next,
                predictions.log_end,
                context=utf8(context_in_nfc("\t".join(filter(None, context or ())))),
                accounts=None if accounts is None else in_nfc(accounts),
                breaches=breaches,
                policy=self._rules(policy) if policy else None,
                with_parts=with_parts,
                with_base_words=with_base_words,
            )
            estimates, parts, points, facts = self.core.estimate(job)
        else:
            estimates, parts, points, facts = calls.Results(np.zeros(len(texts), library.ESTIMATE))
        return Evidence(
            estimates["guesses"],
            estimates["cost"],
            estimates["ceiling"],
            estimates["weakness"],
            notes,
            log_q,
            parts,
            None if points is None else stream.with_values(points).where(points != 0),
            facts,
            self._judged_by_network(stream, predictions, log_q) if with_network else None,
        )

    def _judged_by_network(
        self, stream: Ragged, predictions: Predictions, log_q: Ragged
    ) -> np.ndarray:
        """Each password's ln P, and log10 of its rank in the network's own order."""
        assert self.model.guess_table is not None
        if predictions.log_next is None:  # An autoencoder's probability is the paper's.
            log_weights = predictions.log_end[stream.lasts]
            log_probabilities = log_q.sums() - self.model.log_partition
        else:
            log_weights = log_probabilities = stream.with_values(predictions.log_next).sums()
        return np.column_stack([log_probabilities, self.model.guess_table(surprise(log_weights))])

    def for_fitting(self, passwords: Sequence[str]) -> Callable[[np.ndarray], np.ndarray]:
        """A function from a value for each of `COSTS` to these passwords' estimates.

        The network is asked only once, so a fit can call it thousands of times.
        """
        texts = in_nfc(passwords)
        c_texts = library.c_texts(texts)
        predictions, _ = self._predict(self.core.tokenise(texts, c_texts)[0], True, False)
        job = calls.Job(c_texts, predictions.log_next, predictions.log_end)
        return lambda costs: self.core.with_costs(costs).estimate(job).estimates

    def _predict(
        self, stream: Ragged, with_guesses: bool, with_q: bool
    ) -> tuple[Predictions, Ragged]:
        if not (with_guesses or with_q):
            predictions = Predictions(None, None, None)
        elif isinstance(self.network, LeftToRightNetwork):
            predictions = self.network.predict(stream, with_q)
        else:
            predictions = self._predict_whole(stream, with_q)
        if not with_q:
            return predictions, Ragged(np.empty(0, np.float32), stream.lengths[:0])
        predictions.log_q[stream.lasts] = 0
        return predictions, stream.with_values(predictions.log_q)

    def _predict_whole(self, stream: Ragged, with_q: bool) -> Predictions:
        """An autoencoder scores only whole passwords.

        So it gives no prefix any probability, and all of a password's stands at its end.
        """
        is_character = stream.values != PAD
        tokens = Ragged(stream.values[is_character], stream.lengths - 1)
        log_scores, of_characters = self.network.score(tokens, len(tokens) if with_q else 0)
        log_end = np.full(len(stream.values), -np.inf, np.float32)
        log_end[~is_character] = self.model.log_weights(log_scores, tokens)
        if not with_q:
            return Predictions(None, log_end, None)
        log_q = np.empty(len(stream.values), np.float32)
        log_q[is_character] = of_characters
        return Predictions(None, log_end, log_q)
