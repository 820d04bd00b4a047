"""That the benchmark runs and reports. No test here judges a speed."""

import json
import xml.etree.ElementTree as ET

import pytest
from helpers import EXAMPLE, ROOT, random_model

from ppsm_jax.benchmark import ours


def test_it_writes_a_table_json_and_a_chart(command, tmp_path):
    model = ROOT / "tests" / "released" / "v1-onepass"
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


def test_flops_are_counted_from_the_layers():
    # Two layers of 8 over 98 symbols, a hidden layer and the output.
    products = (98 + 8) * 32 + 16 * 32 + 8 * 8 + 8 * 98
    assert ours._flops_per_character(random_model("lstm")) == pytest.approx(2 * products)
