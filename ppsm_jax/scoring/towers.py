"""Scores with the one-pass model, sharing tower steps among common prefixes and suffixes."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ppsm_jax.alphabet import PAD
from ppsm_jax.models import onepass
from ppsm_jax.models.layers import Params, pick
from ppsm_jax.ragged import Ragged
from ppsm_jax.scoring import devices, trie
from ppsm_jax.storage.model import Model

_LENGTH_CLASSES = (12, 20, 48)  # Alike lengths go together, so that deep trie levels stay full.
# Up to so many characters, a block gets this tile and capacity. Each is one compilation.
_CPU_SHAPES = ((512, 2, 2048), (4096, 32, 1 << 14), (1 << 15, 256, 1 << 16))
_ACCELERATOR_SHAPES = ((512, 8, 4096), (1 << 13, 128, 1 << 16), (1 << 18, 4096, 1 << 19))


class Plan(NamedTuple):
    """A block's work. The arrays have a fixed capacity, and `tiles` says how much is in use."""

    left: Any  # [2, capacity]: each node's parent and token.
    right: Any
    characters: Any  # [3, capacity]: each character's left node, right node and token.
    tiles: Any  # [3]: of left nodes, right nodes and characters.


def _loop(
    tiles: jax.Array, tile: int, inputs: jax.Array, body: Callable[..., Any], like: Any
) -> Any:
    """Fills buffers a tile at a time. `body` sees them so far, and its tile of `inputs`."""

    def run_tile(i: jax.Array, buffers: Any) -> Any:
        rows = body(buffers, *jax.lax.dynamic_slice_in_dim(inputs, i * tile, tile, axis=1))
        write = functools.partial(jax.lax.dynamic_update_slice_in_dim, start_index=i * tile, axis=0)
        return jax.tree.map(write, buffers, rows)

    empty = jax.tree.map(lambda x: jax.lax.empty((inputs.shape[1], *x.shape[1:]), x.dtype), like)
    return jax.lax.fori_loop(0, tiles, run_tile, empty)


def _rows(buffers: Any, nodes: Any) -> Any:
    return jax.tree.map(lambda x: x.at[nodes].get(mode="promise_in_bounds"), buffers)


@functools.partial(jax.jit, static_argnames=("tile", "distributions"))
def tower_kernel(
    params: Params, plan: Plan, tile: int, distributions: bool = False
) -> tuple[jax.Array, jax.Array]:
    """Runs both towers and the masked head over a plan, in one XLA call.

    Returns:
        For each left node, ln P of the password that ends there; and for each character,
        its ln Q, or with `distributions` that of every symbol.
    """
    left, right = params["left"], params["right"]
    head_width, alphabet_size = params["masked"]["output"].shape
    scalar, term = np.zeros(1, np.float32), np.zeros((1, head_width), np.float32)
    symbols = np.zeros((1, alphabet_size), np.float32)

    def left_tile(buffers: Any, parents: jax.Array, tokens: jax.Array) -> Any:
        states, continued, _, _ = buffers
        state = onepass.tower_step(left, _rows(states, parents), tokens)
        prefix = jnp.where(tokens == PAD, 0, _rows(continued, (parents, tokens)))
        log_p = prefix[:, None] + onepass.next_log_probs(params, state[0])
        head_term = jax.lax.cond(
            plan.tiles[2] > 0,
            lambda: onepass.head_input(left, state[0]),
            lambda: jnp.zeros((tile, head_width)),
        )
        return state, log_p, log_p[:, PAD], head_term

    def right_tile(buffers: Any, parents: jax.Array, tokens: jax.Array) -> Any:
        state = onepass.tower_step(right, _rows(buffers[0], parents), tokens)
        return state, onepass.head_input(right, state[0])

    like = (onepass.initial_state(left, 1), symbols, scalar, term)
    _, _, log_p, left_terms = _loop(plan.tiles[0], tile, plan.left, left_tile, like)
    _, right_terms = _loop(
        plan.tiles[1], tile, plan.right, right_tile, (onepass.initial_state(right, 1), term)
    )

    def head_tile(_: Any, before: jax.Array, after: jax.Array, tokens: jax.Array) -> jax.Array:
        terms = _rows(left_terms, before), _rows(right_terms, after)
        log_q = onepass.masked_log_probs(params, *terms)
        return log_q if distributions else pick(log_q, tokens)

    like_q = symbols if distributions else scalar
    return log_p, _loop(plan.tiles[2], tile, plan.characters, head_tile, like_q)


def make_plan(tokens: Ragged, with_q: bool, tile: int, capacity: int) -> tuple[Plan, np.ndarray]:
    """The plan for a block, and the left node at which each password ends."""
    rows, width = np.arange(len(tokens)), int(tokens.lengths.max()) + 1
    matrix = np.zeros((len(tokens), width), np.uint8)  # Column 0 is the PAD before a password.
    matrix[:, 1:] = tokens.padded(width - 1)
    left = trie.build(matrix, tokens.lengths + 1, tile)
    parts: list[tuple[np.ndarray, ...]] = [left[:2], (rows[:0],) * 2, (rows[:0],) * 3]
    if with_q:
        row, place = tokens.row_ids(), tokens.positions()
        following = tokens.lengths[row] - 1 - place
        matrix[row, following + 1] = tokens.values * (place > 0)  # Nothing follows the first.
        right = trie.build(matrix, np.maximum(tokens.lengths, 1), tile)
        parts[1:] = right[:2], (left.nodes[row, place], right.nodes[row, following], tokens.values)

    tiles = np.array([-(-len(part[0]) // tile) for part in parts], np.int32)
    while capacity < tiles.max() * tile:  # A few very long passwords leave most tiles empty.
        capacity *= 4
    arrays = [np.zeros((len(part), capacity), np.int32) for part in parts]
    for array, part in zip(arrays, parts, strict=True):
        array[:, : len(part[0])] = part
    return Plan(arrays[0], arrays[1], arrays[2], tiles), left.nodes[rows, tokens.lengths]


def _blocks(tokens: Ragged, size: int) -> list[np.ndarray]:
    """Groups of rows of about `size` tokens, with common prefixes together."""
    total = len(tokens.values) + len(tokens)
    if total <= size // 8:
        return [np.arange(len(tokens))] * bool(total)
    classes = np.searchsorted(_LENGTH_CLASSES, tokens.lengths).astype(np.uint8)
    keys = np.column_stack([classes, tokens.padded(7)]).view(">u8")[:, 0]
    order = np.argsort(keys.astype(np.uint64))
    block = np.cumsum(tokens.lengths[order] + 1) // size
    return np.split(order, np.flatnonzero(np.diff(block) | np.diff(classes[order])) + 1)


class TowerNetwork:
    """Scores with a one-pass model. A password's weight is its normalised probability."""

    chunk_rows = 1 << 19  # The more passwords are sorted together, the more prefixes they share.

    def __init__(self, model: Model, precision: str) -> None:
        dtype = devices.product_dtype(precision, devices.gains_from_bfloat16())

        def cast(path: Any, array: np.ndarray) -> np.ndarray:
            return array.astype(dtype) if path[-1].key.endswith(("kernel", "output")) else array

        self._pool = devices.DevicePool(jax.tree.map_with_path(cast, model.variables["params"]))
        self._shapes = _CPU_SHAPES if devices.on_cpu() else _ACCELERATOR_SHAPES
        self._alphabet_size = model.alphabet.size

    def score(self, tokens: Ragged, with_q: bool) -> tuple[np.ndarray, np.ndarray | None]:
        log_p, log_q = self._run(tokens, with_q, False)
        return log_p, log_q if with_q else None

    def distributions(self, tokens: Ragged) -> np.ndarray:
        return self._run(tokens, True, True)[1]

    def _run(self, tokens: Ragged, with_q: bool, whole: bool) -> tuple[np.ndarray, np.ndarray]:
        log_p = np.empty(len(tokens))
        log_q = np.empty((len(tokens.values),) + (self._alphabet_size,) * whole, np.float32)

        def run(params: Params, rows: np.ndarray) -> None:
            flat = tokens.flat_indices(rows)
            block = Ragged(tokens.values[flat], tokens.lengths[rows])
            fitting = (shape for shape in self._shapes if len(flat) <= shape[0])
            _, tile, capacity = next(fitting, self._shapes[-1])
            plan, ends = make_plan(block, with_q, tile, capacity)
            by_node, by_character = tower_kernel(params, plan, tile, whole)
            log_p[rows] = np.asarray(by_node)[ends]
            if with_q:
                log_q[flat] = np.asarray(by_character)[: len(flat)]

        self._pool.map(run, _blocks(tokens, self._shapes[-1][0]))
        return log_p, log_q
