"""`Meter.score_arrow` against `Meter.score`, and the meter as a cluster's worker uses it."""

import concurrent.futures
import hashlib
import pickle
import shutil
import sys
import unicodedata

import numpy as np
import pytest
from helpers import RELEASED
from hypothesis import given, settings
from hypothesis import strategies as st

from ppsm_jax import InputError, Meter
from ppsm_jax.meter.columns import ALL_COLUMNS

pa = pytest.importorskip("pyarrow")

PASSWORDS = ["hunter2", None, "", "пароль1", unicodedata.normalize("NFD", "йцукен"), "x" * 300] * 3
COLUMNS = [*ALL_COLUMNS[1:], "accepted", "violations"]
NAME, OWN = "Vrabelkova", "Vrabelkova1987!"


def expected_rows(meter, passwords, accounts=None):
    """From `score`, a row at a time."""
    for password, account in zip(passwords, accounts or [""] * len(passwords), strict=True):
        if password is None:
            yield dict.fromkeys(COLUMNS) | {"note": "null"}
            continue
        scores = meter.score([password], (), COLUMNS, [account], "nist")
        row = {name: np.asarray(scores[name][0]).tolist() for name in COLUMNS}
        row = {
            name: None if value in (-1, []) or value != value else value
            for name, value in row.items()
        }
        yield {name: pytest.approx(value, abs=1e-5) for name, value in row.items()}


def scored(meter, table, context_columns=()):
    result = meter.score_arrow(table, "password", context_columns, COLUMNS, "nist")
    result.validate(full=True)
    return result.select(COLUMNS).to_pylist()


KINDS = {
    "string": lambda array: array,
    "large": lambda array: array.cast(pa.large_string()),
    "view": lambda array: array.cast(pa.string_view()),
    "binary": lambda array: array.cast(pa.binary()),
    "large binary": lambda array: array.cast(pa.large_binary()),
    "binary view": lambda array: array.cast(pa.binary_view()),
    "dictionary": lambda array: array.dictionary_encode(),
    "null in the dictionary": lambda array: array.dictionary_encode("encode"),
    "chunked": lambda array: pa.chunked_array([array[:1], array[1:1], array[1:7], array[7:]]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_column_gives_the_scores_of_its_strings(meter, monkeypatch, kind):
    monkeypatch.setattr(meter.estimator.network, "chunk_rows", 5)
    table = pa.table({"password": KINDS[kind](pa.array(PASSWORDS))})
    assert scored(meter, table[3:]) == list(expected_rows(meter, PASSWORDS[3:]))


@settings(max_examples=40)
@given(st.lists(st.tuples(*[st.none() | st.binary(max_size=6) | st.text().map(str.encode)] * 2)))
def test_any_bytes_are_judged_as_by_score(meter, rows):
    passwords, names = ([row[at] for row in rows] for at in (0, 1))
    schema = pa.schema({"password": pa.binary(), "name": pa.binary()})
    table = pa.table([passwords, names], schema=schema)
    accounts = [name or b"" for name in names]
    assert scored(meter, table, ["name"]) == list(expected_rows(meter, passwords, accounts))


def test_bytes_that_are_no_utf_8_get_no_rating_even_among_strings(meter):
    # The second and the third are halves of one character, and the last is a surrogate.
    cells = pa.array([b"ni\xf1o-w8$Lp2#zRq5N", b"w8$Lp2#zR\xc3", b"\xa9w8$Lp2#zR", b"\xed\xa0\x80"])
    for column in (cells, cells.view(pa.string()), cells[1:3]):
        result = meter.score_arrow(pa.table({"password": column}), policy="nist")
        assert set(result["note"].to_pylist()) == {"not valid text"}
        assert result["rating"].null_count == len(column)
        assert not any(result["accepted"].to_pylist())


def test_the_input_comes_back_with_the_default_columns(meter):
    batch = pa.record_batch({"id": [7, 8], "pw": ["otter", None]})
    result = meter.score_arrow(batch, "pw")
    assert result.column_names == ["id", "pw", "guesses_log10", "rating", "log_score", "note"]
    assert result.select(["id", "pw"]) == pa.table(batch)
    assert meter.score_arrow(batch[:0], "pw").schema == result.schema
    assert meter.score_arrow(pa.table({"password": [None]}))["note"].to_pylist() == ["null"]


def test_each_context_column_counts_for_its_own_row_however_long_the_others_are(meter):
    essay = " ".join(["zzyzx quux"] * 2000)
    table = pa.table(
        {
            "password": [OWN] * 4 + ["48213907"] * 2,
            "about": [None, None, essay, essay, None, None],
            "name": pa.array([NAME, None, NAME, "Ada", None, None]).dictionary_encode(),
            "number": [None] * 4 + [48213907, 1],
        }
    )
    result = meter.score_arrow(table, context_columns=["about", "name", "number"])
    named, unnamed, late, other, own_number, other_number = result["guesses_log10"].to_pylist()
    assert named == meter.score([OWN], accounts=[NAME]).guesses_log10[0]
    assert unnamed == other == meter.score([OWN]).guesses_log10[0]
    assert max(named, late) < unnamed - 2
    assert own_number < other_number - 2


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"pw": ["secret"]}, {}, "no column named 'password'"),
        ({"password": [7]}, {}, "holds int64, not strings"),
        ({"password": ["secret", 7]}, {}, "cannot read this dict"),
        (["secret"], {}, "cannot read this list"),
        ({"password": ["secret"], "note": ["x"]}, {}, "has a column 'note' already"),
        ({"password": ["secret"]}, {"context_columns": ["name"]}, "no column named 'name'"),
        ({"password": ["secret"]}, {"context_columns": "name"}, "a list of names"),
        ({"password": ["secret"], "n": [{"a": 1}]}, {"context_columns": ["n"]}, "is no text"),
        ({"password": ["secret"]}, {"columns": ["accepted"]}, "need a policy"),
        ({"password": ["secret"]}, {"columns": ["nope"]}, "unknown column"),
    ],
)
def test_mistakes_are_named_and_passwords_are_not(meter, table, options, message):
    with pytest.raises(InputError, match=message) as caught:
        meter.score_arrow(table, **options)
    assert "secret" not in str(caught.value)
    assert caught.value.__suppress_context__ or not caught.value.__context__


def test_the_frames_of_other_libraries_go_in_and_come_back(meter):
    pandas, polars = pytest.importorskip("pandas"), pytest.importorskip("polars")
    frame = pandas.DataFrame({"password": ["123456", b"\xff", None]}, index=[5, 3, 9])
    result = meter.score_arrow(frame).to_pandas()
    assert result.note.to_dict() == {5: "", 3: "not valid text", 9: "null"}
    frame = polars.DataFrame({"password": ["123456", None]}, {"password": polars.Categorical})
    result = polars.from_arrow(meter.score_arrow(frame, columns=COLUMNS, policy="nist"))
    assert result["rating"].to_list() == [0, None]


def test_without_pyarrow_one_line_says_how_to_get_it(meter, monkeypatch):
    monkeypatch.delitem(sys.modules, "ppsm_jax.meter.arrow_scoring", raising=False)
    monkeypatch.delattr("ppsm_jax.meter.arrow_scoring", raising=False)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"pip install 'ppsm_jax\[parquet\]'"):
        meter.score_arrow({"password": ["otter"]})


def test_the_bundled_meter_pickles_as_its_names(meter):
    assert len(pickled := pickle.dumps(meter)) < 1000
    assert pickle.loads(pickled).score([OWN]).log_score == meter.score([OWN]).log_score
    recipe, *rest = meter.__getstate__()
    with pytest.raises(InputError, match="another version"):
        Meter.__new__(Meter).__setstate__((recipe._replace(lexicons=["browser.bin"]), *rest))


def test_a_custom_meter_needs_no_file_but_its_breaches(meter, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(RELEASED / "v3-ngram-bundle", "own/model")
    shutil.copy(RELEASED / "v2-lexicon.bin", "own/lexicon")
    (tmp_path / "pwned").write_text(hashlib.sha1(OWN.encode()).hexdigest() + ":12\n")
    own = Meter.load("own/model", lexicon=["browser", "own/lexicon"], breached="pwned", threads=1)
    table = {"password": [OWN, "maple3"]}
    pickled, expected = pickle.dumps(own), own.score_arrow(table)
    shutil.rmtree("own")
    monkeypatch.chdir("/")
    copy = pickle.loads(pickled)
    assert copy.score_arrow(table) == expected
    assert copy.score_arrow(table)["breached"].to_pylist() == [12, 0]
    assert copy.score([OWN]).log_score != meter.score([OWN]).log_score
    assert [one.checksum() for one in copy.estimator.lexicons] == [
        one.checksum() for one in own.estimator.lexicons
    ]
    assert copy.threads == 1


@pytest.mark.parametrize(
    ("threads", "share", "pools"), [(3, "1", [3, 3]), (1, "", []), (None, "1", [])]
)
def test_a_meter_starts_only_the_threads_that_it_is_given(
    meter, monkeypatch, threads, share, pools
):
    started, pool = [], concurrent.futures.ThreadPoolExecutor
    monkeypatch.setattr(
        concurrent.futures, "ThreadPoolExecutor", lambda size: started.append(size) or pool(size)
    )
    monkeypatch.setenv("OMP_NUM_THREADS", share)
    monkeypatch.setattr(meter.estimator.network, "chunk_rows", 2)
    monkeypatch.setattr(meter, "threads", threads)
    passwords = list("abcdefg")
    assert meter.score_arrow({"password": passwords})["rating"].to_pylist() == [0] * 7
    meter.score(passwords)
    assert started == pools
    with pytest.raises(InputError, match="threads"):
        Meter(meter.model, threads=0)


def test_no_python_runs_for_each_row(meter):
    def calls(repeats):
        table = pa.table(
            {"password": ["otter7", "пароль"] * repeats, "name": ["Ада", None] * repeats}
        )
        events = []
        sys.setprofile(lambda *_: events.append(None))
        try:
            meter.score_arrow(table, context_columns=["name"], policy="nist")
        finally:
            sys.setprofile(None)
        return len(events)

    calls(1000)  # A meter's first large call also copies its lexicon.
    assert calls(5) + 100 > calls(1000)
