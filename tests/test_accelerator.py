"""The commands on a real GPU or TPU, against the same commands on the CPU."""

import re

import numpy as np
import pytest
from helpers import EXAMPLE, json_lines, run, tiny_flags

from ppsm_jax.runtime import accelerators

# Two tests may run at once, so neither may reserve most of a GPU's memory.
ACCELERATOR = {"JAX_PLATFORMS": "", "XLA_FLAGS": "", "XLA_PYTHON_CLIENT_PREALLOCATE": "false"}


@pytest.fixture(autouse=True)
def _needs_an_accelerator(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delenv("JAX_PLATFORMS")
        if not accelerators.may_be_present():
            pytest.skip("JAX's build for a GPU or TPU is not installed")


def log_scores(path, *flags, **options):
    flags = "--columns=log_score", "--output_format=jsonl", *flags
    done = run("score_file", path, *flags, **options)
    assert done.returncode == 0, done.stderr
    return [row["log_score"] for row in json_lines(done.stdout)]


@pytest.mark.parametrize("model", ["fast", "small"])
def test_float32_scores_are_those_of_the_cpu(model):
    flags = f"--model={model}", "--precision=float32"
    actual = log_scores(EXAMPLE, *flags, "--backend=xla", env=ACCELERATOR)
    np.testing.assert_allclose(actual, log_scores(EXAMPLE, *flags), atol=2e-3)


def test_a_score_does_not_depend_on_the_size_of_its_job(tmp_path):
    (tmp_path / "long").write_text(EXAMPLE.read_text() + "".join(map("a{}\n".format, range(9000))))
    few = log_scores(EXAMPLE, "--model=small", env=ACCELERATOR)
    assert log_scores(tmp_path / "long", "--model=small", env=ACCELERATOR)[: len(few)] == few


@pytest.mark.parametrize("family", ["additive", "autoencoder"])
def test_training_follows_the_losses_of_the_cpu(family, data, tmp_path):
    def train(name, **options):
        flags = tiny_flags(family, "precision=float32", "holdout=0")
        done = run("train", *flags, f"--data={data}", f"--workdir={tmp_path / name}", **options)
        assert done.returncode == 0, done.stderr
        return done.stderr

    actual, expected = train("accelerator", env=ACCELERATOR), train("cpu")
    assert re.search(r"on \d+ (gpu|tpu) device", actual)
    actual, expected = (re.findall(r" loss (\S+)", text) for text in (actual, expected))
    assert len(expected) == 4
    np.testing.assert_allclose(np.array(actual, float), np.array(expected, float), rtol=0.01)
