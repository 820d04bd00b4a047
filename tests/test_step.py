"""The training step: its objective on any layout, and what it becomes on an accelerator."""

import functools
import re

import jax
import numpy as np
import optax
import pytest
from helpers import random_model, tiny_config

from ppsm_jax import InputError
from ppsm_jax.core.alphabet import Alphabet
from ppsm_jax.training import config_files, memory, step, task

pytestmark = pytest.mark.usefixtures("unoptimised")
# Six groups of four, with duplicates in each.
WORDS = Alphabet().encode([f"{w}{n // 2}" for w in ("maple", "otter", "a") for n in range(8)])


def sgd_step(model, batch, precision="auto"):
    """Each device's variables after a step at rate 1, and the metrics."""
    optimizer = optax.sgd(1.0)
    state = task.device_state(model.variables, optimizer.init(model.variables["params"]), 0)
    train_step = step.make_train_step(task.make_loss(model.config), optimizer, 7, precision)
    state, metrics, _ = train_step(state, batch, np.zeros((2, 2)))
    return state["variables"], metrics


@functools.cache
def autoencoder():
    return random_model("autoencoder", "batch_size=24", "model.taps=(3,1)", scale=0.05)


@functools.cache
def groups_one_by_one():
    """For each group: the variables after a step on it alone, and its loss."""
    model, loss = autoencoder(), task.make_loss(autoencoder().config)

    @jax.jit
    def one_group(tokens, place):
        key = jax.random.fold_in(jax.random.fold_in(jax.random.key(7), 0), place)
        params = model.variables["params"]
        (value, (_, statistics)), grads = jax.value_and_grad(
            lambda p: loss({**model.variables, "params": p}, tokens, key, True), has_aux=True
        )(params)
        params = jax.tree.map(jax.numpy.subtract, params, grads)
        return {"params": params, "batch_stats": statistics}, value

    groups = WORDS.padded(8).astype(np.int32).reshape(6, 4, 8)
    return [one_group(tokens, place) for place, tokens in enumerate(groups)]


@pytest.mark.parametrize(
    ("groups", "micro_batch_size", "micro_batches", "side_by_side"),
    [(6, 1, 3, 1), (5, 1, 3, 1), (6, 3072, 1, 3), (5, 3072, 1, 3)],
)
def test_two_devices_get_the_mean_over_groups_whatever_the_micro_batch(
    groups, micro_batch_size, micro_batches, side_by_side
):
    assert jax.device_count() == 2
    config = autoencoder().config | {"batch_size": 4 * groups, "micro_batch_size": micro_batch_size}
    batch = task.make_layout(config, 6)(WORDS.take(np.arange(4 * groups)))
    assert batch.tokens.shape == (2, micro_batches, side_by_side, 4, 8)
    variables, metrics = sgd_step(autoencoder(), batch)

    expected = jax.tree.map(lambda *x: np.mean(x, axis=0), *groups_one_by_one()[:groups])
    actual = variables, metrics["loss"]
    for found, wanted in zip(*map(jax.tree.leaves, (actual, expected)), strict=True):
        np.testing.assert_allclose(found, np.stack([wanted] * 2), atol=2e-4)


def test_micro_batches_of_packed_passwords_count_by_their_characters():
    model = random_model("lstm", "batch_size=24", "micro_batch_size=4")
    _, metrics = sgd_step(model, task.make_layout(model.config, 5)(WORDS))
    loss = jax.jit(task.make_loss(model.config), static_argnums=3)
    in_one_piece = loss(model.variables, WORDS.padded(8), None, True)[0]
    np.testing.assert_allclose(metrics["loss"], in_one_piece, rtol=1e-5)


@pytest.mark.parametrize("devices", [1, 2, 5, 8, 32])
@pytest.mark.parametrize("micro_batch_size", [0, 96, 1024, 3072])
def test_larges_groups_are_the_same_on_any_devices(monkeypatch, devices, micro_batch_size):
    monkeypatch.setattr(jax, "device_count", lambda: devices)
    monkeypatch.setattr(jax, "local_device_count", lambda: devices)
    config = config_files.load("large") | {"micro_batch_size": micro_batch_size}
    passwords = Alphabet().encode([f"otter{i}" for i in range(3072)])
    layout = task.make_layout(config, 9)
    tokens, weights = layout(passwords)
    np.testing.assert_array_equal(tokens.reshape(-1, 16)[:3072], passwords.padded(16))
    assert tokens.shape[-2] == 256
    np.testing.assert_allclose(weights.ravel(), (np.arange(weights.size) < 12) / 12)
    assert ("wasted" in layout.describe()) == (12 % devices > 0)


def test_a_batch_that_would_fall_into_tiny_groups_is_refused():
    config = config_files.load("large")
    assert task.make_layout(config | {"batch_size": 3024}, 9).micro_batch_size == 252
    with pytest.raises(InputError, match="group_size"):
        task.make_layout(config | {"batch_size": 3001}, 9)


def test_an_accelerator_takes_as_many_groups_at_once_as_its_memory_holds(monkeypatch):
    config = tiny_config("autoencoder", "batch_size=512")

    def micro_batch_size(device_bytes):
        monkeypatch.setattr(memory, "device_bytes", lambda: device_bytes)
        return task.make_layout(config, 6).micro_batch_size

    assert micro_batch_size(None) == 4 < micro_batch_size(5e6) < micro_batch_size(1e9) == 256


def test_bfloat16_takes_nearly_float32s_step_and_keeps_float32_weights():
    model = autoencoder()
    batch = task.make_layout(model.config, 6)(WORDS)

    def update(precision):
        params = sgd_step(model, batch, precision)[0]["params"]
        assert {array.dtype.name for array in jax.tree.leaves(params)} == {"float32"}
        changes = jax.tree.map(np.subtract, params, model.variables["params"])
        return np.concatenate([change.ravel() for change in jax.tree.leaves(changes)])

    exact, reduced = update("auto"), update("bfloat16")
    assert 0 < np.linalg.norm(reduced - exact) < 0.1 * np.linalg.norm(exact)


def lowered_for_accelerators(family, precision, *fields):
    model = random_model(family, *fields)
    optimizer = step.make_optimizer(model.config, 10)
    moments = jax.eval_shape(optimizer.init, model.variables["params"])
    state = task.device_state(model.variables, optax.tree.zeros_like(moments), 0)
    train_step = step.make_train_step(task.make_loss(model.config), optimizer, 0, precision)
    batch = task.make_layout(model.config, 6)(WORDS.take(np.arange(16)))
    export = jax.export.export(jax.jit(train_step), platforms=["cuda", "tpu"])
    module = export(state, batch, np.zeros((2, 2))).mlir_module()
    assert "all_reduce" in module
    return module


def products(module, operation="(dot_general|convolution)"):
    return [line for line in module.splitlines() if re.search(rf"stablehlo\.{operation}", line)]


@pytest.mark.parametrize("family", ["ngram", "onepass"])
def test_float32_stays_float32_on_accelerators(family):
    found = products(lowered_for_accelerators(family, "float32"))
    assert found
    assert all("HIGHEST" in line for line in found)


def test_an_autoencoders_groups_run_side_by_side_and_in_bfloat16_on_accelerators():
    module = lowered_for_accelerators("autoencoder", "bfloat16", "micro_batch_size=8")
    # The random numbers' generator has loops of its own, but none may go through floats.
    assert not re.search(r"stablehlo\.while.*f32>", module)
    convolutions = products(module, "convolution")
    # For each of two platforms: forward, and the gradients of the input and the kernel.
    assert len(convolutions) == 2 * 3 * 7
    assert not any("xf32>" in line for line in convolutions)
    # Both of a device's groups of four are in one convolution, [window, passwords, channels].
    assert "-> tensor<8x8x8xbf16>" in convolutions[0]


def test_bfloat16_reaches_the_backward_products_too():
    found = products(lowered_for_accelerators("lstm", "bfloat16"))
    assert len(found) == 2 * 3 * 4
    assert all(re.search(r"\(tensor<\w+bf16>, tensor<\w+bf16>\)", line) for line in found)


def test_the_schedule_rises_holds_and_falls():
    rate = step.schedule(tiny_config("onepass", "warmup_steps=2", "decay_share=0.4"), 10)
    np.testing.assert_allclose([rate(i) for i in range(10)], [0.5, *[1] * 6, 0.75, 0.5, 0.25])
