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

from ppsm_jax import InputError
from ppsm_jax.files import lines
from ppsm_jax.files.reader import INPUT_FORMATS, Reader, Rows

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
        for encoding, end in [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\n")]:
            content = (text.removesuffix("\n") + "\n" * (end != "\n")).replace("\n", end)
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
    assert passwords(text.replace("\n", end).encode(encoding)) == EXPECTED[name]["passwords"]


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
    writer.writerows(["ada", secret, "two\nlines" * (secret == "007")] for secret in secrets)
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
        monkeypatch.setattr(lines, "BLOCK_BYTES", size)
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


@given(
    st.lists(st.lists(st.sampled_from(_LIST_PIECES), max_size=6).map("".join), max_size=9),
    st.sampled_from(["plain", "counted"]),
)
def test_array_code_reads_a_list_as_one_line_at_a_time_would(tmp_path_factory, texts, form):
    (path := tmp_path_factory.getbasetemp() / "list").write_text("\n".join(texts), "utf-8")
    fast, slow, rows = Reader(str(path), form), Reader(str(path), form), Rows()
    for block in fast:
        rows.extend(block)
    assert (rows, fast.skipped) == (Rows.of(slow.records()), slow.skipped)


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
