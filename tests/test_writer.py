import csv
import io
import json
import math

import numpy as np
import pytest
from helpers import read
from hypothesis import example, given
from hypothesis import strategies as st

from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.texts import Texts
from ppsm_jax.files import writer

_AWKWARD = ["$HEX[41]", "$HEX[", '"', '"a"', "\t", "\r", "\n", "\x1b", "\ufeff", "=", ";", " ", "'"]
_TEXT = st.lists(st.sampled_from(_AWKWARD) | st.characters(codec="utf-8"), min_size=1, max_size=6)
PASSWORDS = st.lists(_TEXT.map("".join), min_size=1, max_size=5)


def written(passwords, output_format, other="rating"):
    table = {"password": passwords, other: np.ones(len(passwords), int)}
    if other in ("warning", "status"):
        table[other] = [""] * len(passwords)
    return writer.header(table, output_format) + b"".join(writer.format_rows(table, output_format))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("writer") / "scores"


@given(PASSWORDS, st.sampled_from(["rating", "count", "warning", "status"]))
@example(['"quoted"'], "count")
@example(['"quoted"'], "warning")
@example(['"quoted"'], "status")
def test_any_password_survives_tsv(path, passwords, other):
    path.write_bytes(written(passwords, "tsv", other))
    assert [row[0] for row in read(path)[1]] == passwords


@given(PASSWORDS)
@example(["\ud800"])
def test_any_password_survives_json_lines(passwords):
    lines = written(passwords, "jsonl").splitlines()
    assert [json.loads(line)["password"] for line in lines] == passwords


@given(PASSWORDS, st.sampled_from(writer.OUTPUT_FORMATS))
def test_no_control_character_is_written(passwords, output_format):
    text = written(passwords, output_format).decode()
    assert text.count("\n") == len(passwords) + (output_format != "jsonl")
    assert not [c for c in text if c not in "\t\n" and (c < " " or "\x7f" <= c <= "\x9f")]


@given(PASSWORDS, st.sampled_from(",;"))
@example(["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "a;=1"], ",")
def test_no_csv_cell_is_a_formula(passwords, delimiter):
    for row in csv.reader(io.StringIO(written(passwords, "csv").decode()), delimiter=delimiter):
        assert not [cell for cell in row if cell.lstrip().startswith(tuple("=+-@"))]


@pytest.mark.parametrize("output_format", writer.OUTPUT_FORMATS)
def test_no_text_that_needs_care_passes_for_a_plain_one(output_format):
    points = [chr(point) for point in range(0x10000)]
    texts = [form.format(point) for form in ("{}=1", "a{}=", "{}HEX[41]") for point in points]
    cells = writer._text_cells(Texts.of(texts), output_format)
    assert list(cells) == [writer._text_cell(text, output_format) for text in texts]


def test_bytes_that_were_not_text_come_back_as_hex():
    assert written(["a\udcff"], "tsv").splitlines()[1] == b"$HEX[61ff]\t1"
    assert json.loads(written(["a\udcff"], "jsonl"))["password"] == "$HEX[61ff]"


def test_a_spreadsheet_gets_its_encoding_and_changes_no_password(path):
    changed = ["007", "1234567890123456", "1.50", "1/2", "3e5", "may1", "12-Dec", "TRUE", "5%"]
    kept = ["Müller1", "123456", "0", "007bond", "marcus1", "mayday"]
    table = {"password": changed + kept, "guesses_log10": np.ones(len(changed + kept))}
    content = writer.header(table, "csv") + b"".join(writer.format_rows(table, "csv"))
    assert content.startswith(b"\xef\xbb\xbf")
    cells = [row["password"] for row in csv.DictReader(io.StringIO(content.decode("utf-8-sig")))]
    assert cells == [f"'{text}" for text in changed] + kept
    path.write_bytes(content)
    assert [row[0] for row in read(path)[1]] == changed + kept


@given(PASSWORDS)
def test_our_own_json_lines_are_read_back(path, passwords):
    path.write_bytes(written(passwords, "jsonl"))
    assert [row[0] for row in read(path)[1]] == passwords


_NEAR_TIES = st.integers(-(10**7), 10**7).map(lambda n: n / 20_000)
_NUMBERS = st.floats(-1e9, 1e9) | _NEAR_TIES | st.sampled_from([np.nan, -np.inf, -0.0, -1e-9])


@given(st.lists(st.tuples(_NUMBERS, st.integers(-1, 10**15)), min_size=1))
def test_numbers_are_written_as_python_writes_them(rows):
    numbers, counts = zip(*rows, strict=True)
    table = {"guesses_log10": numbers, "log_score": np.float32(numbers), "count": counts}
    expected = [
        [
            f"{x:.3f}" if math.isfinite(x) else "",
            f"{float(y):.4f}" if math.isfinite(y) else "",
            str(n) if n >= 0 else "",
        ]
        for x, y, n in zip(*table.values(), strict=True)
    ]
    lines = b"".join(writer.format_rows(table, "tsv")).decode().splitlines()
    assert [line.split("\t") for line in lines] == expected


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_q_is_written_as_python_writes_it(dtype):
    rng = np.random.default_rng(0)
    powers, ties = 10.0 ** -np.arange(47), np.arange(1, 2048) / 2048
    edges = [0, np.nan, np.inf, -1e-300, 1.0000001, 25, 0.12, 3e-7, *ties]
    values = [10 ** -rng.exponential(4, 20_000), edges]
    values += [powers * factor for factor in (1, 0.9999994, 0.9999995, 0.9999999, 1.0000001)]
    values = np.concatenate(values).astype(dtype)
    cuts = np.sort(rng.integers(0, len(values), 9000))
    q = Ragged(values, np.diff([0, 0, *cuts, len(values), len(values)]))
    cells = [",".join(f"{value:.6g}" for value in row.tolist()) for row in q]
    lines = b"".join(writer.format_rows({"q": q}, "tsv")).decode().splitlines()
    assert lines == [cell and f"[{cell}]" for cell in cells]


def test_q_may_be_missing_in_every_row():
    q = Ragged(np.empty(0, np.float32), np.zeros(2, int))
    assert b"".join(writer.format_rows({"q": q}, "jsonl")) == b'{"q": null}\n' * 2
