"""`score_file` on Parquet, compressed files and folders, in one process."""

import concurrent.futures
import csv
import datetime
import gzip
import io
import json
import resource

import pytest
from helpers import EXAMPLE, json_lines, python, read

from ppsm_jax import InputError
from ppsm_jax.core import library
from ppsm_jax.evaluation.speed import data_frames
from ppsm_jax.files.containers import zstd

pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")

OWN, STRONG = "Vrabelkova1987!", "w8$Lp2#zRq5N-t7Kq"
USERS = {
    "id": [-1, 2, 3],
    "email": ["jana@a.org", None, "b@a.org"],
    "Last Name": ["Vrabelkova", None, "Novak"],
    "password": [OWN, OWN, "123456"],
    "count": [2, 1, 5],
}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rows_of(command):
    def run(*arguments):
        result = command("score_file", *arguments, "--output_format=jsonl")
        assert result.returncode == 0, result.stderr
        return json_lines(result.stdout)

    return run


def write_parquet(path, columns, **options):
    pq.write_table(pa.table(columns), path, **options)
    return path


def test_a_table_gives_the_same_rows_as_parquet_csv_and_json_lines(rows_of, meter, tmp_path):
    records = pa.table(USERS).to_pylist()
    (tmp_path / "u.jsonl").write_text("\n".join(map(json.dumps, records)))
    with open("u.csv", "w", newline="") as file:
        csv.writer(file).writerows([USERS, *(record.values() for record in records)])
    flags = "--keep_columns=id", "--context_columns=last_name"
    rows = rows_of(write_parquet("no ending", USERS), *flags)
    assert [(row["id"], row["count"], row["account"]) for row in rows] == [
        (-1, 2, "jana@a.org"),
        (2, 1, ""),
        (3, 5, "b@a.org"),
    ]
    assert rows[0]["guesses_log10"] < rows[1]["guesses_log10"] - 2
    for path in ("u.csv", "u.jsonl"):
        assert rows_of(path, *flags) == [row | {"id": str(row["id"])} for row in rows]


def test_a_table_with_no_header_names_its_columns_by_number(rows_of, command, tmp_path):
    (tmp_path / "t").write_text(f"7,Vrabelkova,{OWN}\n8,Novak,{OWN}\n9,Ada,\n")
    rows = rows_of("t", "--password_column=3", "--keep_columns=1", "--context_columns=2")
    assert [row["1"] for row in rows] == ["7", "8", "9"]
    assert rows[0]["guesses_log10"] < rows[1]["guesses_log10"] - 2
    result = command("score_file", "t", "--password_column=3", "--context_columns=4")
    assert "t has no column '4'" in result.stderr


def test_parquet_keeps_each_columns_type_and_partition(command, rows_of, tmp_path):
    day, tags = datetime.date(2020, 2, 29), [["a"], None]
    for country, kind in (("cz", pa.int32()), ("s%2Fk", pa.int64())):
        (folder := tmp_path / "in" / f"country={country}").mkdir(parents=True)
        table = {"id": pa.array([1, None], kind), "day": [day] * 2, "tags": tags}
        write_parquet(folder / "part-0.parquet", table | {"password": ["otter", STRONG]})
    command("score_file", "in", "--keep_columns=id,day,tags,country", "--output=o.parquet")
    result = pq.read_table("o.parquet")
    assert result.select(range(4)).to_pydict() == {
        "id": [1, None] * 2,
        "day": [day] * 4,
        "tags": tags * 2,
        "country": ["cz", "cz", "s/k", "s/k"],
    }
    assert result["rating"].to_pylist() == [row["rating"] for row in rows_of("in")]
    assert (tmp_path / "o.parquet").stat().st_mode & 0o777 == 0o600
    assert pq.read_metadata("o.parquet").row_group(0).column(4).statistics is None  # Passwords.
    assert [(row["id"], row["day"]) for row in rows_of("in", "--keep_columns=id,day")[:2]] == [
        (1, "2020-02-29"),
        (None, "2020-02-29"),
    ]


def test_kept_text_cannot_become_a_formula_or_a_new_row(command):
    write_parquet("t.parquet", {"q": ["=1+1", "a\nb"], "password": ["x", "y"]})
    flags = "--keep_columns=q", "--columns=password", "--output_format=csv"
    text = command("score_file", "t.parquet", *flags).stdout
    assert [row[0] for row in csv.reader(io.StringIO(text))][1:] == ["'=1+1", "$HEX[610a62]"]


def test_bytes_are_judged_as_in_a_text_file_and_survive_being_written(command, rows_of, tmp_path):
    cells = [b"ni\xf1o" + STRONG.encode(), "niño".encode(), b"x" * 300]
    (tmp_path / "list").write_bytes(b"\n".join(cells))
    write_parquet("t.parquet", {"password": cells})
    command("score_file", "t.parquet", "--output=o.parquet")
    assert rows_of("t.parquet") == rows_of("list") == rows_of("o.parquet")
    assert pq.read_table("o.parquet")["rating"].null_count == 2
    assert rows_of("t.parquet", "--encoding=latin-1") == rows_of("list", "--encoding=latin-1")


@pytest.mark.parametrize(
    ("other", "cause"),
    [(STRONG, None), (None, "not rated, as null"), ("", "with a blank password")],
)
def test_a_null_gets_a_row_and_fails_the_check(command, other, cause):
    write_parquet("t.parquet", {"password": [STRONG, other]})
    flags = "--fail_under=0", "--output=o.parquet", "--summary=s.json"
    result = command("score_file", "t.parquet", *flags)
    assert result.returncode == (3 if cause else 0)
    assert not cause or f"1 of 2 rows {cause}" in result.stderr
    assert pq.read_table("o.parquet")["password"].to_pylist() == [STRONG, other]
    if other is None:
        assert "1 noted as null" in result.stderr
        assert command("score_file", "t.parquet").stdout.endswith("\n\t\t\t\tnull\n")
        with open("s.json") as file:
            assert json.load(file)["unscored"] == 1


@pytest.mark.parametrize(
    ("columns", "flags", "message"),
    [
        ({"word": ["x"]}, [], "no known password column"),
        ({"password": [7]}, [], "holds int64, not strings"),
        ({"password": ["x"], "count": [-1]}, [], "other than counts"),
        ({"password": ["x"], "count": ["many"]}, [], "other than counts"),
        ({"password": ["5f4dcc3b5aa765d61d8327deb882cf99"] * 9}, [], "uncracked hashes"),
        (USERS, ["--password_column=pw"], "no column 'pw'"),
        (USERS, ["--keep_columns=di"], "no column 'di'"),
        (USERS, ["--context_columns=nom"], "no column 'nom'"),
        (USERS, ["--keep_columns=count"], "has its own column count"),
        (USERS, [EXAMPLE, "--context_columns=id"], "passwords.txt has no column 'id'"),
    ],
)
def test_a_table_that_cannot_be_read_as_asked_is_refused(command, columns, flags, message):
    result = command("score_file", write_parquet("t.parquet", columns), *flags)
    assert (bool(result.returncode), result.stdout) == (True, "")
    assert message in result.stderr


@pytest.mark.parametrize("ending", ["parquet", "zst", "gz"])
@pytest.mark.parametrize("damage", ["empty", "cut", "flipped"])
def test_a_damaged_shard_is_named_and_never_passes(command, tmp_path, ending, damage):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.txt").write_text("".join(f"{STRONG}{i}\n" for i in range(2000)))
    path = tmp_path / f"b.{ending}"
    command("score_file", "in", "--columns=password,rating", f"--output={path}")
    assert command("score_file", path, "--fail_under=3").returncode == 0
    data = bytearray(path.read_bytes())
    data[len(data) // 3] ^= damage == "flipped"
    size = {"empty": 0, "cut": len(data) - 3, "flipped": len(data)}[damage]
    (tmp_path / "in" / path.name).write_bytes(data[:size])
    result = command("score_file", "in", "--fail_under=3", "--output=o.tsv")
    assert (result.returncode, (tmp_path / "o.tsv").exists()) == (1, False)
    assert f"in/b.{ending} is a" in result.stderr.splitlines()[-1]


def test_every_frame_of_a_zstd_file_is_read(tmp_path):
    skippable = b"\x50\x2a\x4d\x18\x01\0\0\0!"
    frames = skippable + zstd().compress(b"otter\n" * 100_000) + zstd().compress(b"maple\n")
    (path := tmp_path / "list").write_bytes(frames)
    assert [row[0] for row in read(path)[1]] == ["otter"] * 100_000 + ["maple"]
    path.write_bytes(frames + b"junk")
    with pytest.raises(InputError, match="damaged or truncated zstd"):
        read(path)


def test_compressed_output_holds_what_its_inner_ending_says(command, tmp_path):
    for name in ("o.csv", "o.csv.gz", "o.CSV.zst"):
        command("score_file", EXAMPLE, f"--output={name}")
    plain = (tmp_path / "o.csv").read_bytes()
    assert b"password,guesses" in plain
    assert gzip.decompress((tmp_path / "o.csv.gz").read_bytes()) == plain
    assert pa.input_stream(tmp_path / "o.CSV.zst", "zstd").read() == plain


@pytest.mark.parametrize(
    "flags",
    [
        *(f"--output=o.{end}" for end in "XLSX json arrow tsv.bz2 zip parquet.gz tar.gz".split()),
        "--output=o.csv --output_format=tsv",
        "--output=o.parquet --output_format=jsonl",
        "--output_format=parquet",
        "--report=o.pdf",
        "--summary=o.json.gz",
    ],
)
def test_a_name_that_promises_another_format_is_refused(command, tmp_path, flags):
    result = command("score_file", EXAMPLE, *flags.split())
    assert (result.returncode, result.stdout, list(tmp_path.iterdir())) == (2, "", [])


def test_a_folder_has_more_shards_than_may_be_open_and_is_one_audit(command, tmp_path):
    names = [f"day={day}/part-{i:03}.txt" for day in (1, 2) for i in range(550)]
    for number, name in reversed(list(enumerate(names))):
        (path := tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"otter{number % 550}\n")
    (tmp_path / "in" / "_temporary").mkdir()
    for name in ("_SUCCESS", "_temporary/part", "day=1/.part-000.txt.crc"):
        (tmp_path / "in" / name).write_text("hidden\n")
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (500, limits[1]))
    try:
        result = command("score_file", "in", "--columns=line,password", "--summary=s.json")
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert result.stdout.splitlines()[1:] == [f"{i + 1}\totter{i % 550}" for i in range(1100)]
    assert result.stderr.splitlines() == [
        "in: left out 3 with a name that starts with . or _",
        "1,100 files: a plain list (UTF-8)",
        "1,100 files: 1,100 lines gave 1,100 rows",
    ]
    summary = json.loads((tmp_path / "s.json").read_text())
    assert (summary["source"], summary["reuse"][1]["share"]) == ("in", 1)


def test_a_folder_is_never_read_twice_nor_with_its_own_output(command, tmp_path):
    (folder := tmp_path / "in").mkdir()
    assert "has no file to read" in command("score_file", "in").stderr
    (folder / "a").write_text("otter\n")
    assert "inside the input folder" in command("score_file", "in", "--output=in/o.tsv").stderr
    (link := folder / "b").symlink_to("a")
    assert "in/b is named twice" in command("score_file", "in").stderr
    for target, message in [(folder, "a link to a folder that holds it"), ("gone", "cannot read")]:
        link.unlink()
        link.symlink_to(target)
        assert message in command("score_file", "in").stderr


def test_a_text_job_imports_nothing_that_it_does_not_need():
    code = f"""if True:
        import sys
        from ppsm_jax.commands import run
        run("score_file", ["{EXAMPLE}", "--output=/dev/null", "--threads=1"])
        print(sorted({{"pyarrow", "pyspark", "backports.zstd"}} & set(sys.modules)))
    """
    assert python(code) == "[]"


def test_the_manuals_figures_can_be_measured(capsys, monkeypatch):
    core = library.load()
    for name in library.FUNCTIONS:  # So that the benchmark's clocks are taken off again.
        monkeypatch.setattr(core, f"ppsm_{name}", getattr(core, f"ppsm_{name}"))
    for step in (["inputs", "bench", str(EXAMPLE)], ["core", "bench"], ["parquet", "bench"]):
        data_frames.main(step)
    share, few, many = capsys.readouterr().out.splitlines()
    assert 0 < float(share.partition("%")[0]) < 100
    assert (few.split()[0], many.split()[0]) == ("20", "200")


def test_a_light_install_says_in_one_line_which_extra_it_lacks():
    code = f"""if True:
        import sys
        sys.modules.update(pyarrow=None, pyspark=None)
        sys.stderr = sys.stdout
        from ppsm_jax.commands import run
        run("score_file", ["t.parquet"])
        run("score_file", ["{EXAMPLE}", "--spark=local", "--output=out"])
    """
    assert python(code).splitlines() == [
        "score_file: pyarrow is not installed; run: pip install 'ppsm_jax[parquet]'",
        "score_file: pyspark is not installed; run: pip install 'ppsm_jax[spark]'",
    ]


def test_threads_sizes_the_pool(command, monkeypatch):
    sizes, pool = [], concurrent.futures.ThreadPoolExecutor
    monkeypatch.setattr(
        concurrent.futures, "ThreadPoolExecutor", lambda size: sizes.append(size) or pool(size)
    )
    assert (command("score_file", EXAMPLE, "--threads=5").returncode, sizes) == (0, [5])
