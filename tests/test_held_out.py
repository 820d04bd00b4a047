"""`evaluate` and the lists that a model was trained on."""

import collections
import dataclasses
import json

import numpy as np
import pytest
from helpers import EXAMPLE, random_model, tiny_config, tiny_flags

from ppsm_jax import InputError
from ppsm_jax.evaluation.held_out import Study
from ppsm_jax.files.reader import Reader
from ppsm_jax.models import bundles
from ppsm_jax.training import data as training_data
from ppsm_jax.training import provenance, sources


@pytest.fixture
def plain(tmp_path):
    """A list without counts, with repeats, and with passwords too short and too long to train."""
    numbers = np.random.default_rng(0).integers(150, size=400)
    lines = ["fig", "x" * 30, "pâssé", *(f"heron{n}" for n in numbers)]
    (tmp_path / "plain.txt").write_text("".join(f"{line}\n" for line in lines), "utf-8")
    return tmp_path / "plain.txt"


def trained_on(folder, paths, holdout=0.3, seed=0):
    """Saves a model with the record that training would leave, and gives the training data."""
    config = tiny_config("lstm")
    lists = [sources.read_source(Reader(str(path)), None, config, print) for path in paths]
    mixture = training_data.Mixture(lists, holdout, seed)
    noted = config | {provenance.FIELD: mixture.lists}
    bundles.save(dataclasses.replace(random_model("lstm"), config=noted), folder)
    return mixture


def read_for_test(models, path, held_out):
    said = []
    study = Study([str(model) for model in models], held_out, said.append)
    return study.open_test_list(str(path)).read_counts(), study, said


def test_the_held_out_part_is_what_training_drew_its_own_figures_from(tmp_path, data, plain):
    mixture = trained_on(tmp_path / "model", [data, plain])
    parts = [read_for_test([tmp_path / "model"], path, True)[0] for path in (data, plain)]
    held_out = parts[0] + parts[1]
    assert held_out.total() == mixture.held_out_size

    alphabet = random_model("lstm").alphabet
    drawn = collections.Counter(alphabet.decode(mixture.batch(0, 200_000, held_out=True)))
    counts = {text: round(n / 200_000 * held_out.total()) for text, n in drawn.items()}
    assert counts == {alphabet.decode(alphabet.encode([p]))[0]: n for p, n in held_out.items()}


def test_the_split_is_the_one_that_released_checkpoints_were_trained_on():
    counts = np.random.default_rng(1).integers(1, 500, 60)
    tokens = random_model("lstm").alphabet.encode(["otter"] * 30)
    lists = [training_data.Source(tokens, part) for part in np.split(counts, 2)]
    in_one_draw = np.random.default_rng([7, 0]).binomial(counts, 0.2)
    assert training_data.Mixture(lists, 0.2, 7).held_out_size == in_one_draw.sum()


def test_baselines_are_trained_on_the_rest_or_warned_of(tmp_path, data):
    trained_on(tmp_path / "model", [data])
    held_out, study, _ = read_for_test([tmp_path / "model"], data, True)
    rest = study.open_baseline_list(str(data)).read_counts()
    assert rest + held_out == Reader(str(data)).read_counts() != rest

    everything, study, said = read_for_test([tmp_path / "model"], data, False)
    assert study.open_baseline_list(str(data)).read_counts() == everything
    assert said[-1].startswith("Warning: --data trains on")


def test_training_data_is_known_in_another_order_and_form_but_not_split(tmp_path, data, plain):
    trained_on(tmp_path / "model", [data])
    passwords = sorted(Reader(str(data)).read_counts())
    (other := tmp_path / "sorted.txt").write_text("\r\n".join(passwords), "utf-16")
    assert "was trained on" in read_for_test([tmp_path / "model"], other, False)[2][0]
    assert read_for_test([tmp_path / "model"], plain, False)[2] == []
    with pytest.raises(InputError, match="another order"):
        read_for_test([tmp_path / "model"], other, True)


def test_a_split_that_cannot_be_had_is_refused(tmp_path, data, plain, monkeypatch):
    trained_on(tmp_path / "whole", [data], holdout=0)
    with pytest.raises(InputError, match="no model records a held-out part"):
        read_for_test([tmp_path / "whole"], data, True)
    with pytest.raises(InputError, match="no model records that it was trained on"):
        read_for_test([tmp_path / "whole"], plain, True)

    trained_on(tmp_path / "model", [data])
    monkeypatch.setattr(np.random, "Generator", lambda bits: np.random.RandomState(0))
    with pytest.raises(InputError, match="this NumPy"):
        read_for_test([tmp_path / "model"], data, True)


def test_a_model_with_another_split_is_warned_of(tmp_path, data):
    models = [tmp_path / name for name in ("first", "same", "other")]
    for model, seed in zip(models, (0, 0, 1), strict=True):
        trained_on(model, [data], seed=seed)
    warnings = [line for line in read_for_test(models, data, True)[2] if "Warning" in line]
    assert len(warnings) == 1
    assert str(tmp_path / "other") in warnings[0]


def test_train_export_and_evaluate(command, tmp_path, data, plain):
    trained_on(tmp_path / "start", [plain])
    flags = tiny_flags("lstm", f"start_from={tmp_path / 'start'}")
    assert not command(
        "train", *flags, f"--data={data}", f"--workdir={tmp_path / 'run'}"
    ).returncode
    command("export", tmp_path / "bundle", f"--model={tmp_path / 'run'}", "--format=bundle")
    metadata = (tmp_path / "bundle" / bundles.METADATA).read_text()
    assert "maple" not in metadata
    assert data.name not in metadata

    def evaluate(path, *flags):
        model = f"--model={tmp_path / 'bundle'}"
        done = command("evaluate", path, model, "--nozxcvbn", "--lexicon=none", "--json", *flags)
        assert done.returncode == 0, done.stderr
        return "Warning" in done.stderr, json.loads(done.stdout)[str(path)][0]["masked nats/char"]

    (warned, on_all), (warned_again, on_held_out) = evaluate(data), evaluate(data, "--held_out")
    assert (warned, warned_again) == (True, False)
    assert on_all != on_held_out
    assert evaluate(plain)[0]  # The model that it started from saw this one.
    assert not evaluate(EXAMPLE)[0]
