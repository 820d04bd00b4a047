"""Training data: mixing lists, holding some out, and packing batches."""

import collections

import numpy as np
import pytest
from helpers import tiny_config
from hypothesis import given
from hypothesis import strategies as st

from ppsm_jax.core.alphabet import PAD, Alphabet
from ppsm_jax.training import data, task
from ppsm_jax.training.weighted_names import parse_weights

ALPHABET = Alphabet()
WORDS = ALPHABET.encode([f"{word}{n}" for word in ("maple", "otter", "fig", "a") for n in range(4)])


def test_lists_are_mixed_by_weight_and_drawn_by_count_without_expanding():
    first = data.Source(ALPHABET.encode(["a", "b"]), np.array([3 * 10**12, 10**12]), 0.8)
    second = data.Source(ALPHABET.encode(["c"]), np.array([10**4]), 0.2)
    mixture = data.Mixture([first, second], holdout=0.2, seed=0)
    assert mixture.held_out_size / mixture.train_size == pytest.approx(0.25, abs=1e-3)
    drawn = collections.Counter(ALPHABET.decode(mixture.batch(0, 20_000)))
    np.testing.assert_allclose([drawn[c] / 20_000 for c in "abc"], [0.6, 0.2, 0.2], atol=0.015)


def test_held_out_occurrences_are_not_trained_on():
    mixture = data.Mixture([data.Source(WORDS, np.ones(16, int))], holdout=0.4, seed=0)
    train, held_out = (set(ALPHABET.decode(mixture.batch(0, 500, h))) for h in (False, True))
    assert len(train) + len(held_out) == len(train | held_out) == 16


def unpacked(matrix):
    assert (matrix[..., -1] == PAD).all()
    return sorted(part for part in matrix.astype(np.uint8).tobytes().split(b"\0") if part)


@given(
    st.lists(st.text("abc", min_size=1, max_size=12), min_size=1, max_size=60),
    st.integers(1, 20),
    st.integers(13, 50),
)
def test_packing_loses_no_draw_however_few_rows_are_offered(passwords, rows, width):
    tokens = ALPHABET.encode(passwords)
    assert unpacked(data.pack(tokens, rows, width)) == sorted(row.tobytes() for row in tokens)


@pytest.mark.parametrize("family", ["ngram", "onepass"])
def test_batches_keep_every_draw_and_nearly_always_one_shape(family):
    lengths = np.clip(np.random.default_rng(0).lognormal(2.1, 0.3, 5000).astype(int), 1, 32)
    source = data.Source(ALPHABET.encode(["x" * n for n in lengths]), np.ones(len(lengths), int))
    mixture = data.Mixture([source], holdout=0, seed=0)
    config = tiny_config(family, "batch_size=1024", "micro_batch_size=512")
    layout, shapes = task.make_layout(config, mixture.mean_length), collections.Counter()
    for number in range(50):
        batch = mixture.batch(number, 1024)
        matrix = layout(batch).tokens
        assert unpacked(matrix) == sorted(row.tobytes() for row in batch)
        assert (matrix != PAD).mean() > 0.7
        shapes[matrix.shape] += 1
    assert max(shapes.values()) >= 48


def test_weights_are_parsed_from_names():
    assert parse_weights(["a:2", "b"]) == [("a", 2), ("b", 1)]
    assert parse_weights(["a", "c:/b"]) == [("a", None), ("c:/b", None)]
