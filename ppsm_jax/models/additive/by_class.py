"""Runs the additive network through XLA on a CPU, one class of tokens at a time.

A position needs only the outputs of its own token's class: 16 for a digit, of about 100. XLA needs
fixed shapes, so the positions are sorted by class first, and each class gets a loop of its own.
That takes under half the time of `on_xla.py`, which computes all outputs, as suits an accelerator.

Positions lie along the last axis here, so that the CPU's vectors run across them.
Shape letters: T positions of a tile, K features, H hidden units, O outputs, M members of a class.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.layout import Layout, with_layout_constraint
from jax.nn import logsumexp

from ppsm_jax.models.additive import architecture, features, on_xla
from ppsm_jax.models.additive.architecture import CLASSES, COPIED_CLASS, COPIED_TOKEN
from ppsm_jax.models.additive.features import FEATURES
from ppsm_jax.models.left_to_right import Predictions
from ppsm_jax.models.model import Model
from ppsm_jax.models.ngram.architecture import IMPOSSIBLE, Hashed, Params, token_classes
from ppsm_jax.models.ngram.on_xla import CPU_OPTIONS, CPU_SHAPE, MARGIN, OnXla
from ppsm_jax.runtime import devices

_HASHED_AT_ONCE = CPU_SHAPE[0]
CAPACITY = 512 * _HASHED_AT_ONCE  # Positions in a call. A file's usual chunk takes two.
# Positions that go through the layers at once. A power of two would clash in the cache.
_TILE = 240
# A class's outputs are each class's logit, the two bonuses for a copy, and each member's logit.
_FOR_COPIED_CLASS, _FOR_COPIED_TOKEN, _FIRST_MEMBER = range(CLASSES, CLASSES + 3)
_BYTE_SHIFTS = np.array([0, 8, 16, 24], np.uint32)
_BY_ROWS = Layout(major_to_minor=(0, 1))


def _prepare(params: Params, classes_V: np.ndarray) -> Params:
    """The tables as `on_xla.py` has them, and for each class its own part of the output layers."""
    net = on_xla.prepare(params)
    layers = {name: net.pop(name) for name in ("next", "masked")}
    exists = np.isin(np.arange(CLASSES), classes_V)

    def part_of(name: str, members: np.ndarray) -> Params:
        columns = [*range(-CLASSES, 0), COPIED_CLASS, COPIED_TOKEN, *members]
        weights, bias = (layers[name][key][..., columns] for key in ("output", "bias"))
        # An alphabet may lack a class, and a masked character cannot be the end.
        impossible = np.flatnonzero(~exists | (np.arange(CLASSES) == 0) & (name == "masked"))
        weights[:, impossible], bias[impossible] = 0, IMPOSSIBLE
        return {"weights_OH": weights.T.copy(), "bias_O": bias}

    net["classes"], net["by_class"] = classes_V, []
    for number in range(CLASSES):
        members = np.flatnonzero((classes_V == number) & (number > 0)).astype(np.int32)
        parts = {name: part_of(name, members) for name in layers}
        net["by_class"].append({"members_M": members, **parts})
    return net


def _hash_stream(net: Params, framed: jax.Array, count: jax.Array, with_q: bool) -> jax.Array:
    """A record for each position: its token, and then each side's copy and slots."""

    def add_records(turn: jax.Array, records: jax.Array) -> jax.Array:
        start = turn * _HASHED_AT_ONCE
        tokens = jax.lax.dynamic_slice_in_dim(framed, start, _HASHED_AT_ONCE + 2 * MARGIN)
        fields = [tokens := tokens.astype(jnp.int32)]
        for side in features.hash_features(net["sizes"], net["classes"], tokens, with_q):
            fields += [side.copied_T, side.slots_TK]
        new = jnp.column_stack(fields)[MARGIN:-MARGIN].astype(jnp.uint16)
        return jax.lax.dynamic_update_slice_in_dim(records, new, start, 0)

    width = 1 + sum(1 + len(FEATURES[side]) for side in _sides(with_q))
    turns = _tiles_for(count, _HASHED_AT_ONCE)
    return jax.lax.fori_loop(0, turns, add_records, jnp.zeros((CAPACITY, width), jnp.uint16))


def _tiles_for(count: jax.Array, size: int) -> jax.Array:
    return (count + size - 1) // size


def _sides(with_q: bool) -> list[str]:
    return ["left", "right"] if with_q else ["left"]


def _read_records(records: jax.Array, with_q: bool) -> tuple[jax.Array, dict[str, Hashed]]:
    records, hashed, at = records.astype(jnp.int32), {}, 1
    for side in _sides(with_q):
        end = at + 1 + len(FEATURES[side])
        hashed[side] = Hashed(slots_TK=records[:, at + 1 : end], copied_T=records[:, at])
        at = end
    return records[:, 0], hashed


def _sum_of_rows(side: Params, hashed: Hashed) -> jax.Array:
    """[H, T]. Each word of the sum holds four hidden units, a byte each."""
    # With both layouts fixed, XLA transposes the words once. Else it would do so for each byte.
    words = with_layout_constraint(on_xla.sum_of_words(side, hashed), _BY_ROWS)
    words = with_layout_constraint(words.T, _BY_ROWS)
    units = (words[:, None] >> _BYTE_SHIFTS[:, None] & 255).astype(jnp.int32).astype(jnp.float32)
    units = units.reshape(-1, words.shape[1])[: len(side["bias"])]
    return (units + side["bias"][:, None]) * architecture.UNIT


def _log_probs(
    net: Params, number: int, outputs_OT: jax.Array, copied_T: jax.Array, tokens_T: jax.Array
) -> tuple[jax.Array, jax.Array]:
    """ln P of the positions' own tokens, which are of class `number`, and ln P of the end."""
    classes = np.arange(CLASSES)[:, None]
    is_copy = (classes == net["classes"].take(copied_T, mode="clip")) & (classes > 0)
    by_class = outputs_OT[:CLASSES] + jnp.where(is_copy, outputs_OT[_FOR_COPIED_CLASS], 0)
    total = logsumexp(by_class, axis=0)
    own, members = by_class[number] - total, net["by_class"][number]["members_M"][:, None]
    if len(members):
        bonus = jnp.where(members == copied_T, outputs_OT[_FOR_COPIED_TOKEN], 0)
        logits = outputs_OT[_FIRST_MEMBER:] + bonus
        own += jnp.where(members == tokens_T, logits, 0).sum(axis=0) - logsumexp(logits, axis=0)
    return own, by_class[0] - total


def _predict_tile(net: Params, number: int, records: jax.Array, with_q: bool) -> list[jax.Array]:
    """The fields of `Predictions`, for positions whose tokens are all of class `number`."""
    tokens, hashed = _read_records(records, with_q)
    left = _sum_of_rows(net["left"], hashed["left"])
    hidden, layer = architecture.activate(left), net["by_class"][number]["next"]
    outputs = layer["weights_OH"] @ hidden + layer["bias_O"][:, None]
    results = [*_log_probs(net, number, outputs, hashed["left"].copied_T, tokens)]
    if with_q and number:  # Q means nothing at a password's end.
        meeting = architecture.activate(left + _sum_of_rows(net["right"], hashed["right"]))
        layer = net["by_class"][number]["masked"]
        # Two products, since XLA is slow to join their inputs.
        of_hidden, of_meeting = jnp.split(layer["weights_OH"], 2, axis=1)
        outputs = of_hidden @ hidden + of_meeting @ meeting + layer["bias_O"][:, None]
        results.append(_log_probs(net, number, outputs, hashed["right"].copied_T, tokens)[0])
    return results


@functools.partial(jax.jit, static_argnames="with_q", compiler_options=CPU_OPTIONS)
def _predict_sorted(
    net: Params, framed: jax.Array, order: jax.Array, bounds: jax.Array, with_q: bool
) -> jax.Array:
    """A row for each field of `Predictions`, with the positions as they stand in `order`.

    Those of class n are `order[bounds[n] : bounds[n + 1]]`. A class's last tile runs on into the
    next class, whose own loop then overwrites those results.
    """
    records = _hash_stream(net, framed, bounds[-1], with_q)

    def run_tile(number: int, turn: jax.Array, results: jax.Array) -> jax.Array:
        start = bounds[number] + turn * _TILE
        positions = jax.lax.dynamic_slice_in_dim(order, start, _TILE)
        found = _predict_tile(net, number, records.take(positions, axis=0, mode="clip"), with_q)
        return jax.lax.dynamic_update_slice(results, jnp.stack(found), (0, start))

    results = jnp.zeros((3 if with_q else 2, len(order)))
    for number in range(CLASSES):
        turns = _tiles_for(bounds[number + 1] - bounds[number], _TILE)
        results = jax.lax.fori_loop(0, turns, functools.partial(run_tile, number), results)
    return results


class ByClass:
    """Call it on a stream, as an `OnXla`."""

    def __init__(self, model: Model) -> None:
        classes = token_classes(model.config["alphabet"])
        self._model, self._classes = model, classes.astype(np.uint8)
        self._pool = devices.DevicePool(_prepare(model.weights["params"], classes))

    @functools.cached_property
    def _with_every_output(self) -> OnXla:
        return OnXla(self._model, on_xla.STAGES, "float32")

    def __call__(self, tokens: np.ndarray, with_q: bool, every_symbol: bool) -> Predictions:
        if every_symbol:
            return self._with_every_output(tokens, with_q, every_symbol)
        starts = range(0, max(len(tokens), 1), CAPACITY)
        framed = np.pad(tokens, (MARGIN, MARGIN + len(starts) * CAPACITY - len(tokens)))
        results = np.empty((3 if with_q else 2, len(tokens)), np.float32)

        def run(net: Params, start: int) -> None:
            classes = self._classes.take(tokens[start : start + CAPACITY], mode="clip")
            positions = classes.argsort(kind="stable")
            bounds = classes.searchsorted(np.arange(CLASSES + 1, dtype=np.uint8), sorter=positions)
            order = np.zeros(CAPACITY + _TILE, np.int32)
            order[: len(positions)] = positions
            part = framed[start : start + CAPACITY + 2 * MARGIN]
            found = np.asarray(_predict_sorted(net, part, order, bounds.astype(np.int32), with_q))
            for row, values in zip(results, found, strict=True):
                row[start:][positions] = values[: len(positions)]

        self._pool.map(run, starts)
        return Predictions(results[0], results[1], results[2] if with_q else None)
