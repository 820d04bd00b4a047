import bz2
import contextlib
import csv
import gzip
import io
import json
import lzma
import subprocess
import sys
import zipfile

import pytest
from helpers import CASES, ROOT, json_lines, read
from hypothesis import given
from hypothesis import strategies as st

from ppsm_jax import InputError, Meter
from ppsm_jax.files import containers
from ppsm_jax.files.hashes import nt_hash
from ppsm_jax.files.reader import INPUT_FORMATS, Reader

EXPECTED = json.loads((CASES / "files.json").read_text("utf-8"))
REFUSED = {
    "secretsdump-status.ntds": "uncracked",
    "bitwarden-encrypted.json": "encrypted",
    "damaged.txt.bz2": "damaged",
    "saved-as.rtf": "RTF",
    "vault.csv.asc": "encrypted",
    "hibp-ntlm.txt": "hashes with their counts",
}
MD5, BCRYPT = "0123456789abcdef" * 2, "$2b$10$" + "N9qo8uLOickgx2ZMRZoMye" * 2


@pytest.fixture(autouse=True)
def _one_meter(meter, monkeypatch):
    """Loading the meter anew would be most of each command's time."""
    monkeypatch.setattr(Meter, "load", lambda *_: meter)


def zipped(*contents):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for i, content in enumerate(contents):
            archive.writestr(f"list{i}.txt", content)
    return buffer.getvalue()


@pytest.fixture(scope="module")
def passwords(tmp_path_factory):
    path = tmp_path_factory.mktemp("reader") / "input"

    def of(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [row[0] for row in read(path, **options)[1]]

    return of


def resaved(path, folder):
    """The file, and if it is text, as other editors would save it."""
    yield path
    with contextlib.suppress(UnicodeDecodeError):
        text = path.read_bytes().decode("utf-8-sig").replace("\r\n", "\n")
        if "--encoding" in str(EXPECTED[path.name].get("flags")):
            return
        for encoding, end in [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\n")]:
            content = text.removesuffix("\n").replace("\n", end) + ("" if end == "\n" else end)
            (folder / path.name).write_bytes(content.encode(encoding))
            yield folder / path.name


@pytest.mark.parametrize("name", EXPECTED)
def test_each_case_as_it_is_and_resaved(command, monkeypatch, tmp_path, name):
    case = EXPECTED[name]
    monkeypatch.chdir(CASES / "files")
    flags = ["--output_format=jsonl", "--columns=password,count,account", *case.get("flags", [])]
    for path in resaved(CASES / "files" / name, tmp_path):
        result = command("score_file", path, *flags)
        if case.get("refuse") or (case.get("or_refuse") and result.returncode):
            assert (result.returncode, result.stderr.count("\n")) == (1, 1)
            assert REFUSED.get(name, "--") in result.stderr
            assert not result.stdout
            continue
        rows = json_lines(result.stdout)
        assert [row["password"] for row in rows] == case["passwords"], result.stderr
        for key in {"counts", "accounts"} & case.keys():
            assert [row[key[:-1]] for row in rows] == case[key]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(
    "name",
    ["clean.txt", "spaces.txt", "counted.txt", "accounts.txt", "hashcat.potfile", "export.csv"],
)
def test_other_encodings_and_line_ends(passwords, name, encoding, end):
    text = (CASES / "files" / name).read_text("utf-8")
    named = {} if encoding in ("utf-8-sig", "utf-16", "utf-32") else {"encoding": encoding}
    found = passwords(text.replace("\n", end).encode(encoding), **named)
    assert found == EXPECTED[name]["passwords"]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files_whole_and_truncated(passwords, pack):
    words = [f"maple{i}" for i in range(500)]
    packed = pack("\n".join(words).encode("utf-16"))
    assert passwords(packed) == words
    with pytest.raises(InputError, match="damaged or truncated"):
        passwords(packed[:-30])


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_csv_dialects(passwords, delimiter, quoting):
    secrets = ['a"b', "c,d;e", " f ", "007", "g\th"]
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting)
    writer.writerows([["Passwords", "", ""], [], ["Login Name", "Password", "Notes"]])
    writer.writerows(["ada", secret, "two\nlines" if secret == "007" else ""] for secret in secrets)
    assert passwords(text.getvalue()) == secrets


@pytest.mark.parametrize(
    "plain",
    [
        ["password", "a:b", "1,2,3", "12 monkeys", "otter"],
        ["password,1", "otter", "maple", "cloud"],
        ["12 monkeys", "7 dwarves", "otter"],
        ["12 monkeys"],
        ["a" * 300, "1234567890" * 4, "otter"],
        ["a\rb", "c", "d"],
        ["BZh9otter", "deadbeefdeadbeef"],
        ["http://example.com", "https://example.org"],
    ],
)
def test_a_plain_list_stays_plain(passwords, plain):
    assert passwords("\n".join(plain) + "\n") == plain


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (f"{BCRYPT}:a:b\n$NT${MD5}:otter\n", {}, ["a:b", "otter"]),
        (f"ADA::CORP:{MD5[:16]}:{MD5}:{MD5}:otter\n", {}, ["otter"]),
        ("9 otter\n4 two words\n1 77\n", {}, ["otter", "two words", "77"]),
        ("ada:otter\nbob:maple\n", {"input_format": "account"}, ["otter", "maple"]),
        ("ab12:otter\n", {"input_format": "pot"}, ["otter"]),
        ("who,key\nada,otter\n", {"password_column": "Key"}, ["otter"]),
        ("ada;otter\nbob;maple\n", {"password_column": "2"}, ["otter", "maple"]),
        ("пароль\n".encode("cp1251"), {"encoding": "cp1251"}, ["пароль"]),
        ('user,password\na,"stray\nb,otter\nc,maple\n', {}, ["otter", "maple"]),
        ('user, password\na, otter\nb, "x, y"\n', {}, ["otter", "x, y"]),
        ("user,password\na,otter\n  \n,\nb,maple\n", {}, ["otter", "maple"]),
        ("", {}, []),
    ],
)
def test_other_forms(passwords, content, options, expected):
    assert passwords(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{MD5}\n{MD5}\n", "uncracked hashes"),
        (f"ada:{BCRYPT}:19000:0:99999:7:::\nbin:*:19000:0:99999:7:::\n", "uncracked hashes"),
        (f"ada:1001:{MD5}:{MD5}:::\n", "uncracked hashes"),
        (bytes(range(256)) * 4, "binary file"),
        (b"%PDF-1.7\n", "PDF"),
        (zipped("a", "b"), "zip of 2 files"),
        ("ada:otter\nbob:maple\n", "--input_format=account"),
        ("7 dwarves\n12 monkeys\n", "--input_format=counted"),
        ("who,key\nada,otter\nbob,maple\n", "--password_column"),
    ],
)
def test_refusals_name_the_cause_and_no_password(passwords, content, message):
    with pytest.raises(InputError, match=message) as error:
        passwords(content)
    assert "otter" not in str(error.value)


@pytest.mark.parametrize("form", ["{}", "      3 {}", "ada@example.com:{}", f"{MD5}:{{}}"])
def test_no_code_page_is_guessed(command, meter, tmp_path, form):
    words = ["пароль", "otter", "привет1"]
    raw = [word.encode("cp1251") for word in words]
    (path := tmp_path / "list").write_text("".join(form.format(w) + "\n" for w in words), "cp1251")
    result = command("score_file", path, "--output_format=jsonl")
    rows, scores = json_lines(result.stdout), meter.score(raw)
    assert [row["password"] for row in rows] == [
        f"$HEX[{raw[0].hex()}]",
        "otter",
        f"$HEX[{raw[2].hex()}]",
    ]
    assert (
        [row["note"] for row in rows]
        == scores.note.tolist()
        == ["not valid text", "", "not valid text"]
    )
    assert (
        [row["rating"] is None for row in rows]
        == (scores.rating == -1).tolist()
        == [True, False, True]
    )
    assert "--encoding" in result.stderr.splitlines()[-1]
    named = json_lines(
        command("score_file", path, "--output_format=jsonl", "--encoding=cp1251").stdout
    )
    assert [(row["password"], row["rating"] < 3) for row in named] == [(w, True) for w in words]


def test_bytes_that_are_not_text_are_judged_nowhere(meter, command, tmp_path):
    raw = "kT9#vq2Lx!7mRz4wé".encode("cp1252")
    assert [one.code for one in meter.check(raw, "nist").violations] == ["not_text"]
    assert meter.check(raw[:-1], "nist").accepted
    with pytest.raises(InputError, match="not valid UTF-8"):
        meter.explain(raw)
    (path := tmp_path / "list").write_bytes(raw)
    assert Reader(str(path)).read_counts() == {}
    for name in ("scores.tsv", "scores.jsonl", "scores.csv"):  # Nor when they are read back.
        command("score_file", path, f"--output={tmp_path / name}")
        assert command("score_file", tmp_path / name, "--fail_under=0").returncode == 3


def test_hex_in_latin_1_is_rated_only_where_its_hash_proves_it(command, tmp_path):
    lines = [f"{digest}:$HEX[6e69f16f]\n" for digest in (nt_hash("niño"), MD5)]
    (path := tmp_path / "pot").write_text("".join(lines))
    rows = json_lines(command("score_file", path, "--output_format=jsonl").stdout)
    assert [(row["password"], row["rating"] is None) for row in rows] == [
        ("niño", False),
        ("niño", True),
    ]


def test_a_byte_order_mark_outranks_the_flag_and_is_no_part_of_a_password(passwords):
    assert passwords("niño\n".encode("utf-16"), encoding="cp1251") == ["niño"]
    assert passwords("otter\n".encode("utf-8-sig") * 2) == ["otter", "otter"]
    with pytest.raises(InputError, match="--encoding"):
        passwords("otter\n".encode("utf-16-le"))


@pytest.mark.parametrize("row", ["Shop, Inc,ada,letmein,", "Shop,ada,let,mein,", "A,ada,x,y,z"])
def test_a_row_that_is_too_wide_gives_no_wrong_cell(tmp_path, row):
    (path := tmp_path / "csv").write_text(
        f"title,user,password,note\nA,bob,otter,\n{row}\nB,cy,maple,\n"
    )
    reader, rows = read(path)
    assert ([row[0] for row in rows], reader.unjudged.total()) == (["otter", "maple"], 1)


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("column", range(4))
def test_two_stray_quotes_swallow_no_row(tmp_path, delimiter, column):
    table = [[f"Site{i}", f"user{i}", f"otter{i}", "note"] for i in range(5)]
    table[1][column], table[3][column] = '"' + table[1][column], table[3][column] + '"'
    lines = [delimiter.join(row) for row in [["title", "user", "password", "comment"], *table]]
    (path := tmp_path / "table").write_text("\n".join(lines))
    reader, rows = read(path)
    assert len(rows) + reader.unjudged.total() == len(table)
    assert {row[0] for row in rows} <= {row[2] for row in table}
    assert len(rows) == len(table) or (delimiter != "\t" and column != 2)


def test_names_and_passwords_parted_by_spaces(passwords):
    text = "ada password\nbob   iloveyou\ncleo dragon\n"
    with pytest.raises(InputError, match="--password_column"):
        passwords(text)
    assert passwords(text, password_column="2") == ["password", "iloveyou", "dragon"]
    phrases = ["lantern otter quarry fudge", "maple cloud violet harbor"]
    assert passwords("\n".join(phrases)) == phrases


def test_lines_that_do_not_fit_are_counted(tmp_path):
    (path := tmp_path / "list").write_text("      3 a\n      2 b\nstray\n\n      1 \n      1 c\n")
    assert read(path)[0].summary() == (
        "6 lines gave 3 rows; 1 not in the file's form (first at line 3); 1 empty; "
        "1 with an empty password"
    )


def test_spaces_after_every_password_are_kept_and_mentioned(tmp_path):
    (path := tmp_path / "list").write_text("otter \nmaple \n")
    reader, rows = read(path)
    assert rows[0][0] == "otter "
    assert "end in spaces" in reader.summary()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_blocks_may_end_anywhere(passwords, monkeypatch, encoding, end):
    words = ["añb", "c😀", "dd"] * 9
    for size in range(4, 20):
        monkeypatch.setattr(containers, "BLOCK_BYTES", size)
        assert passwords(end.join(words).encode(encoding)) == words


_PIECES = [
    b"\n",
    b"\r",
    b":",
    b",",
    b'"',
    b"\t",
    b" 1 ",
    b"password",
    b"user",
    b"count",
    b"$HEX[",
    b"]",
]
_PIECES += [
    b"\xff\xfe",
    b"\x1f\x8b\x08",
    b"PK\x03\x04",
    b"PK\x05\x06",
    b"\xfd7zXZ\0",
    b"\0",
    MD5.encode(),
]


@given(
    st.lists(st.sampled_from(_PIECES) | st.binary(max_size=9), max_size=30).map(b"".join),
    st.sampled_from(INPUT_FORMATS),
    st.sampled_from([None, None, "utf-16", "utf-8", "shift_jis"]),
)
def test_any_bytes_give_rows_or_one_line(passwords, content, input_format, encoding):
    try:
        passwords(content, input_format=input_format, encoding=encoding)  # Counts every line.
    except InputError as error:
        assert "\n" not in str(error)


_LIST_PIECES = [" ", "      ", "\t", "7", "0123456789", "a", "ñ", "$HEX[41]", "$HEX[]"]
_LIST_PIECES += [":", "\udcf1"]


@given(
    st.lists(st.lists(st.sampled_from(_LIST_PIECES), max_size=6).map("".join), max_size=9),
    st.sampled_from(["plain", "counted", "account"]),
)
def test_array_code_reads_a_list_as_one_line_at_a_time_would(tmp_path_factory, texts, form):
    path = tmp_path_factory.getbasetemp() / "list"
    path.write_text("\n".join(texts), "utf-8", "surrogateescape")
    fast, slow = Reader(str(path), form), Reader(str(path), form)
    columns = [(b.passwords, b.lines, b.counts, b.accounts, b.latin_1) for b in fast]
    assert [row for block in columns for row in zip(*block, strict=True)] == [
        (r.password, line, r.occurrences, r.account, r.latin_1) for line, r in slow.records()
    ]
    assert fast.summary() == slow.summary()


def test_a_gigabyte_line_fits_in_little_memory():
    script = (
        "import tracemalloc; from ppsm_jax.files.reader import Reader; tracemalloc.start();"
        "print([len(p) for rows in Reader('-') for p in rows.passwords],"
        "tracemalloc.get_traced_memory()[1] < 20e6)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    process = subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, **pipes)
    process.stdin.writelines([b"first\n", *[b"x" * 10**6] * 1000, b"\nlast\n"])
    assert process.communicate()[0] == b"[5, 257, 4] True\n"
