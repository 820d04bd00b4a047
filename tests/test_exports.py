"""Password managers' exports, JSON Lines, and the archives that files come in."""

import base64
import bz2
import gzip
import io
import json
import lzma
import tracemalloc
import zipfile

import pytest
from helpers import CASES, json_lines, read

from ppsm_jax import InputError
from ppsm_jax.files import containers, exports
from ppsm_jax.files.reader import Reader


@pytest.fixture
def rows(tmp_path):
    def of(content, **options):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        of.reader, found = read(path, **options)
        return [(account, password) for password, _, account in found]

    return of


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def entry(user, password, inner="", marks=""):
    fields = f"<String><Key>Password</Key><Value {marks}>{password}</Value></String>"
    return (
        f"<Entry>{fields}<String><Key>UserName</Key><Value>{user}</Value></String>{inner}</Entry>"
    )


def keepass(groups, head=""):
    meta = "<Meta><RecycleBinUUID>bin</RecycleBinUUID></Meta>"
    return f"{head}<KeePassFile>{meta}<Root><Group>{groups}</Group></Root></KeePassFile>"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["bitwarden.json", "keepass2.xml", "records.jsonl"])
def test_resaved_and_packed(rows, name, encoding):
    text = (CASES / "files" / name).read_text("utf-8")
    resaved = ("\n" + text).replace("\n", "\r\n").encode(encoding)
    assert rows(gzip.compress(resaved)) == rows(text) != []


def test_bitwarden_on_one_long_line(rows):
    old = [{"password": "old"}]
    items = [
        {"login": {"username": None, "password": "$HEX[41]"}, "notes": "n" * 600_000},
        {"login": {"username": "ada", "password": "0123abcd" * 4}, "passwordHistory": old},
        {"login": {"username": "bob", "password": None}},
        {"login": {"username": "cy", "password": "gone"}, "deletedDate": "2024-01-01"},
        {"type": 2, "secureNote": {}},
    ]
    expected = [("", "$HEX[41]"), ("ada", "0123abcd" * 4)]
    assert rows({"encrypted": False, "items": items}) == rows(items) == expected
    assert rows.reader.summary() == (
        "6 entries gave 2 rows; 1 of password history; 1 with an empty password; 1 in the bin; "
        "1 with no login"
    )


def test_keepass_keeps_history_and_the_bin_apart(rows):
    groups = entry("ada", " new &amp; ü ", f"<History>{entry('ada', 'old')}</History>")
    groups += f"<Group>{entry('bob', '<![CDATA[a<b]]>')}{entry('cy', '{REF:P@I:46C9}')}</Group>"
    groups += f"<Group><UUID>bin</UUID><Group>{entry('di', 'gone')}</Group></Group>"
    assert rows(keepass(groups)) == [("ada", " new & ü "), ("bob", "a<b")]
    assert sum(rows.reader.skipped.values()) == 3
    declared = keepass(entry("ada", "пароль"), '<?xml version="1.0" encoding="windows-1251"?>')
    assert rows(declared.encode("cp1251"), encoding="cp1251") == [("ada", "пароль")]
    with pytest.raises(InputError, match="--encoding"):
        rows(declared.encode("cp1251"))


def test_a_reference_is_followed_where_the_export_allows_it(rows):
    uuid = bytes(range(16))
    first = entry("ada", "letmein", f"<UUID>{base64.b64encode(uuid).decode()}</UUID>")
    second = entry(f"{{REF:U@I:{uuid.hex()}}}", f"{{ref:p@i:{uuid.hex().upper()}}}2")
    assert rows(keepass(first + second)) == [("ada", "letmein"), ("ada", "letmein2")]
    assert not rows.reader.unjudged


@pytest.mark.parametrize(
    "reference",
    [
        "{REF:P@I:" + "46C9" * 8 + "}",
        "x{REF:P@T:Mail}",
        "{USERNAME}1",
        "[[Web:Mail:ada]]",
        "[~Mail~]",
    ],
)
def test_any_other_reference_is_not_rated_as_a_password(rows, reference):
    assert rows(f"Title,Username,Password\nA,ada,otter\nB,bob,{reference}\n") == [("ada", "otter")]
    assert rows.reader.unjudged == {"referring to another entry": 1}


@pytest.mark.parametrize(
    ("address", "title"),
    [
        ("ftp://ada:s3cret-one@files.example/pub", "ftp://files.example"),
        ("ftp://ada:s3%40c/r@t#x@files.example:21/", "ftp://files.example:21"),
        ("ada:s3cret-one@files.example", "files.example"),
        ("https://token123@git.example/a", "https://git.example"),
        ("https://shop.example/login?user=ada&pw=s3cret-one", "https://shop.example"),
        ("shop.example/login?pw=s3cret-one", "shop.example"),
        ("jdbc:sqlserver://db.example;password=s3cret-one", "jdbc:sqlserver://db.example"),
        ("https://blog.example/@ada", "https://blog.example"),
        ("Wifi (w8Lp2zRq5N)", "Wifi (…)"),
        ("Work: ada@mail.example", "Work: ada@mail.example"),
    ],
)
def test_a_title_keeps_no_secret(tmp_path, address, title):
    (path := tmp_path / "vault").write_text(f"url,username,password\n{address},ada,w8Lp2zRq5N\n")
    (block,) = Reader(str(path))
    assert list(block.titles) == [title]


def test_an_address_beside_a_user_name_is_context_too(command, tmp_path):
    (path := tmp_path / "vault.csv").write_text(
        "name,email,username,password\n"
        "A,vrakonzhiel@a.org,ada,Vrakonzhiel\nB,vrakonzhiel@a.org,,Vrakonzhiel\nC,,,Vrakonzhiel\n"
    )
    flags = ["--columns=account,warning", "--output_format=jsonl"]
    found = json_lines(command("score_file", path, *flags).stdout)
    assert [row["account"] for row in found] == ["ada", "vrakonzhiel@a.org", ""]
    assert [row["warning"] == "context" for row in found] == [True, True, False]


def test_one_password_items_of_each_kind(rows):
    server = [
        {"id": "username", "value": {"string": "root"}},
        {"id": "password", "value": {"concealed": "maple"}},
        {"id": "cvv", "value": {"concealed": "123"}},
    ]
    details = [{"password": "otter"}, {"sections": [{"fields": server}]}, {"notesPlain": "hi"}]
    data = {"accounts": [{"vaults": [{"items": [{"details": d} for d in details]}]}]}
    members = {"export.attributes": "{}", "export.data": json.dumps(data), "files/a.pdf": "%PDF"}
    assert rows(zipped(members)) == [("", "otter"), ("root", "maple")]


def test_json_records(rows):
    text = '{"user": "ada", "Password": 1.50, "count": 3}\n{"broken\n{"Password": null}\n'
    assert rows(text) == [("ada", "1.50")]
    assert rows.reader.has_counts
    assert rows([{"login": "ada", "pwd": "otter"}, 7]) == [("ada", "otter")]
    assert rows('{"key": "otter"}\n{"key": "maple"}', password_column="key")[1] == ("", "maple")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"encrypted": True, "items": []}, "encrypted JSON"),
        ([{"login": {"password": f"2.{'A' * 24}|{'B' * 24}|otter"}}], "encrypted JSON"),
        (keepass(entry("ada", "otter", marks='Protected="True"')), "encrypted XML"),
        ({"vault": {"secret": "otter"}}, "JSON of an unknown kind"),
        (json.dumps(["otter", "maple"], indent=1), "JSON of an unknown kind"),
        ('{"key": "otter"}\n{"key": "maple"}', "--password_column"),
        ('{\n"items": [{"login": {"password": "otter"', "damaged JSON"),
        ('{"a": ' + "[" * 100_000, "nested too deep"),
        ("<users>\n<user>otter</user>\n</users>", "XML of an unknown kind"),
        (keepass(entry("ada", "otter"))[:-9], "damaged XML"),
        (keepass(entry("ada", "&a;"), '<!DOCTYPE x [<!ENTITY a "otter">]>'), "DTD"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"otter")))), "3 deep"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_refusals_name_the_kind(rows, content, message):
    with pytest.raises(InputError, match=message) as error:
        rows(content)
    assert "otter" not in str(error.value)


@pytest.mark.parametrize("first", ["<3you", "<b>hi</b>", "<html>", "{SHA}", "[]", '{"a":1}', "[1]"])
def test_a_list_may_begin_with_a_bracket(rows, first):
    assert rows(f"{first}\notter\nmaple\n") == [("", first), ("", "otter"), ("", "maple")]


@pytest.mark.parametrize("value", ["[]", "[[[[[[[[]]]]]]]]", "{}", "11"])
def test_a_document_of_tiny_values_is_refused_before_it_fills_the_memory(rows, value):
    text = '{"items": [' + f"{value}," * (3_000_000 // len(value)) + "[]]}"
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="too many values"):
            rows(text)
        assert tracemalloc.get_traced_memory()[1] < 5 * len(text)
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "name", ["export.csv", "keepass1.csv", "bitwarden.json", "roboform-v2.csv"]
)
def test_a_vaults_rows_and_report_name_its_entries(command, tmp_path, name):
    flags = ["--output_format=jsonl", f"--report={tmp_path / 'html'}", "--report_names"]
    titles = [
        row["title"]
        for row in json_lines(command("score_file", CASES / "files" / name, *flags).stdout)
    ]
    text = (CASES / "files" / name).read_text("utf-8")
    assert all(title and title in text for title in titles)
    assert any(f"<bdi>{title} (" in (tmp_path / "html").read_text("utf-8") for title in titles)


def test_limits(rows, monkeypatch):
    monkeypatch.setattr(exports, "MAX_CHARACTERS", 1000)
    with pytest.raises(InputError, match="over 1,000 characters"):
        rows(zipped({"export.data": '{"accounts": [' + " " * 2000 + "]}"}))
    monkeypatch.setattr(containers, "MAX_SPOOLED_BYTES", 50)
    with pytest.raises(InputError, match="unpack it first"):
        rows(gzip.compress(zipped({"list": "otter"})))


def test_a_highly_packed_zip_is_unpacked_bit_by_bit(tmp_path):
    (path := tmp_path / "zip").write_bytes(zipped({"a": b"otter\n" * 5_000_000}, zipfile.ZIP_LZMA))
    tracemalloc.start()
    try:
        assert next(iter(Reader(str(path)))).passwords[0] == "otter"
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_every_stream_is_read_or_the_file_is_damaged(rows, pack):
    first, second = pack(b"otter\n" * 99_999), pack(b"maple\n")
    assert rows(first + b"\0" * 8 + second + b"\0" * 4)[-2:] == [("", "otter"), ("", "maple")]
    for damaged in (b"?" + second[1:], second[:-5], second[:14] + b"??" + second[16:]):
        with pytest.raises(InputError, match="damaged"):
            rows(pack(b"otter\n") + damaged)


@pytest.mark.parametrize("note", ["a line\n" * 30_000, "x,y,z\n" * 300, "n" * 200_000], ids=len)
def test_a_long_note_is_one_cell(rows, note):
    text = f'user,notes,password\nada,"{note}",otter\nbob,,maple\n'
    assert rows(text) == [("ada", "otter"), ("bob", "maple")]


def test_keepass_1_header_without_its_escapes(rows):
    header = '"Account","Login Name","Password","Web Site","Comments"\n'
    assert rows(header + '"Site","CORP\\ada","a""b\\","",""') == [("CORP\\ada", 'a"b\\')]
