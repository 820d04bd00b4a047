"""That the benchmark runs and reports. No test here judges a speed."""

import json
import math
import xml.etree.ElementTree as ET

import pytest
from helpers import EXAMPLE, RELEASED, random_model

from ppsm_jax.benchmark import embedded, node, ours, ratios, suite, timing, zxcvbn_peers


def test_it_writes_a_table_json_and_a_chart(command, tmp_path):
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
    assert "| zxcvbn " in result.stdout
    assert "zxcvbn" in [text.text for text in ET.parse(tmp_path / "out.svg").findall("{*}text")]


def test_it_needs_no_data(tmp_path):
    made = ours.write_lists(None, 300, {str(tmp_path / "all"): 0, str(tmp_path / "long"): 1000})
    assert len((tmp_path / "all").read_bytes().splitlines()) == made["distinct passwords"] > 200
    assert len((tmp_path / "long").read_bytes().splitlines()) == 1000


def test_it_draws_distinct_passwords_from_all_over_a_file(tmp_path):
    (source := tmp_path / "source").write_text("".join(f"otter{i % 900}\n" for i in range(1000)))
    made = ours.write_lists(str(source), 0, {str(tmp_path / "all"): 0}, 50)
    numbers = {int(line[5:]) for line in (tmp_path / "all").read_text().split()}
    assert made == {"distinct passwords": 50, "rows in the file": 1000}
    assert len(numbers) == 50
    assert min(numbers) < 300 < 600 < max(numbers)


@pytest.mark.skipif(not zxcvbn_peers.c_library(), reason="libzxcvbn0 is not installed")
def test_whole_processes_take_turns_and_ratios_are_of_their_medians(tmp_path, monkeypatch):
    order = []

    def run_python(arguments, cache, one_core=False):
        said = " ".join(arguments)
        if "score_file" not in said and "worker" in said:
            peer = 6 if "unseen.txt" in said else 8
            result = {"distinct passwords": 10, "rows in the file": 30, "seconds": peer}
            return timing.Finished(99.0, 100.0, json.dumps(result | {"CPU seconds": peer}))
        factors = {"--columns": 0.5, "xla": 2, "--report": 1.25, "--policy": 1.1}
        seconds = 4 * math.prod(factor for flag, factor in factors.items() if flag in said)
        seconds *= (1.6 if one_core else 1) * (50 if "(2 of 3)" in order[-1] else 1)
        return timing.Finished(seconds, 100.0, "", 2 * seconds)

    monkeypatch.setattr(suite, "run_python", run_python)
    measured = suite.Suite(tmp_path, "list", 0, [], "auto", 0, order.append, unseen=["other"])
    tables = measured.run(["files", "whole"])
    turns = [line[-7] for line in order if line.endswith("of 3)")]
    assert turns == sorted("123" * len(tables["files"]))
    expected = [2, 4, 1.5, 3, 1, 2, 1.25, 2.5, 1, 0.5, 1.6, 1.25, 1 / 1.1, 3, 1]
    assert [row["ratio"] for row in tables["ratios"]] == pytest.approx(expected)


def test_unseen_passwords_are_those_that_the_source_lacks(tmp_path):
    (other := tmp_path / "other").write_text("letmein\nmaple1\notter2\nmaple1\n")
    made = ours.write_unseen(str(EXAMPLE), [str(other)], str(tmp_path / "unseen"), 6)
    assert made == {"unseen passwords": 2}
    assert sorted((tmp_path / "unseen").read_text().split()) == ["maple1"] * 3 + ["otter2"] * 3


def test_the_host_alone_still_reads_and_writes_every_row(tmp_path):
    (source := tmp_path / "source").write_text("".join(f"otter{i}\n" for i in range(9000)))
    arguments = ["-m", "ppsm_jax.benchmark.worker", "host", "score_file", json.dumps([str(source)])]
    _, *rows = timing.run_python(arguments, tmp_path).output.splitlines()
    assert [row.split("\t")[0] for row in rows] == source.read_text().split()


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
