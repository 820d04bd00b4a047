import json
import shutil

import numpy as np
import pytest
from helpers import RELEASED

from ppsm_jax import InputError, Meter
from ppsm_jax.models import bundles
from ppsm_jax.models.model import FORMAT_VERSION, flatten
from ppsm_jax.models.quantised import Quantised


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(bundles.locate("fast"), tmp_path / "model")


def test_quantising_is_close_and_a_second_time_changes_nothing(command, tmp_path, meter):
    array = np.random.default_rng(0).standard_normal((50, 7), np.float32)
    integers, scale = bundles.quantise(array)
    assert np.abs(integers * scale - array).max() <= scale.max() / 2 + 1e-6
    assert command("export", tmp_path, "--format=bundle").returncode == 0
    copy = flatten(bundles.load(tmp_path).variables)
    for path, original in flatten(meter.model.variables).items():
        np.testing.assert_array_equal(copy[path], original)


@pytest.mark.parametrize("name", [bundles.WEIGHTS, bundles.METADATA])
@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b[:900] + b"\0" + b[901:], None]
)
def test_a_damaged_bundle_is_refused(folder, name, damage):
    if damage:
        (folder / name).write_bytes(damage((folder / name).read_bytes()))
    else:
        (folder / name).unlink()
    with pytest.raises(InputError, match=r"damaged|is not a model"):
        bundles.load(folder)


def test_another_models_weights_are_refused(folder):
    shutil.copy(RELEASED / "v1-lstm-bundle" / bundles.WEIGHTS, folder)
    with pytest.raises(InputError, match="damaged"):
        bundles.load(folder)


@pytest.mark.parametrize(
    "change",
    [
        lambda stored: stored["guess_table"]["y"].__setitem__(-1, 0.0),
        lambda stored: stored["calibration"].update(final_slope=0.95),
        lambda stored: stored.update(format_version=2, step=1),
        lambda stored: stored.pop("metadata_checksum"),
    ],
)
def test_one_changed_value_in_the_metadata_is_refused(folder, change):
    stored = json.loads((folder / bundles.METADATA).read_text())
    (folder / bundles.METADATA).write_text(json.dumps(stored, indent=2, sort_keys=True))
    assert bundles.load(folder).family == "additive"
    change(stored)
    (folder / bundles.METADATA).write_text(json.dumps(stored))
    with pytest.raises(InputError, match="damaged"):
        bundles.load(folder)


@pytest.mark.parametrize("family", ["lstm", "onepass", "autoencoder", "gru", None, []])
def test_a_wrong_family_is_refused_in_an_unsealed_bundle_too(tmp_path, family):
    folder = shutil.copytree(RELEASED / "v2-ngram-bundle", tmp_path / "old")
    stored = json.loads((folder / bundles.METADATA).read_text())
    stored["config"]["model"]["family"] = family
    (folder / bundles.METADATA).write_text(json.dumps(stored))
    with pytest.raises(InputError, match="damaged"):
        bundles.load(folder)


def test_a_newer_format_is_refused(folder):
    (folder / bundles.METADATA).write_text(f'{{"format_version": {FORMAT_VERSION + 1}}}')
    with pytest.raises(InputError, match=f"format version {FORMAT_VERSION + 1}.*upgrade"):
        bundles.load(folder)


@pytest.mark.parametrize("backend", ["cpu", "xla"])
def test_scoring_with_fast_keeps_no_floats_and_gives_what_they_would(backend):
    passwords = ["sunshine1", "Tr0ub4dor&3", "пароль"]
    model, as_floats = bundles.load("fast"), bundles.load("fast")
    assert as_floats.variables["params"]["left"]["sixgram"].dtype == np.float32
    found, expected = (
        Meter(one, lexicon="none", backend=backend).score(passwords) for one in (model, as_floats)
    )
    np.testing.assert_array_equal(found.log_score, expected.log_score)
    assert model.metadata() == as_floats.metadata()
    assert isinstance(model.weights["params"]["left"]["sixgram"], Quantised)


def test_an_edit_to_a_bundles_variables_reaches_the_core():
    model = bundles.load("fast")
    before = Meter(model, lexicon="none").score(["sunshine1"]).log_score
    model.variables["params"]["left"]["sixgram"] *= 0
    assert Meter(model, lexicon="none").score(["sunshine1"]).log_score != before
