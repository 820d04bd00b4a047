import dataclasses
import json
import math
import random
import re
import string
import unicodedata

import helpers
import numpy as np
import pytest

from ppsm_jax import InputError, Meter, Policy
from ppsm_jax.meter import policy_guesses as places
from ppsm_jax.models import bundles
from ppsm_jax.models import guess_numbers as guesses

NO_RULES = {"min_length": 0, "min_rating": 0, "refuse_leaked": False, "refuse_context": False}


@pytest.fixture(scope="module")
def browser():
    return Meter.load(lexicon="browser")


def codes(decision):
    return [violation.code for violation in decision.violations]


def test_the_cases_in_one_call_and_in_columns(browser):
    for case in helpers.policy_cases():
        password, policy, context = case["password"], case["policy"], case["context"]
        decision, scores = (
            browser.check(password, policy, context),
            browser.score([password], context, policy=policy),
        )
        assert codes(decision) == case["codes"], password
        assert bool(decision) == decision.accepted == scores.accepted[0] == (not case["codes"])
        assert scores.violations[0] == ",".join(case["codes"])


@pytest.mark.parametrize(
    ("password", "reason"),
    [
        ("kQ7#z", "at least 15 characters"),
        ("entrepreneurship", "a single word"),
        ("P@ssw0rd123456!", "with look-alike characters"),
        ("AcmeCorp2026!!!", "known about you or this site"),
    ],
)
def test_nist_refuses_with_the_reason(meter, password, reason):
    assert reason in meter.check(password, "nist", ["Acme Corp"]).violations[0].text


def test_nist_accepts_random_passwords(meter):
    rng = random.Random(0)
    texts = ["".join(rng.choices(string.printable[:94], k=16)) for _ in range(2000)]
    assert meter.score(texts, policy="nist").accepted.mean() >= 0.99


@helpers.needs_eval_data
def test_nist_accepts_dice_phrases(meter):
    (path,) = (helpers.EVAL.parent / "words").glob("dice-eff.*")
    words, rng = [word for word, _, _ in helpers.read(path)[1]], random.Random(0)
    texts = [rng.choice([" ", "-", ""]).join(rng.choices(words, k=4)) for _ in range(2000)]
    assert meter.score(texts, policy="nist").accepted.mean() >= 0.99


def windows_accepts(password, account, display_name):
    """Microsoft's "Password must meet complexity requirements", as it is written."""
    kinds = {"Lu": "capital", "Ll": "small", "Lo": "caseless"}
    classes = {kinds.get(unicodedata.category(c)) for c in password} - {None}
    classes |= {"digit" for c in password if c in string.digits}
    classes |= {"sign" for c in password if c in string.punctuation}
    pieces = [account, *re.split(r"[,.\-_ #]", display_name)]
    holds = any(len(piece) >= 3 and piece.lower() in password.lower() for piece in pieces)
    return len(password) >= 8 and len(classes) >= 3 and not holds


@pytest.mark.parametrize("display_name", ["", "Erin M. Hagens", "Li,Bea-Eri"])
def test_windows_follows_microsofts_rule(meter, display_name):
    rng, pool = random.Random(1), [*"abeABE07#-_ €жЖ密éÉ", "erin", "ERI", "Hagens", "li"]
    texts = ["".join(rng.choices(pool, k=rng.randint(1, 10))) for _ in range(3000)]
    names = rng.choices(["erin.hagens", "erin hagens", "li", "li_bea", "a-b", "erin"], k=len(texts))
    policy = dataclasses.replace(Policy.load("windows"), min_rating=0)
    expected = [windows_accepts(*pair, display_name) for pair in zip(texts, names, strict=True)]
    assert (
        meter.score(texts, [display_name], accounts=names, policy=policy).accepted.tolist()
        == expected
    )
    assert 0.1 < np.mean(expected) < 0.9


def test_a_banned_word_is_found_in_any_place_and_disguise(meter):
    rng, look_alikes = random.Random(2), str.maketrans("aeos", "@30$")
    disguises = [str, str.upper, str.title, lambda w: w.translate(look_alikes), lambda w: w[::-1]]

    def noise(most):
        return "".join(rng.choices(string.printable[:94], k=rng.randint(0, most)))

    words = ["".join(rng.choices("aeosbcdfgknrt", k=n)) for n in (5, 6, 8, 12, 20, 33, 64) * 5]
    policy = Policy(**NO_RULES, banned=words)
    texts = [
        noise(n) + rng.choice(disguises)(w) + noise(n) for w in words for n in (0, 3, 9, 90) * 5
    ]
    accepted = meter.score(texts, policy=policy).accepted
    assert [text for text, passes in zip(texts, accepted, strict=True) if passes] == []
    assert meter.score([noise(16) for _ in range(500)], policy=policy).accepted.mean() > 0.95


def test_context_of_any_size_counts(meter):
    context = ["filler " * 3000, "xqzvlorbjattikwuf", "padding " * 3000]
    assert "context" in codes(meter.check("Xqzvlorbjattikwuf1", "nist", context))


def test_a_policy_lowers_only_what_has_its_form(meter):
    texts = ["Debate44#", "debate44", "De44#", "kT9#vq2Lx!7mRz4w"]
    drops = helpers.guesses(meter, texts) - meter.score(texts, policy="windows").guesses_log10
    assert 0.8 < drops[0] < 1.6
    assert drops[1] == drops[2] == 0
    assert 0 < drops[3] < drops[0]


def test_the_table_counts_as_enumeration_does():
    rng, size = np.random.default_rng(0), 100_000
    chances = 1 / np.arange(1, size + 1) / sum(1 / np.arange(1, size + 1))
    lengths = rng.integers(4, 9, size) + rng.poisson(np.log10(np.arange(1, size + 1)))
    classes = rng.choice([1, 2, 3], size, p=[0.6, 0.3, 0.1])
    drawn = rng.choice(size, 400_000, p=chances)
    table = guesses.policy_table(
        np.log10(drawn + 1), np.log(chances[drawn]), lengths[drawn], classes[drawn]
    )
    for length, least, power in [(1, 1, 4), (8, 1, 3), (8, 3, 4), (12, 1, 5), (12, 2, 5)]:
        count = ((lengths >= length) & (classes >= least))[: 10**power].sum()
        assert table[length - 1][least - 1][power] == pytest.approx(math.log10(count), abs=0.06)


def test_a_model_without_a_table_uses_the_bundled_one():
    old, policy = bundles.load(helpers.RELEASED / "v2-ngram-bundle"), Policy.load("nist")
    assert old.policy_table is None
    assert places.curve_for(policy, old)(np.array([8.0])) == pytest.approx(5.0, abs=0.2)
    own = dataclasses.replace(old, policy_table=[[[0.0, 0.5]]])
    assert places.curve_for(policy, own)(np.array([8.0])) == pytest.approx(7.5)


def test_a_policy_survives_json(tmp_path):
    policy = Policy(min_length=12, min_rating=4, banned=["acme"], refuse_names=True)
    (tmp_path / "own.json").write_text(json.dumps(policy.to_json()))
    assert Policy.load(tmp_path / "own.json") == policy


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("nsit", "no policy"),
        ("", "no policy"),
        (helpers.EXAMPLE, "not JSON"),
        ([], "JSON object"),
        ({"min_lenght": 8}, "min_lenght"),
        ({"min_length": "8"}, "whole number"),
        ({"min_rating": 5}, "0 to 4"),
        ({"min_length": 20, "max_length": 10}, "must not be over"),
        ({"banned": "acme"}, "list"),
        ({"banned": ["ab"]}, "3 to 64"),
        ({"refuse_leaked": "no"}, "true or false"),
    ],
)
def test_what_is_no_policy_is_refused(source, words):
    with pytest.raises(InputError, match=words):
        Policy.load(source)


def test_score_file_and_its_report_agree(command, tmp_path):
    texts = ["kQ7#z", "Winter2026!", "Debate44#", "lantern otter quarry fudge", "kT9#vq2Lx!7mRz4w"]
    (tmp_path / "in.txt").write_text("\n".join(texts))
    summary = tmp_path / "summary.json"
    rows = {}
    for name in ("nist", "nist-mfa", "windows"):
        done = command(
            "score_file",
            tmp_path / "in.txt",
            f"--policy={name}",
            "--output_format=jsonl",
            f"--summary={summary}",
        )
        rows[name] = helpers.json_lines(done.stdout)
    assert all("too_short" in row["violations"] for row in rows["nist"][:3])
    *figures, _ = json.loads(summary.read_text())["named_policies"]
    rows["windows+rating"] = rows["windows"]
    assert [policy["name"] for policy in figures] == ["windows+rating", "nist", "nist-mfa"]
    for policy in figures:
        accepted = [row["guesses_log10"] for row in rows[policy["name"]] if row["accepted"] is True]
        assert policy["accepted"]["accounts"] == len(accepted) > 0
        assert policy["refused"]["accounts"] == len(texts) - len(accepted)


def test_the_audit_says_what_windows_itself_would_accept(command, tmp_path):
    pairs = ["ada:Password1", "svc_backup:Xq7#vSvc92!kLpw", "bob:Northwind#7q", "cleo:Cleo#7q2kkz"]
    (path := tmp_path / "accounts").write_text("\n".join([*pairs, "dirk:password"]))
    flags = ["--input_format=account", "--context=northwind", f"--summary={tmp_path / 'json'}"]
    command("score_file", path, *flags)
    windows = json.loads((tmp_path / "json").read_text())["named_policies"][-1]
    assert (windows["name"], sorted(windows["refused"]["lines"])) == ("windows", [4, 5])
    assert windows["would_fall"]["accounts"] == 2


def test_a_column_that_needs_a_policy_says_so(command, meter):
    assert "needs --policy" in command("score_file", helpers.EXAMPLE, "--columns=accepted").stderr
    with pytest.raises(InputError, match="need a policy"):
        meter.score(["x"], columns=["accepted"])


def test_the_end_of_a_long_account_still_counts(meter):
    password, account = "Xqzvlorbjattikwuf1987", "x " * 400 + "xqzvlorbjattikwuf"
    assert meter.check(password, "nist").accepted
    assert not meter.check(password, "nist", account=account).accepted
