"""Models that the authors' code saved. The files have random weights."""

import json
import shutil

import h5py
import numpy as np
import pytest
from helpers import CASES, EXAMPLE

from ppsm_jax import InputError, Meter
from ppsm_jax.models import bundles

TINY = CASES / "authors" / "tiny.h5"
EXPECTED = json.loads(TINY.with_name("expected.json").read_text())


def error_of(model, copies=1):
    scores = Meter.load(model).score([*EXPECTED, *(f"filler {i}" for i in range(copies))])
    for q, expected in zip(scores.q, EXPECTED.values(), strict=False):
        np.testing.assert_allclose(q, expected["q"], rtol=0.3)
    return np.abs(
        scores.log_score[: len(EXPECTED)] - [one["log_score"] for one in EXPECTED.values()]
    ).max()


def changed(tmp_path, change):
    path = shutil.copy(TINY, tmp_path / "changed.h5")
    with h5py.File(path, "r+") as file:
        graph = json.loads(file.attrs["model_config"])
        change({layer["name"]: layer for layer in graph["config"]["layers"]}, file["model_weights"])
        file.attrs["model_config"] = json.dumps(graph).encode()
    return path


@pytest.mark.parametrize("copies", [1, 100])
def test_their_outputs_are_ours(copies):
    assert error_of(TINY, copies) < 1e-4


def test_a_file_that_tensorflow_2_3_saved_gives_their_scores():
    theirs = {"hunter2": -93.32414, "Maplewood7": -120.97611, "caf": -37.76251}
    scores = Meter.load(TINY.with_name("tensorflow-2.3.h5")).score(theirs)
    np.testing.assert_allclose(scores.log_score, list(theirs.values()), rtol=0, atol=1e-3)


def test_a_bundle_keeps_float32_and_gains_a_guess_table(command, tmp_path, monkeypatch):
    monkeypatch.setattr("ppsm_jax.models.guess_table._ENOUGH_FOR_POLICIES", 1000)
    monkeypatch.setattr("ppsm_jax.models.autoencoder.authors._GUESS_SAMPLES", 200)
    for name, flags in (("exact", []), ("small", ["--weights=int8"])):
        assert not command(
            "export", tmp_path / name, f"--model={TINY}", "--format=bundle", *flags
        ).returncode
    assert error_of(tmp_path / "exact") < 1e-4 < error_of(tmp_path / "small")
    assert bundles.load(tmp_path / "exact").guess_table is not None


def test_another_kind_of_block_is_refused_by_name(command):
    done = command("score_file", EXAMPLE, f"--model={TINY.with_name('separable.h5')}")
    assert (done.returncode, done.stdout) == (1, "")
    assert "SeparableConv1D" in done.stderr


def link_elsewhere(_, weights):
    del weights["dense"]
    weights["dense"] = h5py.ExternalLink(str(TINY), "model_weights/dense")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda layers, _: layers["activation_4"]["config"].update(activation="elu"), "elu"),
        (lambda layers, _: layers["activation"].update(class_name="Lambda"), "Lambda"),
        (lambda layers, _: layers["conv1d_2"]["config"].update(padding="causal"), "padding"),
        (
            lambda layers, _: layers["tf.math.multiply"]["inbound_nodes"][0].__setitem__(2, 0.5),
            "scale",
        ),
        (
            lambda layers, _: layers["tf.__operators__.add_1"]["inbound_nodes"][0].__setitem__(
                0, "conv1d"
            ),
            "add",
        ),
        (
            lambda _, weights: weights["dense/dense/bias:0"].write_direct(np.full(5, np.nan)),
            "damaged",
        ),
        (link_elsewhere, "damaged"),
    ],
)
def test_any_other_graph_is_refused(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        bundles.load(changed(tmp_path, change))


def test_a_file_that_is_cut_or_no_model_is_refused(tmp_path):
    for content in (
        TINY.read_bytes()[:500_000],
        b"version https://git-lfs.github.com/spec/v1\n",
        b"",
    ):
        (tmp_path / "model.h5").write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            bundles.load(tmp_path / "model.h5")


def test_blocks_of_different_shapes_are_refused(tmp_path):
    def cut_a_bias(_, weights):
        bias = weights.pop("conv1d_2/conv1d_2/bias:0")[()]
        weights["conv1d_2/conv1d_2/bias:0"] = bias[1:]

    with pytest.raises(InputError, match="not all alike"):
        bundles.load(changed(tmp_path, cut_a_bias))
