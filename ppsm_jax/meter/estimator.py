"""Feeds the core from a network, and gets guess numbers, parts and weaknesses back."""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.alphabet import PAD
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.tables import COSTS, TABLES
from ppsm_jax.core.texts import Texts, utf8
from ppsm_jax.errors import InputError
from ppsm_jax.lexicons.lexicon import Lexicon
from ppsm_jax.meter import policy_guesses as places
from ppsm_jax.meter.normalising import context_in_nfc, in_nfc
from ppsm_jax.meter.policy import Policy
from ppsm_jax.models.curve import Curve
from ppsm_jax.models.guess_numbers import surprise
from ppsm_jax.models.left_to_right import LeftToRightNetwork, Predictions
from ppsm_jax.models.model import Model
from ppsm_jax.models.network import network_for

_NO_ACCOUNTS = library.CTexts()


class Evidence(NamedTuple):
    """An entry for each password, of which one that is too long counts as empty.

    What was not asked for is empty or zero.
    """

    guesses: np.ndarray  # log10, rounded as they are shown, so that a rating fits its number.
    place: np.ndarray  # log10 guesses by the cheapest parse, before calibration.
    ceiling: np.ndarray  # What trying every string of its length and classes takes.
    weakness: np.ndarray  # The number of a rule in `weaknesses.json`, or their count for none.
    notes: np.ndarray  # Numbers in `limits.NOTES`.
    log_q: Ragged
    parts: Ragged | None  # Of the parse that explains it, with the fields of `PpsmPart`.
    base_words: Ragged | None = None  # Code points.
    facts: np.ndarray | None = None  # With the fields of `PpsmFacts`.
    by_network: np.ndarray | None = None  # Two columns, as `_judged_by_network` gives them.


class Estimator:
    def __init__(
        self, model: Model, precision: str, lexicons: Sequence[Lexicon] = (), backend: str = "auto"
    ) -> None:
        assert model.guess_table is not None
        self.model, self.alphabet, self.lexicons = model, model.alphabet, lexicons
        self._core, self._characters = library.load(), library.characters()
        self.network = network_for(model, precision, backend)
        self._curves = [self._curve(model.guess_table), self._curve(model.calibration)]
        self._tables = [table.for_core() for lexicon in lexicons for table in lexicon.tables]
        self._meter = library.Meter(
            self._characters.address,
            library.address(self.alphabet.tokens, np.uint8),
            len(self.alphabet.tokens),
            (library.Table * len(self._tables))(*self._tables),
            len(self._tables),
            *self._curves,
        )

    def _curve(self, curve: Curve | None) -> Any:
        if curve is None:
            return library.Curve()
        with np.errstate(over="ignore"):
            knots = np.array(curve.with_last_piece(), np.float32)
        struct = library.Curve(
            library.start_of(knots[0]), library.start_of(knots[1]), knots.shape[1]
        )
        struct.knots_array = knots  # Keeps it alive.
        if self._core.ppsm_check_curve(struct):
            raise InputError("the model's guess table or calibration is damaged")
        return struct

    def _rules(self, policy: Policy, facts: np.ndarray | None) -> Any:
        curve, keys = self._curve(places.curve_for(policy, self.model)), policy.banned_keys
        banned = library.address(keys, np.uint64), len(keys)
        rules = library.Policy(
            policy.min_length,
            policy.min_classes,
            curve,
            *banned,
            library.address(facts, library.FACTS),
        )
        rules.curve = curve  # Keeps its knots alive.
        return rules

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
    ) -> Evidence:
        """Positions are those of the passwords in NFC."""
        texts = in_nfc(passwords)
        c_texts = library.c_texts(texts)
        stream, notes = self._tokenise(texts, c_texts)
        predictions, log_q = self._predict(
            stream, with_guesses or with_network, with_q or with_network
        )
        by_network = self._judged_by_network(stream, predictions, log_q) if with_network else None
        room = np.empty(len(stream.values), library.PART) if with_parts or with_base_words else None
        points = np.zeros(len(stream.values), np.uint32) if with_base_words else None
        facts = np.zeros(len(texts), library.FACTS) if policy else None
        rules = self._rules(policy, facts) if policy else None
        if with_guesses:
            estimates = self._estimate(
                self._meter, c_texts, predictions, context, accounts, room, points, rules
            )
        else:
            estimates = np.zeros(len(texts), library.ESTIMATE)
        parts = None
        if room is not None:
            counts = estimates["part_count"].astype(np.int64)
            parts = Ragged(room[: counts.sum()], counts)
        guesses, place, ceiling = estimates["guesses"], estimates["place"], estimates["ceiling"]
        words = None if points is None else stream.with_values(points).where(points != 0)
        return Evidence(
            guesses,
            place,
            ceiling,
            estimates["weakness"],
            notes,
            log_q,
            parts,
            words,
            facts,
            by_network,
        )

    def _judged_by_network(
        self, stream: Ragged, predictions: Predictions, log_q: Ragged
    ) -> np.ndarray:
        """Each password's ln P, and log10 of its place in the network's own order."""
        assert self.model.guess_table is not None
        if predictions.log_next is None:  # An autoencoder's probability is the paper's.
            log_weights = predictions.log_end[stream.starts + stream.lengths - 1]
            log_probabilities = log_q.sums() - self.model.log_partition
        else:
            log_weights = log_probabilities = stream.with_values(predictions.log_next).sums()
        return np.column_stack([log_probabilities, self.model.guess_table(surprise(log_weights))])

    def placer(self, passwords: Sequence[str]) -> Callable[[np.ndarray], np.ndarray]:
        """A function from a value for each of `COSTS` to these passwords' estimates.

        The network is asked only once.
        """
        texts = in_nfc(passwords)
        c_texts = library.c_texts(texts)
        predictions, _ = self._predict(self._tokenise(texts, c_texts)[0], True, False)

        def estimates_at(costs: np.ndarray) -> np.ndarray:
            meter, given = (
                library.Meter.from_buffer_copy(self._meter),
                np.asarray(costs, np.float32),
            )
            assert given.shape == (len(COSTS),)
            meter.costs = library.address(given, np.float32)
            return self._estimate(meter, c_texts, predictions)

        return estimates_at

    def matches(self, password: str, matcher: str | None = None) -> np.ndarray:
        """The cheapest match of each span, by one matcher or all, with `PpsmPart`'s fields."""
        found = np.empty(len(password) ** 2, library.PART)
        count, names = ctypes.c_size_t(len(found)), list(TABLES["matchers"])
        number = names.index(matcher) if matcher else len(names)
        texts = library.c_texts(Texts.of([password]))
        scratch = library.scratch(self._core.ppsm_scratch_size(0))
        outputs = library.start_of(found), ctypes.byref(count)
        library.expect_ok(self._core.ppsm_match(self._meter, texts, number, *outputs, scratch))
        return found[: count.value]

    def _estimate(
        self,
        meter: Any,
        c_texts: Any,
        predictions: Predictions,
        context: Sequence[str] | None = None,
        accounts: Sequence[str] | None = None,
        room: np.ndarray | None = None,
        points: np.ndarray | None = None,
        rules: Any = None,
    ) -> np.ndarray:
        """With `room`, also the parts, and with `points` the base words."""
        estimates = np.zeros(c_texts.count, library.ESTIMATE)
        known = utf8(context_in_nfc("\t".join(filter(None, context or ()))))
        owners = _NO_ACCOUNTS if accounts is None else library.c_texts(in_nfc(accounts))
        steps, endings = (library.address(x, np.float32) for x in predictions[:2])
        size, explain = len(predictions.log_end), room is not None
        job = library.Job(
            c_texts,
            owners,
            known,
            len(known),
            steps,
            endings,
            size,
            explain,
            library.address(points, np.uint32),
        )
        scratch = library.scratch(
            self._core.ppsm_scratch_size(len(known))
            + library.BYTES_A_BANNED_KEY * (rules.banned_count if rules else 0)
        )
        job.policy = rules and ctypes.pointer(rules)
        outputs = library.start_of(estimates), library.address(room, library.PART)
        library.expect_ok(self._core.ppsm_estimate(meter, job, *outputs, scratch))
        return estimates

    def _tokenise(self, texts: Texts, c_texts: Any) -> tuple[Ragged, np.ndarray]:
        count = len(texts)
        tokens = np.empty(count + np.add.reduce(texts.sizes), np.uint8)
        positions, notes = np.empty(count, np.int64), np.empty(count, np.uint8)
        outputs = library.buffer(tokens), library.start_of(positions), library.start_of(notes)
        library.expect_ok(self._core.ppsm_tokenise(self._meter, c_texts, *outputs))
        return Ragged(tokens[: np.add.reduce(positions)], positions), notes

    def _predict(
        self, stream: Ragged, with_guesses: bool, with_q: bool
    ) -> tuple[Predictions, Ragged]:
        log_q, lengths = np.empty(0, np.float32), stream.lengths - 1
        if not (with_guesses or with_q):
            predictions = Predictions(None, None, None)
        elif isinstance(self.network, LeftToRightNetwork):
            predictions = self.network.predict(stream, with_q)
            log_q = predictions.log_q[stream.values != PAD] if with_q else log_q
        else:
            # An autoencoder speaks only of whole passwords: they end where they end, at its weight.
            tokens = Ragged(stream.values[stream.values != PAD], lengths)
            log_scores, log_q = self.network.score(tokens, len(tokens) * with_q)
            log_end = np.full(len(stream.values), -np.inf, np.float32)
            log_end[stream.starts + lengths] = self.model.log_weights(log_scores, tokens)
            predictions = Predictions(None, log_end, None)
        return predictions, Ragged(log_q, lengths if with_q else lengths[:0])
