"""What hashcat, John the Ripper, pwdump and secretsdump write."""

import base64
import ctypes.util
import hashlib
import itertools
import json
import os
import shutil
import subprocess

import pytest
from helpers import read

from ppsm_jax import InputError
from ppsm_jax.files import hashes
from ppsm_jax.files.reader import Reader

WORDS = ["Summer2024!", "a:b", "123456", "", "niño", "cafe", "x:1:2", " two words "]
NAMES = [f"CORP\\user{i}" for i in range(len(WORDS))]
NO_LM, BLANK = "aad3b435b51404ee" * 2, "31d6cfe0d16ae931b73c59d7e0c089c0"


def digits(seed, length=32):
    return hashlib.shake_128(str(seed).encode()).hexdigest(length // 2)


def letters(seed, length):
    return base64.b64encode(bytes.fromhex(digits(seed, 2 * length))).decode()[:length]


def nt(word):
    return digits(word) if word else BLANK


def escaped(word):
    return f"$HEX[{word.encode().hex()}]" if ":" in word else word


@pytest.fixture
def rows(tmp_path):
    def of(lines, **options):
        (path := tmp_path / "input").write_text("".join(f"{x}\n" for x in lines), "utf-8")
        of.reader, found = read(path, **options)
        return [(a, p) if of.reader.form.has_accounts else p for p, _, a in found]

    return of


HASHES = {
    "raw": digits,
    "upper case": lambda i: digits(i, 40).upper(),
    "salted": lambda i: f"{digits(i)}:s{i}",
    "bcrypt": lambda i: f"$2b$10${letters(i, 53)}",
    "django": lambda i: f"pbkdf2_sha256$10000${i}${letters(i, 43)}=",
    "scrypt": lambda i: f"SCRYPT:16384:8:1:{letters(i, 12)}:{letters(-i, 43)}=",
    "blake2 with salt": lambda i: f"$BLAKE2${digits(i, 128)}:{i}033",
    "netntlmv2": lambda i: f"U{i}::CORP:{digits(i, 16)}:{digits(i)}:{digits(i, 5000)}",
    "asrep": lambda i: f"$krb5asrep$23$u{i}@CORP:{digits(i)}${digits(i, 400)}",
    "tgs": lambda i: f"$krb5tgs$23$*u{i}$CORP$MSSQL/db:1433*${digits(i)}${digits(i, 9000)}",
    "luks": lambda i: f"$luks$1$sha1$aes$cbc-essiv:sha256$128$1${digits(i, 300_000)}",
    "wpa": lambda i: f"{digits(i)}:{digits(i, 12)}:{digits(-i, 12)}:Guest Net",
    "crc32": lambda i: f"{digits(i, 8)}:00000000",
    "descrypt": lambda i: f"{letters(i, 12).replace('+', '.')}A",
}


@pytest.mark.parametrize("user", [False, True])
@pytest.mark.parametrize("kind", HASHES)
def test_hashcat_show(rows, kind, user):
    lines = [f"{HASHES[kind](i)}:{escaped(word)}" for i, word in enumerate(WORDS)]
    if user:
        lines = [f"{name}:{line}" for name, line in zip(NAMES, lines, strict=True)]
    assert rows(lines) == (list(zip(NAMES, WORDS, strict=True)) if user else WORDS)


@pytest.mark.parametrize("kind", ["raw", "salted", "bcrypt", "asrep"])
@pytest.mark.parametrize("plain", ["2", "3", "23"])
def test_every_outfile_format(rows, kind, plain):
    for times, position in itertools.product(["", "5", "6", "56"], ["", "4"]):
        lines = []
        for i, word in enumerate(WORDS):
            fields = [HASHES[kind](i), escaped(word), word.encode().hex(), 7**i]
            fields += [1797885966 + i // 3, i // 3]
            lines.append(":".join(str(fields[int(n) - 1]) for n in f"{times}1{plain}{position}"))
        assert rows(lines) == WORDS, (times, position)
    assert rows(f"{line} " for line in lines) == WORDS


def test_hashcats_json(rows):
    objects = [
        {
            "username_hex": name.encode().hex(),
            "hash": digits(name),
            "password_hex": word.encode().hex(),
        }
        for name, word in zip(NAMES, WORDS, strict=True)
    ]
    assert rows(map(json.dumps, objects)) == list(zip(NAMES, WORDS, strict=True))


def test_an_unsalted_hash_says_where_its_password_starts(rows):
    assert hashes.nt_hash("password") == "8846f7eaee8fb117ad06bdd830b7586c"  # As published.
    makers = (
        hashes.nt_hash,
        *(lambda w, n=n: hashlib.new(n, w.encode()).hexdigest() for n in ("md5", "sha1")),
    )
    assert rows(f"{make(word)}:{word}" for make in makers for word in WORDS) == WORDS * 3


def test_counts_are_told_from_short_pins(rows):
    numbers = [str(n) for n in (7, 1, 12, 3, 450, 2)]
    assert rows(f"{hashes.nt_hash(pin)}:{pin}" for pin in numbers) == numbers
    for lines in (
        [f"{digits(n, 40)}:{n}" for n in numbers],
        [f"{digits(n)}:{9999 - n}" for n in range(9)],
    ):
        with pytest.raises(InputError, match="hashes with their counts"):
            rows(lines)


def test_outfiles_with_no_hash(rows):
    words = [word for word in WORDS if word]
    assert rows(word.encode().hex() for word in words) == words
    assert rows(f"{escaped(w)}:{escaped(w).encode().hex()}" for w in words) == words
    assert rows(f"ada:{w.encode().hex()}" for w in words) == [("ada", w) for w in words]
    assert rows(["5a6b7c", "4b4b4b"]) == ["5a6b7c", "4b4b4b"]
    with_position = [f"{escaped(word)}:{i}" for i, word in enumerate(words)]
    with pytest.raises(InputError, match="--input_format=crack_pos"):
        rows(with_position)
    assert rows(with_position, input_format="crack_pos") == words


@pytest.mark.parametrize("salt", ["", "s{}:", "00{}f:"])
@pytest.mark.parametrize("user", ["", "ada:"])
def test_pins_are_neither_hex_nor_positions(rows, salt, user):
    pins = ["5050", "123456", "44556677", "2580", "1111", "696969"]
    found = rows(f"{user}{digits(i)}:{salt.format(i)}{pin}" for i, pin in enumerate(pins))
    assert found == ([("ada", pin) for pin in pins] if user else pins)


def test_a_pot_file_may_mix_kinds_and_hold_other_lines(rows):
    lines = [f"{make(i)}:otter{i}" for i, make in enumerate(HASHES.values())]
    others = [HASHES[kind](1) for kind in ("raw", "asrep", "netntlmv2")]
    others += ["Hashfile 'x' on line 4 (a:0123456789abcdef): Token length exception"]
    others += [f"{NO_LM}:", f"{digits(1)}:PASSWOR[notfound]"]
    assert rows(lines + others) == [f"otter{i}" for i in range(len(lines))]
    assert sum(rows.reader.skipped.values()) == len(others)


def test_hashes_that_name_their_account_give_it_on_request(tmp_path):
    lines = [f"{HASHES[kind](7)}:otter\n" for kind in ("netntlmv2", "asrep", "tgs")]
    (path := tmp_path / "pot").write_text("".join(lines))
    reader, found = read(path)
    assert [account.lower() for _, _, account in found] == ["corp\\u7"] * 3
    assert not reader.form.has_accounts


@pytest.mark.parametrize("tally", [[], ["", "8 password hashes cracked, 5 left"]])
@pytest.mark.parametrize(
    "fields",
    [
        ":19700:0:99999:7:::",
        ":1000:100:Ada L,,,:/home/ada:/bin/sh",
        ":1000:100::0:0:Ada:/home/ada:/bin/sh",
        ":1104:" + NO_LM + ":{}:::",
        ":1104:" + NO_LM + ":{}::: (status=Enabled)",
        f":CORP:{digits(1, 16)}:{digits(2)}:{digits(3, 200)}",
    ],
)
def test_john_show(rows, fields, tally):
    lines = [f"{n}:{w}{fields.format(nt(w))}" for n, w in zip(NAMES, WORDS, strict=True)]
    assert rows(lines + tally) == list(zip(NAMES, WORDS, strict=True))
    assert rows.reader.uncracked == (5 if tally else None)


def test_johns_tally_settles_a_short_file_and_a_long_one(rows):
    assert rows(["ada:a:b", "", "1 password hash cracked, 0 left"]) == [("ada", "a:b")]
    assert rows(
        ["a.docx:a:b:::::a.docx", "b.docx:c:::::b.docx", "2 password hashes cracked, 0 left"]
    ) == [
        ("a.docx", "a:b"),
        ("b.docx", "c"),
    ]
    lines = ["ada:NO PASSWORD", *(f"user{i}:otter{i}" for i in range(30_000))]
    assert rows([*lines, "", "30001 password hashes cracked, 9 left"])[0] == ("ada", "")
    assert rows.reader.uncracked == 9


def test_what_john_shows_of_lm_is_not_taken_for_a_password(rows):
    lines = [
        f"ada:PASSWORD:1001:{digits(1)}:{digits(2)}:::",
        f"bob::1002:{NO_LM}:{digits(3)}:::",
        f"cy:PASSWOR???????:1003:{digits(4)}:{digits(5)}:::",
        f"Guest:NO PASSWORD:501:NO PASSWORD{'*' * 21}:NO PASSWORD{'*' * 21}:::",
    ]
    found = rows([*lines, "", "5 password hashes cracked, 1 left"])
    assert (found, rows.reader.uncracked) == ([("ada", "PASSWORD"), ("Guest", "")], 2)


@pytest.mark.parametrize("joint", [":::", "::::", ":", "::: (status=Enabled):", ":::\t"])
def test_pwdump_with_passwords_added(rows, joint):
    pairs = [(n, w) for n, w in zip(NAMES, WORDS, strict=True) if joint != ":" or w != "x:1:2"]
    lines = [f"{name}:1104:{NO_LM}:{nt(word)}{joint}{word}" for name, word in pairs]
    lines += [f"{name}:1105:{NO_LM}:{digits(1)}:::" for name in ("bob", "PC1$", "bob_history0")]
    assert rows(lines) == pairs
    assert rows.reader.uncracked == 1


def test_cleartext_tells_machines_apart(rows, tmp_path):
    secret = "ab\ud800c".encode("utf-16-le", "surrogatepass").hex()
    lines = ["ada:CLEARTEXT:a:b", "bob:CLEARTEXT:0x41004200", f"PC1$:CLEARTEXT:0x{secret}"]
    assert rows(lines) == [("ada", "a:b"), ("bob", "0x41004200"), ("PC1$", "ab\ufffdc")]
    (block,) = Reader(str(tmp_path / "input"))
    assert list(block.statuses) == ["", "", "machine"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ada:aes256-cts-hmac-sha1-96:{hex}{hex}", "uncracked Kerberos keys"),
        ("ada:500:{hex}:{hex}:Built-in account::", "--hashes"),
        ("ada:{hex}", "uncracked"),
        ("ada:x:1000:100::/home/ada:/bin/sh", "uncracked"),
        ("ada:!$6$salt${b64}:19700:0:99999:7:::", "uncracked"),
        ("ada:{des}", "uncracked"),
        ("{hex}:{b64}", "salts.*--input_format=pot"),
        ("$krb5asrep$23$ada@CORP:{hex}${hex}", "uncracked"),
        ("ADA::CORP:{hex}:{hex}:{hex}", "uncracked"),
        ("CORP/ada:$DCC2$10240#ada#{hex}: (2024-01-01 10:00:00)", "uncracked"),
        ("ada,{hex},otter,10:30", "--password_column"),
        ("{hex}\totter", "--password_column"),
        ("ada {hex} otter", "--input_format=plain"),
        ("{i}:ada@example.com:otter{i}", "--input_format=account"),
        ("https://example.com/login:ada:otter{i}", "records.*--input_format=plain"),
        ("otter{i}          (ada)", "records.*--input_format=plain"),
        ("Password: otter{i}", "--input_format"),
        ("Ada O'Hara:otter{i}", "--input_format=account"),
    ],
)
def test_hashes_and_records_are_refused(rows, line, message):
    lines = [
        line.format(i=i, hex=digits(i), b64=letters(i, 43), des=HASHES["descrypt"](i))
        for i in range(30)
    ]
    with pytest.raises(InputError, match=message) as error:
        rows(lines)
    assert "otter" not in str(error.value)
    assert rows(lines, input_format="plain") == lines


def test_the_guard_covers_tables_and_all_of_a_long_file(rows):
    table = ["user,password", *(f"u{i},{HASHES['bcrypt'](i)}" for i in range(9))]
    with pytest.raises(InputError, match="--input_format=csv"):
        rows(table)
    assert len(rows(table, input_format="csv")) == 9
    with pytest.raises(InputError, match="uncracked hashes"):
        rows([*(f"lantern-otter-{i}" for i in range(20_000)), *map(digits, range(30_000))])


@pytest.mark.parametrize("length", [12, 13, 16, 24, 32, 64, 128])
def test_generated_passwords_are_not_hashes(rows, length):
    words = [letters(i, length) for i in range(40)]
    assert rows(words) == words
    assert rows(f"u{i}:{word}" for i, word in enumerate(words))[-1] == ("u39", words[-1])


@pytest.fixture
def tool(tmp_path):
    """Runs a cracker in a home of its own. Both ask the system for it, and not `$HOME`."""
    wrapper = ctypes.util.find_library("nss_wrapper") or pytest.skip("needs libnss-wrapper")
    (tmp_path / "passwd").write_text(f"tester:x:{os.getuid()}:{os.getgid()}::{tmp_path}:/bin/sh\n")
    (tmp_path / "group").write_text(f"tester:x:{os.getgid()}:\n")
    variables = {
        f"NSS_WRAPPER_{name.upper()}": str(tmp_path / name) for name in ("passwd", "group")
    }
    variables |= {"LD_PRELOAD": wrapper, "HOME": str(tmp_path), "PATH": os.environ["PATH"]}

    def run(name, *arguments):
        path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
        command = [path or pytest.skip(f"needs {name}"), *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=variables, capture_output=True
        ).stdout.decode()

    return run


def test_the_real_john(rows, tmp_path, tool):
    (tmp_path / "words").write_text("\n".join(WORDS) + "\n", "utf-8")
    made = tool("openssl", "passwd", "-1", "-salt", "ppsmtest", *WORDS, "other")
    names = [f"u{i}" for i in range(len(WORDS) + 1)]
    for layout in ("{}:{}:19700:0:99999:7:::", "{}:{}:1:1:A,,,:/home/a:/bin/sh", "{}:{}", "{1}"):
        pairs = zip(names, made.split(), strict=True)
        (path := tmp_path / "hashes").write_text("".join(f"{layout.format(*p)}\n" for p in pairs))
        tool("john", "--wordlist=words", path)
        shown = tool("john", "--show", path)
        expected = WORDS if layout == "{1}" else list(zip(names, WORDS, strict=False))
        assert (rows(shown.splitlines()), rows.reader.uncracked) == (expected, 1)
    assert sorted(rows((tmp_path / ".john/john.pot").read_text("utf-8").splitlines())) == sorted(
        WORDS
    )


@pytest.mark.parametrize("fields", ["1,2", "1,3", "1,2,3", "2,3"])
def test_the_real_hashcat(rows, tmp_path, tool, fields):
    made = [f"{hashlib.md5(f'{w}s{i}'.encode()).hexdigest()}:s{i}" for i, w in enumerate(WORDS)]
    (tmp_path / "hashes").write_text("".join(map("{}:{}\n".format, NAMES, made)))
    (tmp_path / "pot").write_text(
        "".join(map("{}:{}\n".format, made, map(escaped, WORDS))), "utf-8"
    )
    flags = ["-m10", "--show", "--username", "--potfile-path=pot", f"--outfile-format={fields}"]
    shown = tool("hashcat", *flags, "hashes")
    assert sorted(rows(shown.splitlines())) == list(zip(NAMES, WORDS, strict=True))


def test_every_mode_of_the_real_hashcat_is_read_right_or_refused(rows, tool):
    text = tool("hashcat", "--example-hashes", "--machine-readable")
    modes = json.loads(text[text.index("{") :], strict=False)
    examples = {mode["example_hash"] for mode in modes.values()} - {"N/A"}
    words, refused = ["Summer2024!", "123456", "cafe"], 0
    for example in examples:
        try:
            assert rows(f"{example}:{word}" for word in words) == words, example[:40]
        except InputError:
            refused += 1
    assert refused <= 0.05 * len(examples)
