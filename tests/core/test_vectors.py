"""Every vector path, both backends and another CPU give the same results."""

import json
import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import vectors
from disguises import passwords
from helpers import RELEASED, ROOT

from ppsm_jax import InputError, Meter
from ppsm_jax.core import artefacts, build, library
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.texts import utf8
from ppsm_jax.meter import messages
from ppsm_jax.meter.estimator import Evidence, costs_with
from ppsm_jax.meter.normalising import password_in_nfc
from ppsm_jax.meter.verdict import verdict
from ppsm_jax.models.additive import architecture as additive
from ppsm_jax.models.additive import features as additive_features
from ppsm_jax.models.ngram import architecture as ngram


@pytest.mark.parametrize("path", library.vector_paths())
def test_each_path(monkeypatch, path):
    monkeypatch.setenv("PPSM_VECTORS", path)
    vectors.check(vectors.outcomes(Meter.load("fast", "auto", "browser", "cpu")))


@pytest.mark.skipif("avx2" not in library.vector_paths(), reason="needs a CPU with AVX2")
def test_the_library_for_any_cpu_gives_exactly_what_the_one_for_avx2_does(tmp_path):
    (tmp_path / "passwords.json").write_text(json.dumps(passwords(3, 3000)))
    script = """
import json, os
from ppsm_jax import Meter
from ppsm_jax.core import library
name = os.path.basename(library.load()._name)
os.environ["PPSM_VECTORS"] = "portable"  # From here on, this only picks the network's path.
scores = Meter.load().score(json.load(open("passwords.json")), columns=["guesses_log10", "warning"])
print(json.dumps([name, scores["guesses_log10"].tolist(), list(scores["warning"])]))
"""

    def scores_with(path):
        environment = os.environ | {"PPSM_VECTORS": path, "PYTHONPATH": str(ROOT)}
        argv = [sys.executable, "-c", script]
        return json.loads(subprocess.check_output(argv, cwd=tmp_path, env=environment))

    (portable_name, *portable), (avx2_name, *avx2) = map(scores_with, ("portable", "avx2"))
    assert avx2_name == artefacts.for_avx2(portable_name)
    assert portable == avx2


def test_a_path_that_the_cpu_lacks_is_refused(monkeypatch):
    monkeypatch.setenv("PPSM_VECTORS", "mmx")
    with pytest.raises(InputError, match="portable"):
        Meter.load()


def test_xla():
    vectors.check(vectors.outcomes(Meter.load("fast", "auto", "browser", "xla")))


@pytest.mark.parametrize("backend", ["cpu", "xla"])
def test_on_one_backend_a_score_is_exactly_the_same_in_any_job(backend):
    meter, texts = Meter.load(backend=backend), passwords(5, 200)
    crowd = [f"otter{number}" for number in range(30_000)]
    together = meter.score([*crowd, *texts])
    for row, text in enumerate(texts, len(crowd)):
        alone = meter.score([text])
        assert alone.guesses_log10[0] == together.guesses_log10[row]
        assert alone.log_score[0] == together.log_score[row]


def dense_items(params):
    def matrices(*arrays):
        for array in map(np.atleast_2d, arrays):
            yield from (array, np.int64(array.shape))

    for side in ("left", "right"):
        yield from matrices(*(params[side][name] for name in ("ngrams", "kernel", "bias")))
        yield ngram.hashing_table(ngram.VIEWS[side])
    for layer, name in (("next", "output"), ("head", "kernel"), ("masked", "output")):
        yield from matrices(params[layer][name], params[layer]["bias"])


def additive_items(params):
    net = additive.for_scoring(params)
    yield from (net["left"]["bias"], net["right"]["bias"])
    for side, features in additive_features.FEATURES.items():
        for feature, hashing in zip(features, additive_features.hashing_table(side), strict=True):
            yield from (net[side][feature.name], hashing)
    for layer in ("next", "masked"):
        yield from (net[layer]["output"], net[layer]["bias"])


def job_for_driver(meter, network_model):
    """In the order in which `driver.c` reads it."""
    model, tables = meter.model, [t for one in meter.estimator.lexicons for t in one.tables]
    items = [artefacts.path(artefacts.UNICODE).read_bytes(), meter.estimator.alphabet.tokens]
    items.append(np.int64(len(tables)))
    for table in tables:
        items += [
            table.cells.packed,
            np.int64([*table.cells[1:], table.confirmed_beyond, library.USES.index(table.use)]),
            table.records,
        ]
    items += [*np.float32(model.guess_table.with_last_piece())]
    items += [*np.float32(model.calibration.with_last_piece())]
    items.append(np.float32(costs_with(meter.estimator.lexicons)))
    is_additive, params = network_model.family == "additive", network_model.variables["params"]
    items.append(np.uint8(is_additive))
    items += additive_items(params) if is_additive else dense_items(params)
    items.append(np.uint8(ngram.token_classes(model.config["alphabet"])))
    for row in vectors.read():
        # The core's callers put text into NFC.
        items += [utf8(password_in_nfc(row["password"])), utf8("\t".join(row["context"]))]
    blobs = (item if isinstance(item, bytes) else item.tobytes() for item in items)
    return b"".join(struct.pack("<q", len(blob)) + blob for blob in blobs)


def outcome_of(line):
    guesses, log_score, weakness, *numbers = map(float, line.split())
    parts = np.array([*zip(*[iter(numbers)] * 6, strict=True)], library.PART)
    parts = Ragged(parts, np.array([len(parts)]))
    evidence = Evidence([guesses], None, None, [int(weakness)], None, None, parts)
    said = verdict(evidence, messages.load())
    shown = {"warning": said.warning and vars(said.warning), "parts": map(vars, said.parts)}
    return vectors.outcome({"guesses_log10": guesses, "log_score": log_score, **shown})


ARM_LIBC = Path("/usr/aarch64-linux-gnu")


@pytest.mark.skipif(
    not (shutil.which("qemu-aarch64") and ARM_LIBC.is_dir()),
    reason="needs Debian's qemu-user and libc6-arm64-cross",
)
def test_aarch64_under_qemu(tmp_path):
    pytest.importorskip("ziglang")
    driver, source = tmp_path / "driver", Path(__file__).with_name("driver.c")
    build.compile_core(driver, build.zig("aarch64-linux-gnu"), "aarch64", [source])
    meter = Meter.load("fast", "float32", "browser")

    def outcomes(network_model):
        argv, job = ["qemu-aarch64", "-L", ARM_LIBC, driver], job_for_driver(meter, network_model)
        done = subprocess.run(argv, input=job, capture_output=True, check=True, timeout=600)
        path, *lines = done.stdout.decode().splitlines()
        assert path == "neon"
        return list(map(outcome_of, lines))

    vectors.check(outcomes(meter.model))
    dense = Meter.load(RELEASED / "v3-ngram-bundle", "float32", "none")
    expected = dense.score([row["password"] for row in vectors.read()]).log_score
    found = [outcome["log_score"] for outcome in outcomes(dense.model)]
    np.testing.assert_allclose(found, expected, atol=1e-3)
