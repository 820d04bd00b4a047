"""Whole runs of `train`, and each fault that one can meet."""

import json
import os
import re
import signal
import time

import jax
import numpy as np
import pytest
from helpers import (
    EXAMPLE,
    QUICK_TO_COMPILE,
    TINY_TEACHER,
    finish,
    free_port,
    json_lines,
    random_model,
    run,
    start,
    tiny_flags,
    two_hosts,
)

from ppsm_jax import Meter
from ppsm_jax.models import bundles
from ppsm_jax.models.checkpoints import Checkpoints

pytestmark = pytest.mark.usefixtures("unoptimised")
EVERY_STEP = "checkpoint_seconds=0"


@pytest.fixture
def flags(data, tmp_path):
    def of(family, *fields, workdir="run"):
        return [*tiny_flags(family, *fields), f"--data={data}", f"--workdir={tmp_path / workdir}"]

    return of


def assert_same_weights(first, second, tolerance=0.0):
    first, second = bundles.load(first), bundles.load(second)
    assert first.step == second.step
    for a, b in zip(*map(jax.tree.leaves, (first.variables, second.variables)), strict=True):
        np.testing.assert_allclose(a, b, rtol=0, atol=tolerance)


def wait_for(process, condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert process.poll() is None, process.stderr.read().decode()
        assert time.monotonic() < deadline
        time.sleep(0.001)


@pytest.mark.parametrize("family", ["additive", "autoencoder", "lstm"])
def test_the_loss_falls_and_the_workdir_scores(command, flags, tmp_path, family):
    fields = ["steps=60", "log_every=20", "learning_rate=0.02"]
    if family == "autoencoder":
        fields.append("alpha=0.1")  # In groups of four, the MMD term is mostly bias.
    result = command("train", *flags(family, *fields))
    losses = [float(x) for x in re.findall(r"train .*loss ([\d.]+)", result.stderr)]
    assert losses[-1] < 0.8 * losses[0]
    assert "held_out" in result.stderr
    assert b"train/loss" in next((tmp_path / "run" / "tensorboard").iterdir()).read_bytes()
    model = bundles.load(tmp_path / "run")
    assert model.guess_table is not None
    assert any(model.length_weights) == (family == "autoencoder")
    scored = command("score_file", EXAMPLE, f"--model={tmp_path / 'run'}", "--output_format=jsonl")
    assert [row["rating"] in range(5) for row in json_lines(scored.stdout)] == [True] * 10


def test_without_data_it_says_so_and_distils(command, tmp_path):
    fields = tiny_flags("autoencoder", *QUICK_TO_COMPILE, "synthetic_size=300", TINY_TEACHER)
    result = command("train", *fields, f"--workdir={tmp_path}")
    assert result.returncode == 0
    assert "No --data was given" in result.stderr


def test_a_run_starts_from_another_models_weights(command, flags, tmp_path):
    first, start_from = tmp_path / "first", f"start_from={tmp_path / 'first'}"
    bundles.save(random_model("lstm"), first)
    assert command("train", *flags("lstm", start_from, "learning_rate=1e-9")).returncode == 0
    models = (bundles.load(folder).variables for folder in (first, tmp_path / "run"))
    for a, b in zip(*map(jax.tree.leaves, models), strict=True):
        np.testing.assert_allclose(a, b, atol=1e-5)

    refused = command("train", *flags("ngram", start_from, workdir="other"))
    assert refused.returncode == 1
    assert "same shape and alphabet" in refused.stderr.splitlines()[-1]


def test_sigterm_saves_and_sigkill_in_a_save_loses_nothing_whole(command, flags, tmp_path):
    fields, folder = ("ngram", "steps=200"), tmp_path / "run" / "checkpoints"
    assert command("train", *flags(*fields, workdir="unbroken")).returncode == 0

    process = start("train", *flags(*fields), devices=2)
    wait_for(process, lambda: b"step 2/" in process.stderr.readline())
    process.terminate()
    assert "Stopped, and saved" in finish(process).stderr
    stopped = bundles.load(tmp_path / "run").step
    assert 2 <= stopped < 200
    assert Meter.load(tmp_path / "run").score(["otter1"]).guesses_log10 > 0

    def saving():
        return any("tmp" in path.name for path in folder.iterdir())

    process = start("train", *flags(*fields, EVERY_STEP), devices=2)
    while True:  # Frozen first, so that it is certainly inside a save when it is killed.
        wait_for(process, saving)
        process.send_signal(signal.SIGSTOP)
        time.sleep(0.05)
        if saving():
            break
        process.send_signal(signal.SIGCONT)
    process.kill()
    assert finish(process).returncode == -signal.SIGKILL

    assert "Resuming at step" in command("train", *flags(*fields)).stderr
    assert_same_weights(tmp_path / "run", tmp_path / "unbroken")


def test_a_checkpoint_of_two_devices_resumes_on_one(command, flags, tmp_path):
    assert "on 2 cpu device(s)" in command("train", *flags("lstm", "steps=3")).stderr
    assert re.search("Resuming at step 3 .* on 1 cpu", run("train", *flags("lstm")).stderr)
    command("train", *flags("lstm", workdir="unbroken"))
    assert_same_weights(tmp_path / "run", tmp_path / "unbroken", 1e-4)


def test_a_non_finite_loss_keeps_the_good_checkpoint(command, flags, tmp_path):
    result = command("train", *flags("ngram", "learning_rate=1e18", EVERY_STEP))
    assert result.returncode == 1
    assert re.search(r"non-finite .* checkpoint of step \d", result.stderr.splitlines()[-1])
    kept = bundles.load(tmp_path / "run")
    assert all(np.isfinite(array).all() for array in jax.tree.leaves(kept.variables))


def test_a_workdir_is_refused_unless_it_is_this_runs_and_whole(command, flags, data, tmp_path):
    def refusal(*arguments):
        result = command("train", *arguments)
        assert result.returncode == 1
        return result.stderr.splitlines()[-1]

    assert command("train", *flags("onepass")).returncode == 0
    assert "already trained" in command("train", *flags("onepass")).stderr
    assert "another config (seed was 0" in refusal(*flags("onepass", "seed=1"))
    assert "another config (model.family" in refusal(*flags("lstm"))
    data.write_text("      5 other\n")
    assert "other data" in refusal(*flags("onepass"))

    latest = (
        tmp_path / "run" / "checkpoints" / str(Checkpoints(tmp_path / "run", False).latest_step)
    )
    for path in (latest / "variables").rglob("d/*"):
        path.write_bytes(path.read_bytes()[:20])
    assert "damaged" in refusal(*flags("onepass"))
    metadata = latest / "model" / "metadata"
    metadata.write_text(json.dumps({**json.loads(metadata.read_text()), "format_version": 99}))
    assert "format version 99" in refusal(*flags("onepass"))


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("--config=nowhere.py", "no config at"),
        (f"--config={EXAMPLE}", "no working get_config"),
        ("--config.nope=1", "has no field"),
        ("--config.steps=many", "not a value"),
        ("--config.batch_size=0", "must be positive"),
        ("--config.precision=half", "must be one of auto"),
        ("--config.batch_size=7", "multiple of the 2 devices"),
        ("--config.min_length=30", "no password of length"),
        ("--data=missing.txt", "cannot read"),
        (f"--data={EXAMPLE}:-1", "positive number"),
        ("--num_processes=2", "go together"),
    ],
)
def test_mistakes_are_named(command, flags, extra, message):
    result = command("train", *flags("onepass"), extra)
    assert result.returncode != 0
    assert message in result.stderr


def test_two_hosts_stop_together_resume_and_train_as_two_devices_do(command, flags, tmp_path):
    fields = ("lstm", "steps=120")
    first, second = two_hosts("train", *flags(*fields))
    wait_for(first, lambda: b"step 2/" in first.stderr.readline())
    second.terminate()
    assert [finish(process).returncode for process in (first, second)] == [1, 1]
    results = [finish(process) for process in two_hosts("train", *flags(*fields))]
    assert [result.returncode for result in results] == [0, 0]
    assert "Resuming" in results[0].stderr
    command("train", *flags(*fields, workdir="one host"))
    assert_same_weights(tmp_path / "run", tmp_path / "one host", 1e-4)


def slurm_tasks(command, *arguments):
    port = free_port()
    job = {"SLURM_JOB_ID": str(os.getpid()), "SLURM_STEP_NODELIST": "127.0.0.1"}
    job |= {"SLURM_NTASKS": "2", "SLURM_STEP_NUM_TASKS": "2", "SLURM_STEP_TASKS_PER_NODE": "2"}
    job |= {"JAX_COORDINATOR_BIND_ADDRESS": f"127.0.0.1:{port}", "JAX_COORDINATOR_PORT": str(port)}
    ranks = [{"SLURM_PROCID": rank, "SLURM_LOCALID": rank} for rank in "01"]
    return [start(command, *arguments, env=job | rank) for rank in ranks]


@pytest.mark.parametrize("launch", [two_hosts, slurm_tasks])
def test_two_hosts_give_the_scores_of_one(command, tmp_path, launch):
    (path := tmp_path / "list").write_text("".join(f"Otter{i % 2500}ñ\n" for i in range(3000)))
    arguments = [path, "--columns=password,guesses_log10,log_score,note", "--output_format=jsonl"]
    first, second = map(finish, launch("score_file", *arguments))
    assert (first.returncode, second.returncode, second.stdout) == (0, 0, "")
    expected = json_lines(command("score_file", *arguments).stdout)
    assert json_lines(first.stdout) == [pytest.approx(row, abs=2e-3) for row in expected]
