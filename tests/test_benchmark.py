"""That the benchmark runs and reports. No test here judges a speed."""

import json
import math
import re
import types
import xml.etree.ElementTree as ET

import jax
import numpy as np
import pytest
from helpers import EXAMPLE, RELEASED, random_model

from ppsm_jax import InputError
from ppsm_jax.evaluation.speed import (
    embedded,
    inputs,
    node,
    ours,
    ratios,
    suite,
    timing,
    zxcvbn_peers,
)
from ppsm_jax.files.reader import Reader


def mostly_in_this_process(arguments, cache):
    """Each worker imports JAX again, so of ours only the one that scores is really started."""
    module, function, given = arguments[-3:]
    if function in ("write_lists", "machine", "training"):
        measure = getattr({"inputs": inputs, "ours": ours}[module], function)
        return timing.Finished(1.0, 1.0, json.dumps(measure(*json.loads(given))))
    return timing.run_python(arguments, cache)


@pytest.mark.usefixtures("unoptimised")
def test_it_writes_a_table_json_and_a_chart(command, tmp_path, monkeypatch):
    monkeypatch.setattr(suite, "run_python", mostly_in_this_process)
    monkeypatch.setattr(ours, "CPU_MATRIX", 64)
    model = RELEASED / "v2-ngram"
    flags = [f"--models={model}", "--parts=models,peers", "--seconds=0"]
    files = [f"--output={tmp_path / 'out.json'}", f"--plot={tmp_path / 'out.svg'}"]
    result = command("benchmark", EXAMPLE, *flags, *files)
    assert result.returncode == 0, result.stderr
    tables = json.loads((tmp_path / "out.json").read_text())
    assert tables["machine"][0]["distinct passwords"] == 10
    assert "jax" in tables["versions"][0]
    assert {"compile s", "scored/s", "trained/s", "share of peak", "peak MB"} <= set(
        tables["models"][0]
    )
    assert tables["models"][0]["batch"] == 16  # That of the model's own recipe.
    assert "| zxcvbn " in result.stdout
    assert "zxcvbn" in [text.text for text in ET.parse(tmp_path / "out.svg").findall("{*}text")]


def test_it_needs_no_data(tmp_path):
    made = inputs.write_lists(None, 300, {str(tmp_path / "all"): 0, str(tmp_path / "long"): 1000})
    assert len((tmp_path / "all").read_bytes().splitlines()) == made["distinct passwords"] > 200
    assert len((tmp_path / "long").read_bytes().splitlines()) == 1000


def test_it_draws_distinct_passwords_from_all_over_a_file(tmp_path):
    (source := tmp_path / "source").write_text("".join(f"otter{i % 900}\n" for i in range(1000)))
    made = inputs.write_lists(str(source), 0, {str(tmp_path / "all"): 0}, 50)
    numbers = {int(line[5:]) for line in (tmp_path / "all").read_text().split()}
    assert made == {"distinct passwords": 50, "rows in the file": 1000}
    assert len(numbers) == 50
    assert min(numbers) < 300 < 600 < max(numbers)


class Processes:
    """Stands in for every process that the suite starts, with made-up times on a made-up clock."""

    def __init__(self, monkeypatch, platform="cpu", failing=()):
        self.said, self.now, self._failing = [], 0.0, failing
        self._machine = {"platform": platform, "devices": 2}
        self._machine |= {"float32 GFLOP/s": 50, "bfloat16 GFLOP/s": 500}
        monkeypatch.setattr(suite, "run_python", self.run_python)
        monkeypatch.setattr(suite, "time", types.SimpleNamespace(monotonic=lambda: self.now))
        monkeypatch.setattr(zxcvbn_peers, "c_library", lambda: "libzxcvbn")

    def run_python(self, arguments, cache, one_core=False):
        line = " ".join(arguments)
        self.now += 10
        if any(re.search(pattern, line) for pattern in self._failing):
            raise InputError("a benchmark process failed: out of memory")
        if "score_file" not in line and "worker" in line:
            return timing.Finished(99.0, 100.0, json.dumps(self._worker(arguments[3], line)))
        factors = {"--columns": 0.5, "xla": 2, "--report": 1.25, "--policy": 1.1, "=account": 1.5}
        seconds = 4 * math.prod(factor for flag, factor in factors.items() if flag in line)
        seconds *= 1.6 if one_core else 1
        seconds *= 50 if self.said and "(2 of 3)" in self.said[-1] else 1
        return timing.Finished(seconds, 100.0, "", 2 * seconds)

    def _worker(self, function, line):
        peer = 6 if "unseen.txt" in line else 8
        products = "bfloat16" if '"large"' in line else "float32"
        return {
            "write_lists": {"distinct passwords": 10, "rows in the file": 30},
            "write_unseen": {"unseen passwords": 10},
            "write_accounts": None,
            "machine": self._machine,
            "scoring": {"scored/s": 7, "nominal GFLOP/s": 25, "products": products},
            "training": {"trained/s": 3},
            "c_pass": {"seconds": peer, "CPU seconds": peer},
        }[function]

    def measure(self, folder, parts, **options):
        measurements = suite.Suite(folder, "list", 0, [], "auto", 0, self.said.append, **options)
        return measurements.run(parts, save=lambda tables: None)


def test_whole_processes_take_turns_and_ratios_are_of_their_medians(tmp_path, monkeypatch):
    processes = Processes(monkeypatch)
    tables = processes.measure(tmp_path, ["files", "whole"])
    turns = [line[-7] for line in processes.said if line.endswith("of 3)")]
    assert turns == sorted("123" * len(tables["files"]))
    found = {row["name"]: row["ratio"] for row in tables["ratios"]}
    expected = [2, 4, 1.5, 3, 1.5 / 1.6, 3 / 1.6, 1, 2, 1.25, 2.5, 1, 0.5, 1.6, 1.25, 1.5]
    assert list(found.values()) == pytest.approx([*expected, 1 / 1.1, 3, 1])
    assert found["score_file, on unseen passwords, on one core / zxcvbn-c"] == 1.5 / 1.6
    assert found["time for rows with addresses / for plain rows"] == 1.5


@pytest.mark.parametrize(("runs", "expected"), [(None, 2), (3, 3)])
def test_on_an_accelerator_turns_end_within_ten_minutes_unless_asked_for(
    tmp_path, monkeypatch, runs, expected
):
    tables = Processes(monkeypatch, "gpu").measure(tmp_path, ["files"], runs=runs)
    assert {row["runs"] for row in tables["files"]} == {expected}
    assert (tables["time taken"][0]["minutes"] < 10) == (runs is None)


def test_a_failure_loses_only_its_own_measurement(command, tmp_path, monkeypatch):
    Processes(monkeypatch, failing=['training ."large', "--report", "embedded"])
    flags = ["--models=large,fast", "--parts=models,embedded,files", "--runs=1"]
    result = command("benchmark", *flags, f"--output={tmp_path / 'out.json'}")
    tables = json.loads((tmp_path / "out.json").read_text())
    assert result.returncode == 1
    assert "out of memory" in result.stdout
    failed = [row["measurement"] for row in tables["failures"]]
    assert failed == ["large's step", "embedded", ratios.REPORT]
    assert [row.get("trained/s") for row in tables["models"]] == [None, 3]
    assert ratios.NO_NETWORK in [row["name"] for row in tables["files"]]
    # Each share is of the peak in the precision that the model scores in.
    assert [row["share of peak"] for row in tables["models"]] == [25 / 1000, 25 / 100]


def test_finished_parts_are_saved_before_the_next_begins(tmp_path, monkeypatch):
    saved = []
    Processes(monkeypatch)
    suite.Suite(tmp_path, "list", 0, ["fast"], "auto", 0, print).run(
        ["models", "short"], saved.append
    )
    assert [("models" in tables, "short" in tables) for tables in saved] == [(1, 0), (1, 1)]


@pytest.mark.parametrize(("dtype", "is_highest"), [("float32", True), ("bfloat16", False)])
def test_a_peak_is_taken_as_exactly_as_scoring_multiplies(dtype, is_highest):
    export = jax.export.export(ours.matrix_product, platforms=["cuda"])
    assert ("HIGHEST" in export(np.ones((8, 8), dtype)).mlir_module()) == is_highest


def test_device_memory_is_the_fullest_devices(monkeypatch):
    assert ours._device_memory("MB") == {}
    reports = [{"peak_bytes_in_use": n} for n in (2e6, 5e6)]
    gpus = [types.SimpleNamespace(memory_stats=report.copy) for report in reports]
    monkeypatch.setattr(jax, "local_devices", lambda: gpus)
    assert ours._device_memory("MB") == {"MB": 5}


def test_unseen_passwords_are_those_that_the_lexicon_and_the_source_lack(tmp_path):
    (source := tmp_path / "source").write_text("Vq7-in-source\n")
    (other := tmp_path / "other").write_text("letmein\nzq8#maple\nVq7-in-source\nx3otter_k\n")
    made = inputs.write_unseen(str(source), [str(other)], 0, str(tmp_path / "unseen"), 6)
    assert made == {"unseen passwords": 2}
    assert (
        sorted((tmp_path / "unseen").read_text().split()) == ["x3otter_k"] * 3 + ["zq8#maple"] * 3
    )


def test_rows_with_addresses_hold_the_plain_rows_passwords(tmp_path):
    passwords = ["otter:1", " maple ", "añejo"]
    (plain := tmp_path / "plain").write_text("".join(f"{p}\n" for p in passwords), "utf-8")
    inputs.write_accounts(str(plain), str(tmp_path / "accounts"))
    (rows,) = Reader(str(tmp_path / "accounts"), "account")
    assert list(rows.passwords) == passwords
    assert all(re.fullmatch(r"[a-z]+\.[a-z]+@example\.com", one) for one in rows.accounts)
    assert len(set(rows.accounts)) == 3


def test_the_host_alone_still_reads_and_writes_every_row(command, tmp_path):
    (source := tmp_path / "source").write_text("".join(f"otter{i}\n" for i in range(9000)))
    arguments = [
        "-m",
        "ppsm_jax.evaluation.speed.worker",
        "host",
        "score_file",
        json.dumps([str(source)]),
    ]
    _, *rows = timing.run_python(arguments, tmp_path).output.splitlines()
    assert [row.split("\t")[0] for row in rows] == source.read_text().split()
    # The network runs on one chunk, and threads race to be that one. Either way, many rows differ.
    _, *real_rows = command("score_file", source).stdout.splitlines()
    assert sum(row != real for row, real in zip(rows, real_rows, strict=True)) > 1000


def test_each_vector_path_and_xla_is_timed(monkeypatch):
    monkeypatch.setenv("PPSM_VECTORS", "")
    names = [row["name"] for row in ours.forward_passes(str(EXAMPLE), 0) if row["scored/s"] > 0]
    assert names[-3:] == ["portable, auto", "portable, float32", "XLA, float32"]


@pytest.mark.skipif(not node.find_peer(), reason="needs Node, and `npm ci --prefix tests/web`")
def test_node_runs_beside_zxcvbn_ts():
    times = node.one_password(str(EXAMPLE))
    assert times.keys() == {"ours", "zxcvbn"}
    assert min(times.values()) > 0


@pytest.mark.skipif(not zxcvbn_peers.c_library(), reason="libzxcvbn0 is not installed")
def test_zxcvbn_c_is_called_as_its_header_says():
    entropy = zxcvbn_peers.c_entropy()
    assert entropy(b"password", None, None) < 3 < 50 < entropy(b"x7#Qm9!vLp2&Zr", None, None) < 110
    assert set(zxcvbn_peers.c_pass(str(EXAMPLE))) == {"seconds", "CPU seconds"}


def test_growth_with_length_is_that_of_the_worst_kind_of_text():
    texts = embedded.long_texts(str(EXAMPLE), 2)
    assert all(len(text) == length for (_, length), group in texts.items() for text in group)
    rows = [{"characters": n, "score ms": n ** (1 + (kind == "digits"))} for kind, n in texts]
    assert ratios._growth(rows) == [{"name": "score time at 256 characters / at 64", "ratio": 16}]


def test_flops_are_counted_from_the_layers():
    # Two layers of 8 over 98 symbols, a hidden layer and the output.
    products = (98 + 8) * 32 + 16 * 32 + 8 * 8 + 8 * 98
    assert ours._flops_per_character(random_model("lstm")) == pytest.approx(2 * products)
