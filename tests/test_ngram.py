"""The n-gram networks: their two ways of running, against each other and against slow loops."""

import dataclasses
import functools

import jax
import numpy as np
import pytest
from helpers import random_model
from hypothesis import given, settings
from hypothesis import strategies as st

from ppsm_jax import InputError
from ppsm_jax.core import library
from ppsm_jax.core.alphabet import MASK, PAD, UNKNOWN
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.models import bundles
from ppsm_jax.models.additive import by_class
from ppsm_jax.models.left_to_right import Predictions, to_stream
from ppsm_jax.models.ngram import architecture as ngram
from ppsm_jax.models.ngram import on_xla, scoring
from ppsm_jax.runtime import accelerators, devices
from ppsm_jax.training import task

# Few symbols, so that the copy features fire.
PASSWORDS = st.lists(st.text("aAb1!é", max_size=40), min_size=1, max_size=8)
both_families = pytest.mark.parametrize("family", ["additive", "ngram"])


@functools.cache
def loaded(family="ngram"):
    model = random_model(family, "model.left_slots=1009", "model.right_slots=1009")
    return model, scoring.NgramNetwork(model, "float32")


def dense_bundle(folder, *widths):
    """With wide enough layers, its weights are int8, and the core can multiply integers."""
    names = ("embedding", "left", "right", "head")
    fields = [f"model.{name}_width={width}" for name, width in zip(names, widths, strict=True)]
    slots = "model.left_slots=1025", "model.right_slots=2048"
    bundles.save(random_model("ngram", *fields, *slots, scale=0.05), folder)
    return bundles.load(folder)


def stream_of(passwords):
    return to_stream(loaded()[0].alphabet.encode(passwords))


def assert_same(first, second, stream):
    np.testing.assert_allclose(first[:2], second[:2], rtol=1e-4, atol=1e-4)
    assert (first.log_q is None) == (second.log_q is None)
    if first.log_q is not None:  # The Q at a PAD means nothing.
        ours, theirs = first.log_q[stream.values != PAD], second.log_q[stream.values != PAD]
        np.testing.assert_allclose(ours, theirs, rtol=1e-4, atol=1e-4)


@both_families
@settings(max_examples=40)
@given(PASSWORDS, st.sampled_from([1, 40]), st.sampled_from([(0, 0), (1, 0), (1, 1)]))
def test_the_core_and_xla_agree(family, passwords, copies, wanted):
    network, arguments = loaded(family)[1], (stream_of(passwords * copies), *map(bool, wanted))
    assert_same(network.on_core(*arguments), network.on_xla(*arguments), arguments[0])


@both_families
def test_a_stream_of_several_calls_equals_its_passwords_one_by_one(family):
    network, passwords = loaded(family)[1], ["maple-otter-maple-1", "", "aB3$" * 64, "11"]
    alone = [network.on_core(stream_of([password]), True, False) for password in passwords]
    most_in_a_call = max(np.prod(on_xla.CPU_SHAPE), by_class.CAPACITY)
    copies = most_in_a_call // len(stream_of(passwords).values) + 2
    stream = stream_of(passwords * copies)
    expected = Predictions(*map(np.concatenate, zip(*alone * copies, strict=True)))
    for run in (network.on_core, network.on_xla):
        assert_same(run(stream, True, False), expected, stream)


@pytest.mark.parametrize("path", library.vector_paths())
@pytest.mark.parametrize(
    ("family", "precision"), [("additive", "auto"), ("ngram", "float32"), ("ngram", "auto")]
)
def test_passwords_in_a_crowd_get_the_very_bits_that_they_get_alone(
    monkeypatch, tmp_path, path, family, precision
):
    monkeypatch.setenv("PPSM_VECTORS", path)
    model = bundles.load("fast") if family == "additive" else dense_bundle(tmp_path, 4, 96, 64, 50)
    random = np.random.default_rng(0)
    network = scoring.NgramNetwork(model, precision, "cpu")
    distinct = ["".join(random.choice(list("ab1é"), random.integers(8))) for _ in range(300)]
    distinct += [f"maple-otter-{text}" for text in distinct[:40]]
    alone = [network.predict(to_stream(model.alphabet.encode([one])), True) for one in distinct]
    drawn = random.integers(len(distinct), size=20_000)  # More than the core compares at once.
    together = network.predict(to_stream(model.alphabet.encode([distinct[i] for i in drawn])), True)
    for field, values in enumerate(together):
        np.testing.assert_array_equal(values, np.concatenate([alone[i][field] for i in drawn]))


@both_families
@settings(max_examples=25)
@given(PASSWORDS)
def test_q_equals_masking_one_position_at_a_time(family, passwords):
    model, network = loaded(family)
    tokens, expected = model.alphabet.encode(passwords), []
    for row in tokens:
        for i, own in enumerate(row):
            masked = np.append(row, np.uint8(PAD))
            masked[i] = MASK
            log_q = network.on_core(Ragged(masked, np.array([len(masked)])), True, True).log_q[i]
            assert np.exp(log_q[UNKNOWN:]).sum() == pytest.approx(1, abs=1e-4)
            expected.append(log_q[own])
    np.testing.assert_allclose(network.score(tokens, len(tokens))[1], expected, atol=1e-4)


@both_families
def test_the_left_side_never_sees_what_follows(family):
    network, text = loaded(family)[1], "abab1-abab1-Maple"
    whole = network.on_core(stream_of([text]), False, False)
    for end in range(len(text)):
        prefix = network.on_core(stream_of([text[:end]]), False, False)
        np.testing.assert_allclose(prefix.log_next[:end], whole.log_next[:end], atol=1e-5)
        assert prefix.log_next[end] == pytest.approx(whole.log_end[end], abs=1e-5)


@pytest.mark.parametrize("path", library.vector_paths())
@pytest.mark.parametrize("widths", [(1, 1, 1, 1), (3, 5, 7, 9), (4, 96, 64, 50), (20, 130, 2, 17)])
def test_every_path_takes_every_shape_in_floats_or_integers(monkeypatch, tmp_path, path, widths):
    monkeypatch.setenv("PPSM_VECTORS", path)
    model = dense_bundle(tmp_path, *widths)
    stream = stream_of(["maple-maple-1", "", "aB3$é" * 9, "11"] * 9)
    exact, quick = (scoring.NgramNetwork(model, name, "cpu") for name in ("float32", "auto"))
    expected = exact.on_xla(stream, True, True)
    assert_same(exact.predict(stream, True, True), expected, stream)
    np.testing.assert_allclose(quick.predict(stream, True)[:2], expected[:2], atol=1e-3)


@pytest.mark.parametrize(
    ("family", "field"), [("additive", "model.width=1025"), ("ngram", "model.head_width=4100")]
)
def test_a_network_too_wide_for_the_core_is_left_to_xla(family, field):
    model, stream = random_model(family, field, scale=0.01), stream_of(["otter"])
    network = scoring.NgramNetwork(model, "auto")
    assert_same(network.predict(stream, True), network.on_xla(stream, True, False), stream)
    with pytest.raises(InputError, match="too wide"):
        scoring.NgramNetwork(model, "auto", "cpu")


@pytest.mark.parametrize(
    ("layer", "name", "damage"),
    [
        ("left", "ngrams", lambda array: array[:0]),
        ("right", "ngrams", lambda array: array[:, 1:]),
        ("right", "ngrams", np.ravel),
        ("head", "kernel", lambda array: array[1:]),
        ("next", "bias", lambda array: array[1:]),
        ("masked", "output", np.transpose),
        ("masked", "output", lambda array: array * np.nan),
        ("masked", "output", lambda array: None),
    ],
)
def test_weights_that_do_not_fit_are_refused(layer, name, damage):
    params = loaded()[0].variables["params"]
    params = {**params, layer: {**params[layer], name: damage(params[layer][name])}}
    with pytest.raises(InputError, match="damaged"):
        scoring.NgramNetwork(dataclasses.replace(loaded()[0], weights={"params": params}), "auto")


@pytest.mark.parametrize("plug_in", [False, True])
@pytest.mark.parametrize(
    ("backend", "precision", "expected"),
    [
        ("auto", "auto", "core"),
        ("auto", "bfloat16", "xla"),
        ("cpu", "auto", "core"),
        ("xla", "auto", "xla"),
    ],
)
def test_the_backend_never_changes_with_the_size_of_a_job(
    monkeypatch, plug_in, backend, precision, expected
):
    monkeypatch.setattr(accelerators, "may_be_present", lambda: plug_in)
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu" if plug_in else "cpu")
    network, calls = scoring.NgramNetwork(loaded("additive")[0], precision, backend), []
    for name in ("core", "xla"):
        monkeypatch.setattr(network, f"on_{name}", lambda *_, name=name: calls.append(name))
    one, many = (stream_of(["maple-otter"] * n) for n in (1, 50_000))
    for stream in (one, *[many] * 100, one):
        network.predict(stream, True)
    assert set(calls) == {expected}


def test_a_plug_in_is_noticed_without_jax(monkeypatch, tmp_path):
    monkeypatch.delenv("JAX_PLATFORMS", raising=False)
    (tmp_path / "jax_plugins").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    assert accelerators.may_be_present()
    monkeypatch.setenv("JAX_PLATFORMS", "cpu")
    assert not accelerators.may_be_present()


def accelerator_call(dtype, every_symbol):
    model = bundles.load("fast")
    stages, (tile, tiles) = model.kind.xla_stages(), on_xla.ACCELERATOR_SHAPE
    framed = np.zeros(tile * (1 if every_symbol else tiles) + 2 * on_xla.MARGIN, np.uint8)
    params = devices.cast_kernels(stages.prepare(model.variables["params"]), dtype)
    return (
        params,
        ngram.token_classes(model.config["alphabet"]),
        framed,
        1,
        stages,
        tile,
        True,
        every_symbol,
    )


@pytest.mark.parametrize("every_symbol", [False, True])
def test_the_accelerator_shape_takes_under_a_gigabyte(every_symbol):
    lowered = on_xla.stream_kernel.lower(*accelerator_call(np.float32, every_symbol))
    memory = lowered.compile().memory_analysis()
    assert 0 < memory.temp_size_in_bytes + memory.output_size_in_bytes < 1e9


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
@pytest.mark.parametrize("dtype", [np.float32, jax.numpy.bfloat16])
def test_the_kernel_lowers_for_accelerators(platform, dtype):
    export = jax.export.export(on_xla.stream_kernel, platforms=[platform])
    module = export(*accelerator_call(dtype, False)).mlir_module()
    assert "stablehlo.dot_general" in module
    assert ("xbf16>" in module) == (dtype != np.float32)


@both_families
def test_training_takes_rows_one_by_one_only_on_a_cpu(family):
    model = loaded(family)[0]
    loss = task.make_loss(model.config)
    forward = jax.jit(lambda variables, tokens: loss(variables, tokens, None, True)[0])
    traced = forward.trace(model.variables, np.zeros((5, 40), np.int32))
    for platform in ("cpu", "cuda", "tpu"):
        program = traced.lower(lowering_platforms=(platform,)).as_text()
        assert ("stablehlo.while" in program) == (platform == "cpu")
