import datetime
import inspect
import json
import math
import subprocess
import sys

import pytest
import zxcvbn as original
from helpers import ROOT
from hypothesis import example, given
from hypothesis import strategies as st
from zxcvbn import time_estimates

from ppsm_jax import compat
from ppsm_jax.compat import zxcvbn
from ppsm_jax.core.tables import KINDS
from ppsm_jax.limits import MAX_CONTEXT, MAX_LENGTH

NAME = "Vrakonzhiel"


def keys(value):
    return {key: keys(inner) for key, inner in value.items()} if isinstance(value, dict) else None


def types(value):
    inner = value.values() if isinstance(value, dict) else value if type(value) is list else ()
    return {type(value)}.union(*map(types, inner))


def test_the_call_is_zxcvbns():
    ours, theirs = (inspect.signature(call).parameters for call in (zxcvbn, original.zxcvbn))
    assert [(p.name, p.default) for p in ours.values()] == [
        (p.name, p.default) for p in theirs.values()
    ]
    for call in (zxcvbn, original.zxcvbn):
        with pytest.raises(ValueError, match=r"^Password exceeds max length of 72 characters\.$"):
            call("a" * 73)


@pytest.mark.parametrize("password", ["password", "dragon1987", "w8$Lp2#zRq5Nv&4k"])
def test_the_result_has_zxcvbns_keys(password):
    ours, theirs = zxcvbn(password), original.zxcvbn(password)
    assert keys(ours) == keys(theirs)
    assert abs(ours["score"] - theirs["score"]) <= 1
    assert bool(ours["feedback"]["suggestions"]) == bool(theirs["feedback"]["suggestions"])


def test_a_dictionary_match_has_zxcvbns_fields():
    for password in ("vrakonzhiel", "leihznokarv", "vr@k0nzhiel"):
        (ours,), (theirs,) = (
            call(password, [NAME])["sequence"] for call in (zxcvbn, original.zxcvbn)
        )
        assert ours.keys() <= theirs.keys()
        for key in ("pattern", "i", "j", "token", "dictionary_name", "reversed", "l33t"):
            assert ours[key] == theirs[key]
        assert ours["l33t"] or ours["matched_word"] == theirs["matched_word"]


@pytest.mark.parametrize(
    ("password", "pattern"),
    [
        ("Xq7#lantern", "dictionary"),
        ("Xq7#rfvbgtyhnmju", "spatial"),
        ("Xq7#ghijklmnopqr", "sequence"),
        ("Xq7#Xq7#Xq7#", "repeat"),
        ("Xq7#Zv23.11.1987", "date"),
        ("Xq7#Zv1987", "regex"),
        ("Xq7#Zv", "bruteforce"),
    ],
)
def test_patterns_are_named_as_zxcvbn_names_them(password, pattern):
    for call in (zxcvbn, original.zxcvbn):
        assert pattern in [match["pattern"] for match in call(password)["sequence"]]


def test_every_kind_of_part_has_a_pattern():
    assert compat.TABLE["matches"].keys() == set(KINDS)


@given(st.text(max_size=30))
@example("")
@example("\ud800😀")
@example("".join(chr(0x4E00 + i * 7919 % 20_000) for i in range(MAX_LENGTH + 9)))
def test_the_result_is_plain_json_and_consistent(password):
    result = zxcvbn(password, max_length=1000)
    assert types(result) <= {dict, list, str, int, float, bool}
    assert json.loads(json.dumps(result, allow_nan=False))["score"] in range(5)
    assert "".join(match["token"] for match in result["sequence"]) == password
    assert all(m["token"] == password[m["i"] : m["j"] + 1] for m in result["sequence"])
    expected = 10 ** min(result["guesses_log10"], 300)
    assert result["guesses"] == pytest.approx(expected, abs=0.5)
    times = time_estimates.estimate_attack_times(expected)["crack_times_seconds"]
    assert result["crack_times_seconds"] == pytest.approx({k: float(v) for k, v in times.items()})
    assert bool(result["feedback"]["warning"]) == (result["score"] < 3 and password != "")


@given(st.floats(-2, 11).map(lambda power: math.pow(10, power)))
@example(60.0)
def test_times_are_worded_as_zxcvbn_words_them(seconds):
    assert compat._display_time(seconds) == time_estimates.display_time(seconds)


def test_the_estimate_and_the_words_are_the_meters(meter):
    result, why = zxcvbn("Dragon1987", ["acme"]), meter.explain("Dragon1987", ["acme"], k=0)
    assert result["guesses_log10"] == pytest.approx(why.guesses_log10, abs=0.05)
    assert result["feedback"] == {
        "warning": why.warning.text,
        "suggestions": [advice.text for advice in why.advice],
    }


@pytest.mark.parametrize(
    "user_inputs",
    [
        NAME,
        [None, 7, datetime.date(1987, 11, 23), NAME.encode()],
        {"name": NAME}.values(),
        [*(f"filler{i}" for i in range(3000)), NAME],
        ["x" * (MAX_CONTEXT - 5) + f" {NAME} " + "y" * MAX_CONTEXT],
    ],
)
def test_user_inputs_of_any_type_and_size_count(user_inputs):
    assert zxcvbn(NAME, user_inputs)["score"] <= 1 < zxcvbn(NAME)["score"]


def test_bytes_that_did_not_decode_get_the_lowest_score():
    password = "kT9#vq2Lx!7mRz4wé".encode("cp1252").decode("utf-8", "surrogateescape")
    result = zxcvbn(password)
    assert (result["score"], result["guesses"], zxcvbn(password[:-1])["score"]) == (0, 1, 4)
    assert "could not be read" in result["feedback"]["warning"]
    assert [match["token"] for match in result["sequence"]] == [password]
    assert keys(result) == keys(original.zxcvbn(password))


def test_it_never_imports_jax():
    code = (
        "import sys; from ppsm_jax.compat import zxcvbn;"
        "zxcvbn('ab1' * 99, ['ada'], 300); print({'jax', 'zxcvbn'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"


def test_l33t_and_reversed_do_not_rest_on_the_wording(monkeypatch):
    from ppsm_jax.meter import messages

    monkeypatch.setitem(messages.load(), "twists", dict.fromkeys(messages.load()["twists"], "a, b"))
    matches = [zxcvbn(text)["sequence"][0] for text in ("yl1ufrednow", "wonderfully")]
    assert [(match["l33t"], match["reversed"]) for match in matches] == [
        (True, True),
        (False, False),
    ]
