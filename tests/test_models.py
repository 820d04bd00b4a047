import jax
import numpy as np
import pytest
from helpers import random_model

from ppsm_jax.core.alphabet import UNKNOWN, Alphabet
from ppsm_jax.models.autoencoder import architecture as autoencoder
from ppsm_jax.models.autoencoder import convolution
from ppsm_jax.models.autoencoder import cpu_convolution as lanes
from ppsm_jax.models.model import network_spec
from ppsm_jax.training import config_files


@pytest.mark.parametrize(("name", "millions"), [("small", 4.1), ("medium", 4.5), ("large", 8.4)])
def test_the_papers_architectures_have_its_sizes(name, millions):
    config = config_files.load(name)
    shapes = jax.eval_shape(
        lambda k: autoencoder.init(k, network_spec(config), 98), jax.random.key(0)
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
    network = autoencoder.Autoencoder(model.spec, model.alphabet.size)
    tokens = model.alphabet.encode(["maple1", "otter"]).padded(8)

    @jax.jit
    def both(variables):
        latent = network.apply(variables, tokens, method="encode")
        return network.apply(variables, latent, method="decode"), network.apply(variables, tokens)[
            0
        ]

    np.testing.assert_allclose(*both(model.variables), atol=1e-5)


def test_the_alphabet_keeps_every_character_in_its_place():
    alphabet = Alphabet()
    tokens = alphabet.encode(["añb", "", "\0😀\udcff~"])
    assert tokens.lengths.tolist() == [3, 0, 4]
    assert (tokens.values == UNKNOWN).sum() == 4
    assert alphabet.decode(tokens) == ["a\ufffdb", "", "\ufffd\ufffd\ufffd~"]


@pytest.mark.parametrize("length", [3, 8, 16, 20, 30])
@pytest.mark.parametrize("taps", [1, 2, 3, 5])
def test_convolution_in_lanes_equals_xlas_own(length, taps):
    random = np.random.default_rng(0)
    x, kernel = (random.standard_normal(s, np.float32) for s in ((length, 4, 6), (taps, 6, 5)))
    found = lanes.convolve(x.swapaxes(1, 2), lanes.prepare(kernel, length), taps).swapaxes(1, 2)
    np.testing.assert_allclose(found, convolution.direct(x, kernel), atol=3e-4)
