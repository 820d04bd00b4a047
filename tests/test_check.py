"""`--fail_under` passes only if there were rows, and each was judged and met rating and policy."""

import json
import random
import string

import pytest
from range_service import sha1
from test_forms import FORMS, NAMES, NO_LM

from ppsm_jax import Meter
from ppsm_jax.files.hashes import nt_hash

STRAY_BYTE = "\udce9"  # Written as the one byte E9, which is no UTF-8.
BREACHED = "Zp4hw8Nc2vBy6qK3"
# Each has something wrong with it, and only one thing.
PLANTS = {
    "weak": "passwordpassword",
    "too short for the policy": "kT9vq2Lx7mRz",
    "banned": "kT9vq2LxFluxomatic7mRz",
    "breached": BREACHED,
    "too long": "kT9vq2Lx7mRz" * 25,
    "blank": "",
    "not text": "kT9vq2Lx7mRz4w8§",
}
# In these an empty password leaves an empty line, or an entry with nothing in it.
CANNOT_BE_BLANK = ("plain", "bitwarden", "keepass")


def strong(draws):
    return "k" + "".join(draws.choices(string.ascii_letters + string.digits, k=17))


@pytest.fixture(scope="module")
def breaches_file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("check") / "pwned.txt").write_text(f"{sha1(BREACHED)}:1\n")
    return path


@pytest.fixture(scope="module")
def meter_with_breaches(meter, breaches_file):
    return Meter(meter.model, breached=breaches_file)


@pytest.fixture
def check(command, meter_with_breaches, breaches_file, monkeypatch, tmp_path):
    """Runs the check under a policy, with one meter for all runs."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "policy.json").write_text(json.dumps({"min_length": 15, "banned": ["fluxomatic"]}))
    monkeypatch.setattr(Meter, "load", lambda *_: meter_with_breaches)

    def run(text, *flags, name="input"):
        text = text.replace("§", STRAY_BYTE).replace("\\u00a7", STRAY_BYTE).replace("c2a7", "e9")
        (tmp_path / name).write_text(text, "utf-8", "surrogateescape")
        rules = ["--fail_under=3", "--policy=policy.json", f"--breached={breaches_file}"]
        return command("score_file", name, *rules, *flags)

    return run


@pytest.mark.parametrize("form", FORMS)
def test_one_bad_row_among_strong_ones_never_passes(check, form):
    draws = random.Random(form)
    flags = ["--password_column=2"] if "headless" in form else []
    for fault, password in [("none", None), *PLANTS.items()]:
        if fault == "blank" and form in CANNOT_BE_BLANK:
            continue
        pairs = [(draws.choice(NAMES), strong(draws)) for _ in range(draws.randint(25, 150))]
        if password is not None:
            pairs.insert(draws.randint(0, len(pairs)), (draws.choice(NAMES), password))
        result = check(FORMS[form](pairs), *flags)
        allowed = {"none": [0], "not text": [1, 3]}.get(fault, [3])  # A table may be refused.
        assert result.returncode in allowed, (fault, result.stderr)


@pytest.mark.parametrize(
    "form", [f for f in FORMS if f not in ("json list", "bitwarden", "keepass")]
)
def test_one_line_of_another_form_never_passes(check, form):
    draws = random.Random(form)
    lines = FORMS[form]([(draws.choice(NAMES), strong(draws)) for _ in range(300)]).split("\n")
    lines.insert(draws.randint(5, 295), nt_hash("password"))
    flags = ["--password_column=2"] if "headless" in form else []
    assert check("\n".join(lines), *flags).returncode == 3


@pytest.mark.parametrize("fault", ["none", *PLANTS])
def test_one_bad_account_of_a_domain_never_passes(check, tmp_path, fault):
    draws = random.Random(fault)
    passwords = [strong(draws) for _ in range(30)] + ([PLANTS[fault]] if fault in PLANTS else [])
    dump = [f"u{i}:{1000 + i}:{NO_LM}:{nt_hash(text)}:::\n" for i, text in enumerate(passwords)]
    (tmp_path / "dump").write_text("".join(dump))
    result = check("".join(f"{nt_hash(text)}:{text}\n" for text in passwords), "--hashes=dump")
    assert result.returncode == (0 if fault == "none" else 3)


@pytest.mark.parametrize("form", ["addresses", "pot", "csv", "json lines"])
def test_a_line_of_spaces_fails_no_check(check, form):
    draws = random.Random(form)
    assert check(FORMS[form]([(name, strong(draws)) for name in NAMES]) + "  \n").returncode == 0


@pytest.mark.parametrize("text", ["", "\n\n", "user,password\n"])
def test_no_rows_is_no_pass(check, text):
    result = check(text)
    assert (result.returncode, "no row to judge" in result.stderr) == (3, True)


def test_a_pot_file_that_matches_no_hash_is_no_pass(check, tmp_path):
    (tmp_path / "dump").write_text(f"ada:1104:{NO_LM}:{'b2' * 16}:::\n")
    result = check(f"{'c3' * 16}:{strong(random.Random(0))}\n", "--hashes=dump")
    assert (result.returncode, "no cracked hash is in the dump" in result.stderr) == (3, True)


def test_one_line_counts_each_cause(check):
    lines = [
        f"ada@example.com:{PLANTS[fault]}" for fault in ("weak", "banned", "blank", "not text")
    ]
    assert check("\n".join([*lines, "stray"])).stderr.splitlines()[-1] == (
        "score_file: the check failed: 1 of 4 rows rated under 3; 1 of 4 rows with a blank "
        "password; 3 of 4 rows refused by the policy; 1 of 4 rows not rated, as not valid text; "
        "1 line of input not in the file's form"
    )


def test_a_rating_of_0_enforces_a_policy_alone(command, tmp_path):
    (policy := tmp_path / "policy.json").write_text('{"min_rating": 0, "refuse_leaked": false}')
    for password, flags, status in [
        ("password", ["--fail_under=0"], 0),
        ("short", ["--fail_under=0"], 3),
        ("short", [], 0),
    ]:
        (path := tmp_path / "list").write_text(password)
        assert command("score_file", path, f"--policy={policy}", *flags).returncode == status
