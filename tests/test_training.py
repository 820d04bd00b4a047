"""Losses, data and the schedule."""

import collections

import jax
import numpy as np
import pytest
from helpers import tiny_config
from hypothesis import given
from hypothesis import strategies as st

from ppsm_jax.core.alphabet import PAD, Alphabet
from ppsm_jax.models import losses
from ppsm_jax.training import data, patterns, sources, step, task

ALPHABET = Alphabet()
WORDS = ALPHABET.encode([f"{word}{n}" for word in ("maple", "otter", "fig", "a") for n in range(4)])


def test_mmd_equals_its_textbook_form():
    x, y = np.random.default_rng(0).standard_normal((2, 12, 5), np.float32)

    def mean_kernel(first, second):
        squared = [((a - b) ** 2).sum(dtype=float) for a in first for b in second]
        return sum(np.exp(-d / (2 * s)) for d in squared for s in losses.MMD_SIGMAS) / len(squared)

    expected = mean_kernel(x, x) + mean_kernel(y + 1, y + 1) - 2 * mean_kernel(x, y + 1)
    assert len(losses.MMD_SIGMAS) == 19
    assert jax.jit(losses.mmd)(x, y + 1) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("scale", [0.3, 1, 3])
def test_the_mmd_gradient_is_float64s_when_a_batch_holds_duplicates(scale):
    random = np.random.default_rng(0)
    distinct = scale * random.standard_normal((100, 80), np.float32)
    x, y = distinct[random.integers(100, size=128)], random.standard_normal((128, 80), np.float32)

    def pull_towards(others):
        """The gradient in x of the mean kernel between x and the others, by hand."""
        differences = x.astype(float)[:, None] - others
        squared = (differences**2).sum(axis=-1)
        slopes = sum(np.exp(-squared / (2 * s)) / s for s in losses.MMD_SIGMAS)
        return -(slopes[..., None] * differences).sum(axis=1) / squared.size

    expected = 2 * pull_towards(x) - 2 * pull_towards(y)
    error = np.abs(jax.jit(jax.grad(losses.mmd))(x, y) - expected)
    assert error.max() < 1e-4 * np.abs(expected).max()


def test_masks_fall_evenly_on_characters_and_never_on_padding():
    tokens = np.tile([5, 6, 7, PAD, PAD], (3000, 1))
    masks = np.array(losses.mask_one(tokens, jax.random.key(0)))
    assert (masks.sum(axis=1) == 1).all()
    np.testing.assert_allclose(masks.mean(axis=0), [1 / 3] * 3 + [0, 0], atol=0.03)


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
    assert sources.parse_weights(["a:2", "b"]) == [("a", 2), ("b", 1)]
    assert sources.parse_weights(["a", "c:/b"]) == [("a", None), ("c:/b", None)]


def test_the_schedule_rises_holds_and_falls():
    rate = step.schedule(tiny_config("onepass", "warmup_steps=2", "decay_share=0.4"), 10)
    np.testing.assert_allclose([rate(i) for i in range(10)], [0.5, *[1] * 6, 0.75, 0.5, 0.25])


def test_patterns_are_seeded_and_hold_what_old_leaks_lack(command, data, tmp_path):
    counts = patterns.generate({"harbour": 5}, {"maple": 9}, 3000)
    assert counts == patterns.generate({"harbour": 5}, {"maple": 9}, 3000)
    assert {"elpam", "Maple2026"} <= set(counts)
    (common := tmp_path / "common").write_text("      9 maple\n")
    (excluded := tmp_path / "excluded").write_text("elpam\n")
    flags = [f"--words={data}", f"--common={common}", f"--exclude={excluded}", "--size=3000"]
    output = command("make_patterns", *flags).stdout
    assert " Maple2026\n" in output
    assert " elpam\n" not in output
