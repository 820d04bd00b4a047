"""Defines the additive network. JAX runs this code, and `core/c/network` must compute the same.

Like a chess engine's NNUE, it spends memory to save multiplications:

1. Each n-gram around a position picks a row of small integers from a table of its own
   (see `features.py`). The rows are *added*, and the sum is the hidden layer.
2. The softmax has two steps: the character's class, and then the character within its class.
   So the probability of a digit needs 16 outputs, and not one for every symbol.

The left side predicts the next character or the end, which is a normalised probability. Both sides
together give Q.

Weights are rounded to fixed steps whenever they are used, in training too. So the core's integers
lose nothing, and a bundle scores as its checkpoint does.

Passwords stand end to end in one stream of tokens, with a PAD before and after each.
Shape letters: T positions, H hidden units, V alphabet size, C classes, O outputs.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.core.alphabet import MASK, PAD
from ppsm_jax.errors import InputError
from ppsm_jax.models.additive.features import FEATURES, MOST_SLOTS
from ppsm_jax.models.ngram.architecture import IMPOSSIBLE, Array, Hashed, Params, Shapes, dense
from ppsm_jax.models.quantised import Quantised


class Grid(NamedTuple):
    """The values that a weight can take: the multiples of `step`, up to `levels` either way."""

    step: float
    levels: int


# These constants are part of the saved format. A position's rows add up to less than 128 UNITs, so
# scoring can add them as bytes.
UNIT = 1 / 8
FINE, COARSE = Grid(UNIT, 7), Grid(2 * UNIT, 2)
OUTPUT = Grid(1 / 256, 1023)
CLASSES = 5  # As `ngram.token_classes` numbers them. Class 0 is the end of the password.

# An output layer has a column for each token, and then one for each class. PAD and MASK need none,
# so their columns hold a bonus for copying: after "abcab", a copy would give "c". One bonus goes to
# that token, and the other to its class.
COPIED_CLASS, COPIED_TOKEN = PAD, MASK


def grids() -> dict[str, dict[str, Grid]]:
    """The grid of every parameter. The largest tables get the coarse one, which saves space."""
    found = {layer: {"output": OUTPUT, "bias": OUTPUT} for layer in ("next", "masked")}
    for side, features in FEATURES.items():
        found[side] = {feature.name: COARSE if feature.is_long else FINE for feature in features}
        found[side]["bias"] = FINE
    return found


def weight_shapes(spec: Mapping[str, Any], alphabet_size: int) -> Shapes:
    if max(spec[f"{kind}_slots"] for kind in ("short", "left", "right")) > MOST_SLOTS:
        raise InputError(f"a table of config.model can have at most {MOST_SLOTS} slots")
    width, outputs = spec["width"], alphabet_size + CLASSES
    shapes: Shapes = {
        "next": {"output": (width, outputs), "bias": (outputs,)},
        "masked": {"output": (2 * width, outputs), "bias": (outputs,)},
    }
    for side, features in FEATURES.items():
        shapes[side] = {"bias": (width,)}
        for feature in features:
            slots = spec[f"{side}_slots"] if feature.is_long else spec["short_slots"]
            shapes[side][feature.name] = (slots, width)
    return shapes


def init(seed: int, spec: Mapping[str, Any], alphabet_size: int) -> Params:
    random, all_grids = np.random.default_rng(seed), grids()
    spreads = {FINE: 0.12, COARSE: 0.05, OUTPUT: 0.02}

    def draw(layer: str, name: str, shape: tuple[int, ...]) -> np.ndarray:
        if name == "bias":  # Most hidden units should be active at first.
            return np.full(shape, 0.2 if layer in FEATURES else 0, np.float32)
        return random.standard_normal(shape, np.float32) * spreads[all_grids[layer][name]]

    return {
        layer: {name: draw(layer, name, shape) for name, shape in shapes.items()}
        for layer, shapes in weight_shapes(spec, alphabet_size).items()
    }


def map_with_grids(function: Callable[[Array, Grid], Array], params: Params) -> Params:
    return {
        layer: {name: function(params[layer][name], grid) for name, grid in named.items()}
        for layer, named in grids().items()
    }


def steps_of(array: Array, grid: Grid) -> Array:
    """The nearest points of the grid, as whole numbers of steps."""
    return (array * (1 / grid.step)).round().clip(-grid.levels, grid.levels)


def rounded(params: Params) -> Params:
    """The parameters on their grids, which is how `heads` takes them."""
    return map_with_grids(lambda array, grid: steps_of(array, grid) * grid.step, params)


def for_scoring(params: Params) -> Params:
    """The rounded parameters, with the tables and their biases as int8 multiples of UNIT.

    It takes a model's `weights`, which may be `Quantised`.
    """

    def convert(array: np.ndarray | Quantised, grid: Grid) -> np.ndarray:
        if grid == OUTPUT:
            return steps_of(np.asarray(array), grid) * grid.step
        if isinstance(array, Quantised) and (array.scale == grid.step).all():
            steps = array.integers.clip(-grid.levels, grid.levels)  # A bundle stores the steps.
        else:
            steps = steps_of(np.asarray(array), grid).astype(np.int8)
        return steps * np.int8(grid.step / UNIT)

    return map_with_grids(convert, params)


class Head(NamedTuple):
    """The next token's distribution or Q, before the second step of the softmax."""

    by_class_TC: Array  # ln P of each class.
    logits_TV: Array  # To be compared only within a class.
    classes_V: Array


def add_rows(params: Params, side: str, hashed: Hashed) -> Array:
    """Adds up the rows that one side's features pick, [T, H]."""
    total = params[side]["bias"]
    for number, feature in enumerate(FEATURES[side]):
        table = params[side][feature.name]
        total = total + table.take(hashed.slots_TK[:, number], axis=0, mode="clip")
    return total


def activate(sum_TH: Array) -> Array:
    active = sum_TH.__array_namespace__().maximum(sum_TH, 0)
    return active * active


def _log_total(logits: Array) -> Array:
    from jax.nn import logsumexp  # Scoring in the core needs this module, but must not need JAX.

    return logsumexp(logits, axis=1)


def _head(layer: Params, hidden: Array, copied_T: Array, classes_V: Array, can_end: bool) -> Head:
    xp, outputs = hidden.__array_namespace__(), dense(hidden, layer["output"], layer["bias"])
    tokens, classes = np.arange(len(classes_V), dtype=np.int32), np.arange(CLASSES, dtype=np.int32)

    is_copy = tokens == copied_T[:, None]
    logits = outputs[:, :-CLASSES] + xp.where(is_copy, outputs[:, COPIED_TOKEN, None], 0)

    is_copy = (classes == classes_V.take(copied_T, mode="clip")[:, None]) & (classes > 0)
    by_class = outputs[:, -CLASSES:] + xp.where(is_copy, outputs[:, COPIED_CLASS, None], 0)
    # An alphabet may lack a class, such as the capitals.
    possible = (classes_V[:, None] == classes).any(axis=0) & ((classes > 0) | can_end)
    by_class = xp.where(possible, by_class, IMPOSSIBLE)
    by_class = xp.where(possible, by_class - _log_total(by_class)[:, None], IMPOSSIBLE)
    return Head(by_class, logits, classes_V)


def heads(
    params: Params, classes_V: Array, hashed: Sequence[Hashed], add: Callable[..., Array] = add_rows
) -> list[Head]:
    """The next token's head and, if the right side is `hashed` too, Q's. Round `params` first."""
    left = add(params, "left", hashed[0])
    hidden = activate(left)
    found = [_head(params["next"], hidden, hashed[0].copied_T, classes_V, can_end=True)]
    if len(hashed) > 1:
        # Q reads the left side's hidden layer, and one in which the two sides meet.
        meeting = activate(left + add(params, "right", hashed[1]))
        both = hidden.__array_namespace__().concatenate([hidden, meeting], axis=1)
        found.append(_head(params["masked"], both, hashed[1].copied_T, classes_V, can_end=False))
    return found


def own_log_probs(head: Head, tokens_T: Array) -> Array:
    """ln P of each position's own token."""
    xp, class_T = tokens_T.__array_namespace__(), head.classes_V.take(tokens_T, mode="clip")
    logits = xp.where(head.classes_V == class_T[:, None], head.logits_TV, -np.inf)
    own = xp.take_along_axis(logits, tokens_T[:, None], axis=1, mode="clip")[:, 0]
    of_class = xp.take_along_axis(head.by_class_TC, class_T[:, None], axis=1, mode="clip")[:, 0]
    return of_class + xp.where(class_T > 0, own - _log_total(logits), 0)


def all_log_probs(head: Head) -> Array:
    """ln P of every token, [T, V]."""
    by_class, logits, classes_V = head
    xp = logits.__array_namespace__()
    log_probs = xp.where(np.arange(len(classes_V)) == PAD, by_class[:, :1], IMPOSSIBLE)
    for number in range(1, CLASSES):
        members = classes_V == number
        within = logits - _log_total(xp.where(members, logits, IMPOSSIBLE))[:, None]
        log_probs = xp.where(members, by_class[:, number, None] + within, log_probs)
    return log_probs
