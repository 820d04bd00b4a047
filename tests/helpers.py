"""What several test files share."""

import functools
import itertools
import json
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pytest

from ppsm_jax.core.alphabet import Alphabet
from ppsm_jax.files.reader import Reader
from ppsm_jax.models import registry
from ppsm_jax.models.guess_numbers import surprise
from ppsm_jax.models.model import Model
from ppsm_jax.training import config_files, task

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
RELEASED = ROOT / "tests" / "released"
EXAMPLE = ROOT / "examples" / "passwords.txt"
EVAL = ROOT.parent / "shared" / "data" / "eval"
needs_eval_data = pytest.mark.skipif(
    not EVAL.is_dir(), reason="the public evaluation sets are not part of the project"
)

_QUICK = ["batch_size=16", "steps=6", "guess_samples=64", "eval_batches=1", "log_every=2"]
# For an autoencoder's run whose subject is neither its convolutions nor its held-out figures.
QUICK_TO_COMPILE = ("model.taps=(3,1)", "holdout=0")
# `fast` in small. XLA takes seconds to compile the real one's tables into a loss.
TINY_TEACHER = f"teacher={RELEASED / 'v4-additive-bundle'}"
_TWO_SIDES = (
    *("model.left_width=8", "model.right_width=8", "model.head_width=8"),
    *("model.left_slots=32", "model.right_slots=32", "model.embedding_width=4"),
    *("muon_learning_rate=0", "warmup_steps=0"),
)
_TINY = {
    "additive": (
        "fast",
        *("model.width=8", "model.short_slots=16", "model.left_slots=32", "model.right_slots=32"),
        "warmup_steps=0",
    ),
    "ngram": ("fast_dense", *_TWO_SIDES),
    "onepass": ("gru", *_TWO_SIDES),
    "autoencoder": (
        "medium",
        *("model.width=8", "model.blocks=1", "model.latent_width=4", "model.embedding_width=4"),
        *("max_length=8", "min_length=1", "group_size=4", "learning_rate=0.01"),
    ),
    "lstm": ("fla", "model.width=8", "model.layers=2", "model.head_width=8"),
}


def tiny_flags(family, *fields):
    name, *own = _TINY[family]
    return [f"--config={name}", *(f"--config.{field}" for field in (*_QUICK, *own, *fields))]


def tiny_config(family, *fields):
    name, *overrides = tiny_flags(family, *fields)
    return config_files.load(name.removeprefix("--config="), overrides)


@functools.cache
def _first_variables(family, *fields, as_in_training):
    """Drawn by NumPy if that will do, as JAX would compile a program for each shape."""
    config, random = tiny_config(family, *fields), np.random.default_rng(1)
    if as_in_training or family in ("additive", "ngram"):  # These two use NumPy themselves.
        return task.init_variables(config)

    def draw(path, array):
        if array.ndim == 1:
            return np.full(array.shape, path[-1].key in ("scale", "var"), np.float32)
        inputs = array.size // array.shape[-1]
        return random.standard_normal(array.shape, np.float32) * inputs**-0.5

    init, size = registry.family(family).init, Alphabet(config["alphabet"]).size
    return jax.tree.map_with_path(draw, jax.eval_shape(lambda: init(config, size)))


def random_model(family, *fields, scale=0.3, as_in_training=False):
    """Noise on every variable, so that no zero bias or unit variance hides a mistake."""
    config, random = tiny_config(family, *fields), np.random.default_rng(0)

    def shake(path, array):
        noisy = array + scale * random.standard_normal(array.shape, np.float32)
        return np.abs(noisy) + 0.1 if path[-1].key == "var" else noisy

    first = _first_variables(family, *fields, as_in_training=as_in_training)
    return Model(config, jax.tree.map_with_path(shake, first))


def start(command, *arguments, devices=1, **options):
    flags = re.sub(r"(?<=device_count=)\d+", str(devices), os.environ["XLA_FLAGS"])
    environment = {**os.environ, "XLA_FLAGS": flags, **options.pop("env", {})}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    argv = [sys.executable, ROOT / "bin" / command, *map(str, arguments)]
    return subprocess.Popen(argv, env=environment, **options)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def two_hosts(command, *arguments, own=((), ())):
    """Starts both on loopback, each with the shared arguments and then its `own`."""
    shared = [*arguments, f"--coordinator=127.0.0.1:{free_port()}", "--num_processes=2"]
    return [start(command, *shared, *own[i], f"--process_id={i}") for i in range(2)]


def finish(process, stdin=None):
    try:
        out, err = process.communicate(stdin, timeout=300)
    finally:
        process.kill()
    assert b"Traceback" not in (err or b""), err.decode()
    text = [(stream or b"").decode() for stream in (out, err)]
    return subprocess.CompletedProcess(process.args, process.returncode, *text)


def run(command, *arguments, stdin=b"", **options):
    return finish(start(command, *arguments, stdin=subprocess.PIPE, **options), stdin)


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def read(path, **options):
    """The reader, after it has read everything, and its rows as (password, count, account)."""
    reader = Reader(str(path), **options)
    rows = [row for r in reader for row in zip(r.passwords, r.counts, r.accounts, strict=True)]
    assert reader.lines_read == len(rows) + sum(reader.skipped.values())
    return reader, rows


def _table(name):
    return [line.split("\t") for line in (CASES / name).read_text("utf-8").split("\n")[1:-1]]


def strength_cases():
    return [(p, float(low), float(high), kind) for p, low, high, kind in _table("strength.tsv")]


def context_cases():
    return [(p, float(high), words.split("|")) for p, high, words in _table("context.tsv")]


def policy_cases():
    """For the browser's lexicon, in every language that we run in."""
    return json_lines((CASES / "policy.jsonl").read_text("utf-8"))


def guesses(meter, passwords, context=(), accounts=None):
    return meter.score(passwords, context, ["guesses_log10"], accounts).guesses_log10


def python(code):
    """What some code prints in a fresh interpreter."""
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode().strip()


def strings(alphabet, lengths):
    return ["".join(s) for n in lengths for s in itertools.product(alphabet, repeat=n)]


def rank_errors(model, weights):
    ordered = np.sort(weights)[::-1]
    return np.abs(model.guess_table(surprise(ordered)) - np.log10(np.arange(len(ordered)) + 1))
