"""Losses, data and the step."""

import collections

import jax
import numpy as np
import optax
import pytest
from helpers import random_model, tiny_config
from hypothesis import given
from hypothesis import strategies as st

from ppsm_jax.text.alphabet import PAD, Alphabet
from ppsm_jax.training import data, losses, patterns, sources, step, task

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


def test_masks_fall_evenly_on_characters_and_never_on_padding():
    tokens = np.tile([5, 6, 7, PAD, PAD], (3000, 1))
    masks = np.array(losses.mask_one(tokens, jax.random.key(0)))
    assert (masks.sum(axis=1) == 1).all()
    np.testing.assert_allclose(masks.mean(axis=0), [1 / 3] * 3 + [0, 0], atol=0.03)


def test_two_devices_get_the_mean_of_their_shards_gradients_and_statistics():
    assert jax.device_count() == 2
    model = random_model("autoencoder", scale=0.05)
    loss, batch = task.make_loss(model.config), task.make_layout(model.config, 6)(WORDS)
    assert batch.shape == (2, 2, 4, 8)
    optimizer = optax.sgd(1.0)
    state = task.device_state(model.variables, optimizer.init(model.variables["params"]), 0)
    state = step.make_train_step(loss, optimizer, 7)(state, batch, np.zeros((2, 2)))[0]

    @jax.jit
    def one_shard(tokens, place):
        key = jax.random.fold_in(jax.random.fold_in(jax.random.key(7), 0), place)
        params = model.variables["params"]
        grads, (_, statistics) = jax.grad(
            lambda p: loss({**model.variables, "params": p}, tokens, key, True), has_aux=True
        )(params)
        return {
            "params": jax.tree.map(jax.numpy.subtract, params, grads),
            "batch_stats": statistics,
        }

    shards = [one_shard(tokens, place) for place, tokens in enumerate(batch.reshape(4, 4, 8))]
    expected = jax.tree.map(lambda *x: np.mean(x, axis=0), *shards)
    for actual, wanted in zip(*map(jax.tree.leaves, (state["variables"], expected)), strict=True):
        np.testing.assert_allclose(actual, np.stack([wanted] * 2), atol=2e-4)


@pytest.mark.parametrize("family", ["additive", "autoencoder", "ngram", "onepass"])
def test_the_step_exports_for_accelerators(family):
    model = random_model(family)
    optimizer = step.make_optimizer(model.config, 10)
    state = task.device_state(
        model.variables, jax.jit(optimizer.init)(model.variables["params"]), 0
    )
    train_step = jax.jit(step.make_train_step(task.make_loss(model.config), optimizer, 0))
    batch = task.make_layout(model.config, 6)(WORDS)
    exported = jax.export.export(train_step, platforms=["cuda", "tpu"])(
        state, batch, np.zeros((2, 2))
    )
    assert "all_reduce" in exported.mlir_module()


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
        matrix = layout(batch)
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
