"""What the page says for each kind of input."""

import html
import json
import re

import pytest
from helpers import CASES

from ppsm_jax import Meter
from ppsm_jax.files.hashes import nt_hash

STRONG, REUSED = "kT9#vq2Lx!7mRz4w", "Zp4&hw8Nc^2vBy6q"
VAULT = f"""url,username,password
ftp://ada:{STRONG}@files.example/,ada,{STRONG}
https://shop.example/,admin,123456
https://mail.example/,ada,{REUSED}
https://bank.example/,ada,{REUSED}
"""
INPUTS = {
    "list": "123456\n" * 2 + f"{STRONG}\n" + "x" * 300,
    "one line": "123456\n",
    "long list": "".join(f"otter{i % 250}\n" for i in range(300)),
    "vault": VAULT,
    "pot": "".join(f"{nt_hash(text)}:{text}\n" for text in ("123456", "letmein", STRONG)),
    "bcrypt pot": f"$2b$10${'N9qo8uLOickgx2ZMRZoMye' * 2}:letmein\n",
    "john": (CASES / "files" / "john-show-shadow.txt").read_text(),
}


@pytest.fixture
def report(command, meter, monkeypatch, tmp_path):
    """The page's visible text. The summary is left in `figures`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Meter, "load", lambda *_: meter)

    def of(name, *flags):
        (tmp_path / "input").write_text(INPUTS[name])
        result = command("score_file", "input", "--report=html", "--summary=json", *flags)
        assert result.returncode == 0, result.stderr
        of.figures = json.loads((tmp_path / "json").read_text())
        body = (tmp_path / "html").read_text("utf-8").partition("<body>")[2]
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())

    return of


@pytest.mark.parametrize("name", INPUTS)
def test_totals_add_up_plurals_are_right_and_advice_works(report, name):
    text, figures = report(name, "--policy=nist"), report.figures
    rated, uncracked = figures["scored"]["accounts"], figures["uncracked"] or {"accounts": 0}
    assert figures["accounts"] == rated + figures["unscored"] + uncracked["accounts"]
    for key in ("ratings", "lengths", "classes"):
        assert sum(row["accounts"] for row in figures[key]) == rated
    for policy in figures["named_policies"]:
        assert policy["refused"]["accounts"] + policy["accepted"]["accounts"] == rated
    assert figures["weak"]["accounts"] == sum(row["accounts"] for row in figures["ratings"][:3])
    assert not re.search(r"(?<![\d,.])\b1 (\w+ )?(lines|rows|accounts|entries|passwords)\b", text)
    assert ("--accounts" in text) <= figures["takes_accounts"]
    assert ("--report_names" in text) == (name in ("vault", "john"))
    assert ("--hashes" in text) == (name == "pot")


def test_a_vault_has_entries_and_each_has_its_weakness_in_words(report, tmp_path):
    text = report("vault")
    assert not re.search(r"(?i)domain|cracked|privileged|\baccounts\b|line \d", text)
    assert re.search(r"entry 2 0 of 4 Weak\. It is one of the 1,000 most common", text)
    assert "entry 3 4 of 4 Hard to guess. Same password as entry 4" in text
    text = report("vault", "--report_names", "--accounts=who.csv")
    assert "ftp://files.example (ada)" in text
    assert not [
        f for f in ("html", "json", "who.csv") if STRONG in (tmp_path / f).read_text("utf-8")
    ]


def test_a_pot_file_alone_cannot_show_reuse(report):
    assert "unknown how many accounts share a password" in report("pot")
    assert report.figures["reuse"] is None


def test_a_small_input_is_listed_whole(report):
    text = report("list")
    assert all(f"line {number} " in text for number in range(1, 5))


def test_the_policy_is_in_the_headline_and_the_actions(report):
    report("list", "--policy=nist")
    for part in ("findings", "actions"):
        assert [one for one in report.figures[part] if "the policy nist" in one["text"]]
