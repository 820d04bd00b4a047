"""What a release saved or documented keeps working."""

import importlib
import inspect
import json
import shutil

import numpy as np
import pytest
from absl import flags
from helpers import RELEASED, guesses, python, tiny_flags

from ppsm_jax import Meter
from ppsm_jax.models import bundles
from ppsm_jax.models.model import FORMAT_VERSION

pytestmark = pytest.mark.usefixtures("unoptimised")
LOG_SCORES = json.loads((RELEASED / "log_scores.json").read_text())
INTERFACE = json.loads((RELEASED / "interface.json").read_text())


@pytest.mark.parametrize("name", LOG_SCORES)
def test_models_of_every_released_format_open_and_score_as_they_did(name):
    scores = Meter.load(RELEASED / name, "float32").score(list(LOG_SCORES[name]))
    np.testing.assert_allclose(scores.log_score, list(LOG_SCORES[name].values()), atol=1e-3)
    np.testing.assert_allclose([np.log(q).sum() for q in scores.q], scores.log_score, atol=1e-3)
    assert np.isfinite(scores.guesses_log10).all()


def test_every_format_version_has_a_sample():
    versions = {name.split("-")[0] for name in LOG_SCORES}
    assert versions == {f"v{number + 1}" for number in range(FORMAT_VERSION)}


@pytest.mark.parametrize("name", ["v1-onepass", "v2-ngram"])
def test_a_released_checkpoint_resumes(command, data, tmp_path, name):
    workdir = shutil.copytree(RELEASED / name, tmp_path / "run")
    config = tiny_flags(name.split("-")[1], "steps=8")
    result = command("train", *config, f"--data={data}", f"--workdir={workdir}")
    assert "Resuming at step 6" in result.stderr
    assert bundles.load(workdir).step == 8


@pytest.mark.parametrize("name", [name for name in LOG_SCORES if name.endswith("-bundle")])
def test_opening_loses_nothing_that_a_bundle_holds(name):
    stored = json.loads((RELEASED / name / bundles.METADATA).read_text())
    assert stored["format_version"] == int(name[1])
    stored.pop("metadata_checksum", None)
    assert bundles.load(RELEASED / name).metadata() == stored | {"format_version": FORMAT_VERSION}


@pytest.mark.parametrize(
    ("password", "kind"),
    [
        ("zorblatt77", "password"),
        ("zorbatt77", "password"),
        ("quillfeather", "word"),
        ("Qüillfeather", "word"),
        ("вырдоплюх", "foreign"),
        ("vexmorland", "name"),
        ("ottersnevercountplums", "phrase"),
    ],
)
@pytest.mark.parametrize("file", ["v1-lexicon.bin", "v2-lexicon.bin"])
def test_a_released_lexicon_still_holds_its_entries(password, kind, file):
    meter, without = (Meter.load(lexicon=["none", *own]) for own in ([RELEASED / file], []))
    assert [part.kind for part in meter.explain(password, k=0).parts] == [kind]
    assert guesses(meter, [password]) < guesses(without, [password]) - 1


@pytest.mark.parametrize(
    ("password", "kind"), [("xq7vplk2mzz", "password"), ("grimbo flark yundle", "series")]
)
def test_a_released_lexicon_still_holds_its_wholes_and_chains(password, kind):
    why = Meter.load(lexicon=["none", RELEASED / "v2-lexicon.bin"]).explain(password, k=0)
    assert ([part.kind for part in why.parts], why.rating < 3) == ([kind], True)


def test_a_saved_lexicon_still_holds_its_stems_and_templates():
    why = Meter.load(lexicon=["none", RELEASED / "v3-lexicon.bin"]).explain("Quorbeckian2031!", k=0)
    assert ([part.kind for part in why.parts], why.rating < 3) == (["stem", "year", "affix"], True)


@pytest.mark.parametrize(("path", "parameters"), INTERFACE["names"].items())
def test_documented_names_keep_their_paths_and_parameters(path, parameters):
    module, _, name = path.partition(":")
    found = importlib.import_module(module)
    for attribute in filter(None, name.split(".")):
        found = getattr(found, attribute)
    assert found is not None
    if parameters is not None:
        now = list(inspect.signature(found).parameters.values())
        assert [parameter.name for parameter in now[: len(parameters)]] == parameters
        assert all(added.default is not added.empty for added in now[len(parameters) :])


@pytest.mark.parametrize(("name", "released"), INTERFACE["flags"].items())
def test_commands_keep_their_flags(name, released):
    values = flags.FlagValues()
    importlib.import_module(f"ppsm_jax.commands.{name}").define_flags(values)
    for flag in released:
        flag, _, choices = flag.partition("=")
        assert flag in values
        if choices:
            assert set(choices.split("|")) <= set(values[flag].parser.enum_values)


def test_an_explanation_keeps_its_keys(meter):
    why = json.loads(json.dumps(meter.explain("otter7", target=12).to_json()))
    assert set(INTERFACE["explanation"]) <= set(why)
    for change in (why["suggestions"][0], why["steps_to_target"][0]):
        assert set(change) >= {"password", "guesses_log10", "position", "symbol"}


def test_importing_changes_nothing_in_the_process():
    code = """if True:
        import logging, sys
        import orbax.checkpoint
        def state():
            filters = logging.getLogger("absl").filters
            return [*sys.meta_path], [*sys.path_hooks], [*filters], sys.unraisablehook
        before = state()
        import ppsm_jax.models.guess_numbers
        from ppsm_jax import InputError, Meter
        from ppsm_jax.models import checkpoints
        Meter.load("tests/released/v2-ngram")
        try:
            with checkpoints._quiet():
                raise InputError
        except InputError:
            print(state() == before)
    """
    assert python(code) == "True"
