"""The dense n-gram network: hashed embeddings of what stands around a position, and small layers.

The left side predicts the next character or the end, which is a normalised probability. Both sides
together give Q. Tables remember words at the price of a look-up, and no position waits for another.
JAX runs this code, and `core/c/network` must compute the same.

The network is also told of *copies*. After "abcab", repeating the character three places back would
give "c", and that copy *fits* well, since it would have been right for "a" and "b" too.

Passwords stand end to end in one stream of tokens, with a PAD before and after each. Shape letters:
T positions, W places in a window, F facts, K features, V alphabet size.
"""

import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax.core.alphabet import MASK, PAD, UNKNOWN
from ppsm_jax.errors import InputError

Array = Any  # JAX's. It is not imported, since scoring in the core needs this module too.
Params = dict[str, Any]
Shapes = dict[str, dict[str, tuple[int, ...]]]  # By layer and name.

# The constants down to IMPOSSIBLE are part of the saved format.
COPY_DISTANCE, COPY_DEPTH = 8, 3
REACH = COPY_DISTANCE + COPY_DEPTH  # How many tokens a side sees.
# A feature hashes some facts: the token at an offset (t), its class (k), the room up to the
# password's edge (n), and how well a copy of a nearby character would fit (c).
FEATURES = {
    "left": (
        "t-1 c",
        "t-1 t-2",
        "t-1 t-2 t-3",
        "t-1 t-2 t-3 t-4",
        "t-1 t-2 t-3 t-4 t-5 t-6",
        "k-1 k-2 k-3 k-4 k-5 k-6 n",
    ),
    "right": (
        "t1 c",
        "t1 t2",
        "t1 t2 t3",
        "t1 t2 t3 t4 t5",
        "k-2 k-1 k1 k2 k3 k4 n",
        "t-1 t1",
        "t-2 t-1 t1 t2",
    ),
}
MIXER = np.uint32(0x9E3779B1)
IMPOSSIBLE = -1e4  # Finite, so that 0 * logit is 0 in a cross-entropy.

_STEPS = np.arange(1, REACH + 1, dtype=np.int32)[:, None]


class View(NamedTuple):
    """How one side reads its window, whose row `REACH + offset` is the token at that offset."""

    token_rows: np.ndarray
    class_rows: np.ndarray
    weights_KF: np.ndarray  # A hash is a weighted sum of the facts, with 0 for those it ignores.
    salts_K: np.ndarray
    directions: Sequence[int]  # In which it looks for a copy: -1 is left, and 1 is right.


class Hashed(NamedTuple):
    """One side's features at each position, which is all that its layers get to see."""

    slots_TK: Array  # The table row that each feature picks.
    copied_T: Array  # The token that a copy would give, or PAD.


def _view(features: Sequence[str], directions: Sequence[int]) -> View:
    named = {fact for feature in features for fact in feature.split()}
    tokens, classes = (sorted(int(f[1:]) for f in named if f[0] == letter) for letter in "tk")
    facts = [*(f"t{at}" for at in tokens), *(f"k{at}" for at in classes), "n", "c"]
    seeds = np.arange(1, len(features) * (len(facts) + 1) + 1, dtype=np.uint32) * MIXER
    noise = ((seeds ^ (seeds >> 15)) * MIXER | 1).reshape(len(features), -1)
    used = np.array([[fact in feature.split() for fact in facts] for feature in features])
    return View(
        token_rows=REACH + np.array(tokens),
        class_rows=REACH + np.array(classes),
        weights_KF=np.where(used, noise[:, 1:], 0),
        salts_K=noise[:, 0],
        directions=directions,
    )


VIEWS = {"left": _view(FEATURES["left"], [-1]), "right": _view(FEATURES["right"], [-1, 1])}


def hashing_table(view: View) -> np.ndarray:
    """As the core takes it: each feature's salt, and its weight for every possible fact."""
    window = 2 * REACH + 1
    table = np.zeros((len(view.salts_K), 1 + 2 * window + 2), np.uint32)
    table[:, 0] = view.salts_K
    table[:, [*(1 + view.token_rows), *(1 + window + view.class_rows), -2, -1]] = view.weights_KF
    return table


def token_classes(characters: str) -> np.ndarray:
    """For each token: 0 for an edge, then small letters, capitals, digits and the rest."""
    kinds = [
        1 if c.islower() else 2 if c.isupper() else 3 if c.isdigit() else 4 for c in characters
    ]
    return np.array([0, 0, 4, *kinds], np.int32)


def weight_shapes(spec: Mapping[str, Any], alphabet_size: int) -> Shapes:
    embedding = spec["embedding_width"]

    def layer(rows: int, columns: int, name: str = "kernel") -> dict[str, tuple[int, ...]]:
        return {name: (rows, columns), "bias": (columns,)}

    def side(name: str) -> dict[str, tuple[int, ...]]:
        first = layer(len(FEATURES[name]) * embedding, spec[f"{name}_width"])
        return {"ngrams": (spec[f"{name}_slots"], embedding), **first}

    return {
        "left": side("left"),
        "right": side("right"),
        "next": layer(spec["left_width"], alphabet_size, "output"),
        "head": layer(spec["left_width"] + spec["right_width"], spec["head_width"]),
        "masked": layer(spec["head_width"], alphabet_size, "output"),
    }


def init(seed: int, spec: Mapping[str, Any], alphabet_size: int) -> Params:
    random = np.random.default_rng(seed)

    def draw(name: str, shape: tuple[int, ...]) -> np.ndarray:
        if name == "bias":
            return np.zeros(shape, np.float32)
        scale = {"ngrams": 0.1, "output": 0.01}.get(name, shape[0] ** -0.5)
        return (random.standard_normal(shape) * scale).astype(np.float32)

    return {
        layer: {name: draw(name, shape) for name, shape in shapes.items()}
        for layer, shapes in weight_shapes(spec, alphabet_size).items()
    }


def check_weights(params: Params, expected: Shapes) -> None:
    """Refuses weights that are missing, have another shape or are not finite."""
    for layer, shapes in expected.items():
        found = {name: np.shape(array) for name, array in params[layer].items()}
        if found != shapes or any(0 in shape for shape in shapes.values()):
            raise InputError(f"the model is damaged: {layer} has the wrong weights")
        if not all(np.isfinite(array).all() for array in params[layer].values()):
            raise InputError(f"the model is damaged: {layer} holds a value that is not finite")


def _arm(tokens_T: Array, direction: int) -> tuple[Array, Array]:
    """The tokens on one side of each position, nearest first, and how far the edge is."""
    xp = tokens_T.__array_namespace__()
    # A stream ends in PAD, and wrapping round puts that one before its first password.
    return _up_to_edge(tokens_T.take(xp.arange(len(tokens_T)) + direction * _STEPS, mode="wrap"))


def _up_to_edge(arm: Array) -> tuple[Array, Array]:
    xp = arm.__array_namespace__()
    room = xp.where(arm == PAD, _STEPS, REACH + 1).min(axis=0)
    return xp.where(room > _STEPS, arm, PAD), room


def best_copy(view: View, window_WT: Array) -> Array:
    """The nearby token that it would fit best to copy, plus 256 times how well it fits."""
    xp, window = window_WT.__array_namespace__(), window_WT.astype(np.int16)
    # The offsets that a copy could come from. At 0, the position's own token is hidden as a PAD.
    shifts = np.arange(-COPY_DISTANCE, COPY_DISTANCE + 1 if 1 in view.directions else 0)

    def beside_sources(offset: int) -> Array:
        return window[REACH + shifts[0] + offset :][: len(shifts)]

    # For how many neighbours in a row, from the nearest, each copy would have been right.
    fit: Array = np.int16(0)
    for direction in view.directions:
        in_a_row: Array = True
        for offset in range(direction, direction * (COPY_DEPTH + 1), direction):
            near = window[REACH + offset]
            in_a_row = in_a_row & (near == beside_sources(offset)) & (near != PAD)
            fit = fit + in_a_row.astype(np.int16)
    # The nearer of two equally fitting copies wins.
    nearness = (COPY_DISTANCE - np.abs(shifts)[:, None]).astype(np.int16)
    sources = beside_sources(0)
    copies = (fit * COPY_DISTANCE + nearness) * 256 + sources
    copies = xp.where((fit > 0) & (sources != PAD), copies, 0)
    # On a CPU, XLA takes three times as long for `max(axis=0)`.
    return functools.reduce(xp.maximum, [*copies]).astype(np.int32)


def _read(view: View, window_WT: Array, room_T: Array, classes_V: Array, slots: int) -> Hashed:
    """Hashes one side's facts at each position into rows of a table with `slots` of them."""
    xp, best = window_WT.__array_namespace__(), best_copy(view, window_WT)
    classes = classes_V.take(window_WT[view.class_rows], mode="clip")
    facts = xp.concatenate([window_WT[view.token_rows], classes, room_T[None], best[None] >> 8])
    terms = view.weights_KF[:, :, None] * facts.astype(np.uint32)
    hashes = terms.sum(axis=1, dtype=np.uint32) + view.salts_K[:, None]
    mixed = (hashes ^ (hashes >> 15)) * MIXER
    return Hashed(((mixed >> 8) % slots).astype(np.int32).T, best & 255)


def hash_features(params: Params, classes_V: Array, tokens_T: Array, with_q: bool) -> list[Hashed]:
    """Hashes the left side and, for Q, the right. Neither sees the position's own token."""
    xp = tokens_T.__array_namespace__()
    before, room = _arm(tokens_T, -1)
    window = before[::-1]
    found = [_read(VIEWS["left"], window, room, classes_V, len(params["left"]["ngrams"]))]
    if with_q:
        after, room = _arm(tokens_T, 1)
        window = xp.concatenate([window, xp.zeros_like(tokens_T[None]), after])
        found.append(_read(VIEWS["right"], window, room, classes_V, len(params["right"]["ngrams"])))
    return found


def hash_recent(params: Params, classes_V: Array, recent: Array) -> Hashed:
    """Hashes the left side from the last REACH tokens alone, nearest first, for sampling."""
    before, room = _up_to_edge(recent)
    return _read(VIEWS["left"], before[::-1], room, classes_V, len(params["left"]["ngrams"]))


def dense(x: Array, kernel: Array, bias: Array) -> Array:
    """A product in the kernel's precision, summed in float32."""
    if kernel.dtype == np.float32:
        return x @ kernel + bias
    matmul = kernel.__array_namespace__().matmul
    return matmul(x.astype(kernel.dtype), kernel, preferred_element_type=np.float32) + bias


def _hidden(layer: Params, x: Array) -> Array:
    active = x.__array_namespace__().maximum(dense(x, layer["kernel"], layer["bias"]), 0)
    return active * active


def encode(side: Params, hashed: Hashed) -> Array:
    """One side's hidden layer."""
    rows = side["ngrams"].take(hashed.slots_TK, axis=0, mode="clip")
    if rows.dtype == np.int32:  # For scoring, a table may be int8, four to a word.
        rows = rows.view(np.int8).astype(np.float32)
    return _hidden(side, rows.reshape(len(rows), len(side["kernel"])))


def _logits(layer: Params, hidden: Array, copied_T: Array, first: int) -> Array:
    """MASK is never predicted, so its column is used as a bonus for the copied token."""
    xp, symbols = hidden.__array_namespace__(), np.arange(len(layer["bias"]), dtype=np.int32)
    raw = dense(hidden, layer["output"], layer["bias"])
    logits = xp.where(symbols == copied_T[:, None], raw + raw[:, MASK, None], raw)
    return xp.where((symbols == MASK) | (symbols < first), IMPOSSIBLE, logits)


def next_logits(params: Params, left: Array, hashed: Hashed) -> Array:
    """The logits of the next token given those before, where PAD ends the password."""
    # PAD here means that there is no copy, and must not get the bonus as the password's end.
    copied = left.__array_namespace__().where(hashed.copied_T == PAD, MASK, hashed.copied_T)
    return _logits(params["next"], left, copied, PAD)


def masked_logits(params: Params, left: Array, hashed: Hashed) -> Array:
    """The logits of Q, from the left side's hidden layer and the right side's features."""
    both = left.__array_namespace__().concatenate([left, encode(params["right"], hashed)], axis=1)
    return _logits(params["masked"], _hidden(params["head"], both), hashed.copied_T, UNKNOWN)
