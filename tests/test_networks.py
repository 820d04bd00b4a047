"""The fast kernels against plain loops, and what must hold for every family."""

import functools
import random

import jax
import numpy as np
import pytest
from helpers import random_model

from ppsm_jax.core.alphabet import MASK, PAD, UNKNOWN
from ppsm_jax.models import recurrent
from ppsm_jax.models.autoencoder import folded, masking
from ppsm_jax.models.autoencoder.architecture import Autoencoder
from ppsm_jax.models.lstm import architecture as lstm
from ppsm_jax.models.network import network_for
from ppsm_jax.runtime import devices

pytestmark = pytest.mark.usefixtures("unoptimised")
FAMILIES = ["additive", "autoencoder", "ngram", "onepass", "lstm"]


@functools.cache
def loaded(family):
    model = random_model(family)
    return model, network_for(model, "float32")


def passwords(count, longest=20):
    r = random.Random(count)
    return ["".join(r.choices("abc1é", k=r.randint(1, longest))) for _ in range(count)]


@pytest.mark.parametrize("count", [3, 90])
def test_the_masking_kernel_equals_a_loop_over_positions(count):
    model, network = loaded("autoencoder")
    window, apply = 8, jax.jit(Autoencoder(model.spec, model.alphabet.size).apply)
    tokens, expected = model.alphabet.encode(passwords(count)), []
    for row in tokens:
        for i in range(len(row)):
            first = max(min(i - window // 2, len(row) - window), 0)
            masked = np.pad(row, (0, window))[first : first + window]
            masked[i - first] = MASK
            logits = np.array(apply(model.variables, masked[None])[0])[0, i - first, UNKNOWN:]
            expected.append(logits - np.logaddexp.reduce(logits))
    np.testing.assert_allclose(network.distributions(tokens)[:, UNKNOWN:], expected, atol=2e-3)
    own = np.array(expected)[np.arange(len(expected)), tokens.values - UNKNOWN]
    np.testing.assert_allclose(network.score(tokens, len(tokens))[1], own, atol=2e-3)


def training_pass(model):
    forward = model.kind.teacher(model.config) or lstm.forward
    return functools.partial(jax.jit(forward), model.variables["params"])


@pytest.mark.parametrize("family", ["additive", "ngram", "onepass"])
@pytest.mark.parametrize(("count", "longest"), [(1, 9), (3, 256), (900, 20)])
def test_scoring_equals_the_training_pass(family, count, longest):
    model, network = loaded(family)
    tokens = model.alphabet.encode(["", *passwords(count, longest)])
    padded = tokens.padded(longest + 1)
    log_next, log_q = (
        np.take_along_axis(np.array(x), padded[..., None], 2)[..., 0]
        for x in training_pass(model)(padded.astype(np.int32))
    )
    log_p, actual_q = network.score(tokens, len(tokens))
    with_end = np.arange(longest + 1) <= tokens.lengths[:, None]
    np.testing.assert_allclose(log_p, (log_next * with_end).sum(axis=1), rtol=1e-4)
    np.testing.assert_allclose(actual_q, log_q[padded != PAD], atol=1e-3)
    np.testing.assert_allclose(network.score(tokens)[0], log_p, rtol=1e-6)


@pytest.mark.parametrize("family", ["additive", "ngram", "onepass", "lstm"])
def test_passwords_packed_in_one_row_do_not_see_each_other(family):
    rows = np.array([[5, 6, 7, 0, 8, 9, 5, 0, 4, 0], [9, 9, 4, 0, 8, 9, 5, 0, 7, 0]])
    for output in jax.tree.leaves(training_pass(loaded(family)[0])(rows)):
        np.testing.assert_allclose(output[0, 4:7], output[1, 4:7], atol=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_q_sees_its_own_character(family):
    model, network = loaded(family)
    text = "maple-otter-1"
    original = network.distributions(model.alphabet.encode([text]))
    np.testing.assert_allclose(np.exp(original).sum(axis=1), 1, atol=1e-4)
    for i in range(len(text) - 1):
        changed = network.distributions(model.alphabet.encode([text[:i] + "#" + text[i + 1 :]]))
        np.testing.assert_allclose(changed[i], original[i], atol=1e-5)
        assert np.abs(changed[i + 1] - original[i + 1]).max() > 1e-4


@pytest.mark.parametrize("family", FAMILIES)
def test_a_score_does_not_depend_on_its_neighbours(family):
    model, network = loaded(family)
    batch = passwords(700)
    together = network.score(model.alphabet.encode(batch))[0]
    alone = [network.score(model.alphabet.encode([p]))[0][0] for p in batch[:12]]
    np.testing.assert_allclose(alone, together[:12], rtol=1e-4)


@pytest.mark.parametrize(
    ("family", "kernel", "most"),
    [("autoencoder", masking.masking_kernel, 2), ("onepass", recurrent.recurrent_kernel, 5)],
)
def test_few_shapes_are_compiled(family, kernel, most):
    model, network = loaded(family)
    before = kernel._cache_size()
    for count in range(1, 900, 37):
        network.score(model.alphabet.encode(passwords(count, 5 + count % 40)), count)
    assert kernel._cache_size() - before <= most * jax.local_device_count()


@pytest.mark.parametrize(
    ("family", "kernel"),
    [("autoencoder", masking.masking_kernel), ("onepass", recurrent.recurrent_kernel)],
)
def test_an_accelerator_runs_one_program_for_jobs_of_every_size(family, kernel, monkeypatch):
    model, on_cpu = loaded(family)
    tokens = model.alphabet.encode(passwords(300, 10))
    expected = on_cpu.score(tokens, len(tokens))[1]
    monkeypatch.setattr(devices, "on_cpu", lambda: False)
    monkeypatch.setattr(masking, "ACCELERATOR_SHAPE", (96, 3))
    monkeypatch.setattr(recurrent, "ACCELERATOR_TOKENS", 600)
    network = network_for(model, "float32")
    together = network.score(tokens, len(tokens))[1]
    np.testing.assert_allclose(together, expected, atol=2e-3)

    compiled = kernel._cache_size()
    alone = network.score(tokens.take(np.arange(1)), 1)[1]
    assert kernel._cache_size() == compiled
    np.testing.assert_array_equal(alone, together[: len(alone)])


def test_passes_are_made_for_characters_only():
    tokens = loaded("autoencoder")[0].alphabet.encode(["ab", "abcdefghijk"])
    windows, positions = masking.windows_around(tokens, 8)
    np.testing.assert_array_equal(windows[np.arange(13), positions], tokens.values)
    assert set(masking.tile_by_position(positions, 4).ravel()) == set(range(13))


@pytest.mark.parametrize("family", FAMILIES)
def test_no_passwords_and_empty_ones_are_scored(family):
    model, network = loaded(family)
    for texts in ([], [""], ["", ""]):
        log_weights, log_q = network.score(model.alphabet.encode(texts), len(texts))
        assert (log_weights.shape, log_q.shape) == ((len(texts),), (0,))


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
@pytest.mark.parametrize("dtype", [np.float32, jax.numpy.bfloat16])
def test_the_kernels_export_for_accelerators(platform, dtype):
    params = folded.fold(loaded("autoencoder")[0].variables, dtype, for_cpu=False)
    export = functools.partial(jax.export.export, platforms=[platform])
    windows, positions = np.zeros((4, 32, 8), np.int32), np.zeros((4, 32), np.int32)
    with jax.default_matmul_precision("float32"):  # As `DevicePool` runs it there.
        module = export(masking.masking_kernel)(params, windows, positions, 3).mlir_module()
    convolutions = [line for line in module.splitlines() if "stablehlo.convolution" in line]
    assert convolutions
    for line in convolutions:
        # Either would make XLA widen a bfloat16 convolution, and miss a GPU's tensor cores.
        assert ("HIGHEST" in line, "xf32>" in line) == (dtype == np.float32,) * 2

    params = devices.cast_kernels(loaded("onepass")[0].variables["params"], dtype)
    exported = export(recurrent.recurrent_kernel)(params, windows[0], "onepass", True)
    assert exported.platforms == (platform,)
