"""The paper's model: its sizes, convolutions, pure functions and loss."""

import jax
import numpy as np
import pytest
from helpers import random_model

from ppsm_jax.core.alphabet import PAD, UNKNOWN, Alphabet
from ppsm_jax.models.autoencoder import (
    architecture,
    convolution,
    cpu_convolution,
    folded,
    loss,
    masking,
)
from ppsm_jax.models.model import network_spec
from ppsm_jax.training import config_files


@pytest.mark.parametrize(("name", "millions"), [("small", 4.1), ("medium", 4.5), ("large", 8.4)])
def test_the_papers_architectures_have_its_sizes(name, millions):
    config = config_files.load(name)
    shapes = jax.eval_shape(
        lambda k: architecture.init(k, network_spec(config), 98), jax.random.key(0)
    )
    size = sum(leaf.size for leaf in jax.tree.leaves(shapes["params"]))
    assert size / 1e6 == pytest.approx(millions, abs=0.1)
    assert (config["alpha"], config["batch_size"], config["learning_rate"]) == (10, 3072, 1e-4)


@pytest.mark.parametrize("method", [convolution.convolve, convolution.direct])
@pytest.mark.parametrize(("length", "taps"), [(16, 1), (16, 3), (16, 5), (30, 5), (7, 4), (9, 7)])
def test_convolution_equals_its_definition(method, length, taps):
    random = np.random.default_rng(0)
    x = random.standard_normal((length, 3, 5), np.float32)
    kernel = random.standard_normal((taps, 5, 4), np.float32)
    padded = np.pad(x, (((taps - 1) // 2, taps // 2), (0, 0), (0, 0)))
    expected = sum(padded[tap : tap + length] @ kernel[tap] for tap in range(taps))
    np.testing.assert_allclose(jax.jit(method)(x, kernel), expected, atol=1e-4)


@pytest.mark.parametrize(("length", "taps"), [(16, 1), (16, 3), (30, 5)])
def test_the_convolutions_gradient_equals_autodiffs(length, taps):
    random = np.random.default_rng(0)
    x = random.standard_normal((length, 3, 5), np.float32)
    kernel = random.standard_normal((taps, 5, 4), np.float32)

    def gradient(method):
        return jax.jit(jax.grad(lambda *a: jax.numpy.sin(method(*a)).sum(), (0, 1)))(x, kernel)

    for pair in zip(gradient(convolution.convolve), gradient(convolution.direct), strict=True):
        np.testing.assert_allclose(*pair, atol=2e-3)


def test_encoder_and_decoder_compose_to_the_network():
    model = random_model("autoencoder")
    network = architecture.Autoencoder(model.spec, model.alphabet.size)
    tokens = model.alphabet.encode(["maple1", "otter"]).padded(8)
    latent = jax.jit(architecture.encode)(model.variables, tokens)
    logits = jax.jit(architecture.decode)(model.variables, latent)
    expected, _ = jax.jit(network.apply)(model.variables, tokens)
    np.testing.assert_allclose(logits, expected, atol=1e-3)


def test_log_q_under_jit_is_the_meters(small):
    passwords = ["maple1", "sixteen-letters!"]
    tokens = small.model.alphabet.encode(passwords).padded(16)
    log_q = jax.jit(masking.log_q)(folded.fold(small.model.variables), tokens)
    expected = np.log(np.concatenate(list(small.score(passwords).q)))
    np.testing.assert_allclose(log_q[tokens != PAD], expected, atol=1e-3)
    assert not log_q[tokens == PAD].any()


def test_the_alphabet_keeps_every_character_in_its_place():
    alphabet = Alphabet()
    tokens = alphabet.encode(["añb", "", "\0😀\udcff~"])
    assert tokens.lengths.tolist() == [3, 0, 4]
    assert (tokens.values == UNKNOWN).sum() == 4
    assert alphabet.decode(tokens) == ["a\ufffdb", "", "\ufffd\ufffd\ufffd~"]


@pytest.mark.parametrize("length", [3, 8, 16, 20, 30])
@pytest.mark.parametrize("taps", [1, 2, 3, 5])
def test_convolution_with_the_batch_last_equals_xlas_own(length, taps):
    random = np.random.default_rng(0)
    x, kernel = (random.standard_normal(s, np.float32) for s in ((length, 4, 6), (taps, 6, 5)))
    found = cpu_convolution.convolve(
        x.swapaxes(1, 2), cpu_convolution.prepare(kernel, length), taps
    ).swapaxes(1, 2)
    np.testing.assert_allclose(found, convolution.direct(x, kernel), atol=3e-4)


def test_mmd_equals_its_textbook_form():
    x, y = np.random.default_rng(0).standard_normal((2, 12, 5), np.float32)

    def mean_kernel(first, second):
        squared = [((a - b) ** 2).sum(dtype=float) for a in first for b in second]
        return sum(np.exp(-d / (2 * s)) for d in squared for s in loss.MMD_SIGMAS) / len(squared)

    expected = mean_kernel(x, x) + mean_kernel(y + 1, y + 1) - 2 * mean_kernel(x, y + 1)
    assert len(loss.MMD_SIGMAS) == 19
    assert jax.jit(loss.mmd)(x, y + 1) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("scale", [0.3, 1, 3])
def test_the_mmd_gradient_is_float64s_when_a_batch_holds_duplicates(scale):
    random = np.random.default_rng(0)
    distinct = scale * random.standard_normal((100, 80), np.float32)
    x, y = distinct[random.integers(100, size=128)], random.standard_normal((128, 80), np.float32)

    def pull_towards(others):
        """The gradient in x of the mean kernel between x and the others, by hand."""
        differences = x.astype(float)[:, None] - others
        squared = (differences**2).sum(axis=-1)
        slopes = sum(np.exp(-squared / (2 * s)) / s for s in loss.MMD_SIGMAS)
        return -(slopes[..., None] * differences).sum(axis=1) / squared.size

    expected = 2 * pull_towards(x) - 2 * pull_towards(y)
    error = np.abs(jax.jit(jax.grad(loss.mmd))(x, y) - expected)
    assert error.max() < 1e-4 * np.abs(expected).max()


def test_masks_fall_evenly_on_characters_and_never_on_padding():
    tokens = np.tile([5, 6, 7, PAD, PAD], (3000, 1))
    masks = np.array(loss.mask_one(tokens, jax.random.key(0)))
    assert (masks.sum(axis=1) == 1).all()
    np.testing.assert_allclose(masks.mean(axis=0), [1 / 3] * 3 + [0, 0], atol=0.03)
