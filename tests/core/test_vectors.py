"""Every vector path, both backends and another CPU give the same results."""

import random
import shutil
import string
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import vectors
from disguises import passwords

from ppsm_jax import InputError, Meter
from ppsm_jax.core import artefacts, build, library
from ppsm_jax.estimate.estimator import Evidence
from ppsm_jax.explain import messages
from ppsm_jax.explain.verdict import verdict
from ppsm_jax.models import ngram
from ppsm_jax.text.packed import utf8
from ppsm_jax.text.ragged import Ragged


@pytest.mark.parametrize("path", library.vector_paths())
@pytest.mark.parametrize(("precision", "within"), [("float32", 1e-3), ("auto", 1e-2)])
def test_each_path(monkeypatch, path, precision, within):
    monkeypatch.setenv("PPSM_VECTORS", path)
    vectors.check(vectors.outcomes(Meter.load("fast", precision, "browser", "cpu")), within)


def test_a_path_that_the_cpu_lacks_is_refused(monkeypatch):
    monkeypatch.setenv("PPSM_VECTORS", "mmx")
    with pytest.raises(InputError, match="portable"):
        Meter.load()


def test_xla():
    vectors.check(vectors.outcomes(Meter.load("fast", "auto", "browser", "xla")))


def test_integers_keep_log_score_within_a_hundredth(meter):
    draws, symbols = random.Random(0), string.printable[:95]
    repeats = ["".join(draws.choices(symbols, k=draws.randint(1, 4))) * 64 for _ in range(5000)]
    texts = [text[:length] for text in repeats for length in (8, 16, 17, 60)] + passwords(4, 2000)
    moved = np.abs(Meter.load().score(texts).log_score - meter.score(texts).log_score)
    assert moved.max() <= 0.01


@pytest.mark.parametrize("backend", ["cpu", "xla"])
def test_on_one_backend_a_score_is_exactly_the_same_in_any_job(backend):
    meter, texts = Meter.load(backend=backend), passwords(5, 200)
    crowd = [f"otter{number}" for number in range(30_000)]
    together = meter.score([*crowd, *texts])
    for row, text in enumerate(texts, len(crowd)):
        alone = meter.score([text])
        assert alone.guesses_log10[0] == together.guesses_log10[row]
        assert alone.log_score[0] == together.log_score[row]


def job_for_driver(meter):
    """In the order in which `driver.c` reads it."""
    model, (lexicon,) = meter.model, meter.estimator.lexicons
    params = model.variables["params"]

    def matrices(*arrays):
        for array in map(np.atleast_2d, arrays):
            yield from (array, np.int64(array.shape))

    items = [artefacts.path(artefacts.UNICODE).read_bytes(), meter.estimator.alphabet.tokens]
    for table in sorted(lexicon.tables, key=lambda table: library.USES.index(table.use)):
        items += [
            table.cells.packed,
            np.int64([*table.cells[1:], table.confirmed_beyond]),
            table.meanings,
        ]
    items += [*np.float32(model.guess_table.with_last_piece())]
    items += [*np.float32(model.calibration.with_last_piece())]
    for side in ("left", "right"):
        items += matrices(*(params[side][name] for name in ("ngrams", "kernel", "bias")))
        items.append(ngram.hashing_table(ngram.VIEWS[side]))
    for layer, name in (("next", "output"), ("head", "kernel"), ("masked", "output")):
        items += matrices(params[layer][name], params[layer]["bias"])
    items.append(np.uint8(ngram.token_classes(model.config["alphabet"])))
    for row in vectors.read():
        items += [utf8(row["password"]), utf8("\t".join(row["context"]))]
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
    job = job_for_driver(Meter.load("fast", "float32", "browser"))
    argv = ["qemu-aarch64", "-L", ARM_LIBC, driver]
    done = subprocess.run(argv, input=job, capture_output=True, check=True, timeout=600)
    path, *lines = done.stdout.decode().splitlines()
    assert path == "neon"
    vectors.check(list(map(outcome_of, lines)))
