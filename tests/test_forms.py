"""Whatever the form and the passwords, a file gives all of them back, or is refused."""

import csv
import hashlib
import io
import json
import random
import string
from xml.sax.saxutils import escape

import pytest
from helpers import read

from ppsm_jax import InputError
from ppsm_jax.files.hashes import nt_hash

AWKWARD = [
    *"password Password name user pass a:b a,b a;b a|b 123456 7 count url :x: =1 cafe".split(),
    *("12 monkeys", "two words", 'say "hi"', " lead", "niño", "{", "<b>", "x:1:2", "1,2"),
]
USUAL = "sunshine1 Winter2024! letmein dragon qwerty123 Tr0ub4dor&3 monkey7 ilovemydog".split()
NAMES = "ada bob cleo dirk eve finn gus hana admin guest".split()
NO_LM = "aad3b435b51404ee" * 2


def escaped(word):
    return f"$HEX[{word.encode().hex()}]" if ":" in word else word


def lines(form, end=""):
    def write(pairs):
        fields = (
            {
                "n": n,
                "p": p,
                "e": escaped(p),
                "x": p.encode().hex(),
                "nt": nt_hash(p) if "{nt}" in form else "",
                "md5": hashlib.md5(p.encode()).hexdigest(),
                "i": i,
                "count": 500 - i,
            }
            for i, (n, p) in enumerate(pairs)
        )
        return "".join(form.format_map(one) + "\n" for one in fields) + end.format(len(pairs))

    return write


def table(header, delimiter=",", title=(), quoting=csv.QUOTE_MINIMAL):
    def write(pairs):
        writer = csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting)
        writer.writerows([*title, header] if header else title)
        writer.writerows([name, password, "a note"][: len(header) or 2] for name, password in pairs)
        return text.getvalue()

    return write


def keepass(pairs):
    entry = "<Entry><String><Key>Password</Key><Value>{}</Value></String></Entry>"
    return f"<KeePassFile>{''.join(entry.format(escape(p)) for _, p in pairs)}</KeePassFile>"


FORMS = {
    "plain": lines("{p}"),
    "uniq -c": lines("{count:7d} {p}"),
    "counts": lines("{count} {p}"),
    "addresses": lines("{n}@example.com:{p}"),
    "accounts": lines("{n}:{p}"),
    "pot": lines("{md5}:{e}"),
    "pot, with bare colons": lines("{nt}:{p}"),
    "salted pot": lines("{md5}:s{i}:{e}"),
    "john's pot": lines("$NT${nt}:{p}"),
    "hashcat --username": lines("{n}:{nt}:{e}"),
    "hex_plain": lines("{md5}:{e}:{x}"),
    "hashcat's JSON": lines('{{"hash": "{md5}", "password_hex": "{x}"}}'),
    "john, shadow": lines("{n}:{p}:19700:0:99999:7:::", "\n{} password hashes cracked, 0 left\n"),
    "john, pwdump": lines(
        f"{{n}}:{{p}}:1104:{NO_LM}:{{nt}}:::", "\n{} password hashes cracked, 0 left\n"
    ),
    "john, no names": lines("?:{p}"),
    "pwdump": lines(f"{{n}}:1104:{NO_LM}:{{nt}}:::{{p}}"),
    "cleartext": lines("{n}:CLEARTEXT:{p}"),
    "csv": table(["user", "password"]),
    "csv, all quoted": table(["Login Name", "Password", "Notes"], quoting=csv.QUOTE_ALL),
    "semicolons, titled": table(["Benutzername", "Passwort"], ";", [["Review", ""], []]),
    "tsv": table(["Email", "Password", "Notes"], "\t"),
    "headless": table([]),
    "headless, with bars": table([], "|"),
    "json lines": lambda pairs: "".join(
        json.dumps({"user": n, "password": p}) + "\n" for n, p in pairs
    ),
    "json list": lambda pairs: json.dumps([{"password": p} for _, p in pairs], indent=1),
    "bitwarden": lambda pairs: json.dumps(
        {"encrypted": False, "items": [{"login": {"password": p}} for _, p in pairs]}
    ),
    "keepass": keepass,
}


@pytest.mark.parametrize("form", FORMS)
def test_all_passwords_come_back_or_none(tmp_path, form):
    draws, path, was_read = random.Random(form), tmp_path / "input", 0
    for _ in range(150):
        pool = draws.choice([AWKWARD + USUAL, AWKWARD + USUAL * 9, ["password", *USUAL[:2]]])
        words = draws.choices(pool, k=draws.choice([2, 3, 4, 6, 12, 40]))
        path.write_text(FORMS[form]([(draws.choice(NAMES), word) for word in words]), "utf-8")
        for options in [{}, {"password_column": "2"}] if "headless" in form else [{}]:
            try:
                found = [row[0] for row in read(path, **options)[1]]
            except InputError as error:
                assert "--" in str(error)
            else:
                assert found == words, path.read_text("utf-8")
                was_read += 1
    assert was_read >= (15 if form == "accounts" else 100)


@pytest.mark.parametrize("length", [8, 20, 64, 256])
def test_a_list_of_random_passwords_is_plain(tmp_path, length):
    draws = random.Random(0)
    words = ["".join(draws.choices(string.printable[:94], k=length)) for _ in range(300)]
    (path := tmp_path / "list").write_text("\n".join(words))
    assert [row[0] for row in read(path)[1]] == words


@pytest.mark.parametrize("first", ["ada,123456\nbob,password", "bob,password\nada,123456"])
def test_a_cell_that_says_password_makes_no_header(command, tmp_path, first):
    (path := tmp_path / "min.csv").write_text(f"{first}\neve,lantern otter quarry fudge\n")
    result = command("score_file", path, "--fail_under=3")
    assert (result.returncode, result.stdout) == (1, "")
    assert "--password_column" in result.stderr
    result = command("score_file", path, "--fail_under=3", "--password_column=2")
    assert (result.returncode, "2 of 3 rows rated under 3" in result.stderr) == (3, True)


def test_a_few_records_in_a_plain_list_are_scored_but_fail_a_check(command, tmp_path):
    words = [f"w8$Lp2#zRq5N-{number}" for number in range(5000)]
    words[::60] = ["ada@example.com:123456"] * len(words[::60])
    (path := tmp_path / "list").write_text("\n".join(words))
    result = command("score_file", path, "--fail_under=1", "--noheader")
    assert (result.returncode, result.stdout.count("\n")) == (3, 5000)
    assert "84 lines of" in result.stderr
    assert command("score_file", path, "--fail_under=1", "--input_format=plain").returncode == 0
