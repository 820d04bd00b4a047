import itertools
import json
import math
import os
import pty
import select

import numpy as np
import pytest
import wcwidth
from helpers import finish, run, start
from hypothesis import given, settings
from hypothesis import strategies as st

from ppsm_jax import InputError
from ppsm_jax.meter import terminal
from ppsm_jax.meter.columns import ALL_COLUMNS


@pytest.mark.parametrize(
    "password", ["sunshine1", "Autumn2027!", "aaaa", "пароль", "7", "football"]
)
def test_every_suggestion_is_a_secure_substitute_and_stronger(meter, password):
    explanation = meter.explain(password, seed=1)
    assert explanation.suggestions or not password.isascii()
    for change in explanation.suggestions:
        at, ranked = change.position, explanation.ranked[change.position]
        assert change.password == password[:at] + change.symbol + password[at + 1 :]
        assert ranked.index(change.symbol) > ranked.find(password[at])
        rescored = meter.score([change.password]).guesses_log10[0]
        most = explanation.guesses_log10 + math.log10(95 * (len(password) + 1))
        assert change.guesses_log10 == pytest.approx(min(rescored, most), abs=0.002)
        assert change.guesses_log10 <= most
        assert change.guesses_log10 > explanation.guesses_log10


def test_suggestions_start_at_the_most_predictable_position_and_differ_unless_seeded(meter):
    first, second = meter.explain("sunshine1"), meter.explain("sunshine1")
    assert first.suggestions[0].position == np.argmax(first.q)
    assert first.suggestions != second.suggestions
    assert meter.explain("sunshine1", seed=5) == meter.explain("sunshine1", seed=5)
    assert "sunshine" not in repr(first)


@pytest.mark.parametrize("password", ["dragon", "ab", ""])
def test_changes_repeat_up_to_a_target(meter, password):
    why = meter.explain(password, target=14, seed=0)
    steps = [why, *why.steps_to_target]
    assert steps[-2].guesses_log10 < 14 <= steps[-1].guesses_log10
    for parent, child in itertools.pairwise(steps):
        gain = child.guesses_log10 - parent.guesses_log10
        assert 0 < gain <= math.log10(95 * (len(parent.password) + 1))
    assert meter.score([steps[-1].password]).guesses_log10[0] >= 14 - 0.002


@pytest.mark.parametrize("password", ["cafe\u0301", "i❤️you", "👨‍👩‍👧‍👦1"])
def test_no_suggestion_splits_what_a_reader_sees_as_one_character(meter, password):
    for change in meter.explain(password, target=12, seed=0).suggestions:
        assert password[change.position] in wcwidth.iter_graphemes(password)


@settings(max_examples=40)
@given(st.text(st.characters(), max_size=12))
def test_any_text_is_explained_as_it_is_scored(meter, password):
    why, scores = meter.explain(password, k=1, seed=0), meter.score([password], (), ALL_COLUMNS)
    assert why.guesses_log10 == pytest.approx(scores.guesses_log10[0], abs=0.002)
    assert why.log_score == pytest.approx(scores.log_score[0], abs=1e-3)
    assert not password or (why.warning.code if why.warning else "") == scores.warning[0]
    assert json.loads(json.dumps(why.to_json(), allow_nan=False))["rating"] == why.rating
    assert "\x1b" not in terminal.render(why, colour=False)


@pytest.mark.parametrize(
    ("password", "options"),
    [("x" * 257, {}), (b"otter\xff", {}), ("otter", {"k": -1}), ("otter", {"target": math.nan})],
)
def test_wrong_arguments_are_refused(meter, password, options):
    with pytest.raises(InputError) as error:
        meter.explain(password, **options)
    assert "otter" not in str(error.value)


def test_an_autoencoder_explains_too(small):
    explanation = small.explain("sunshine1", k=1, seed=0)
    assert len(explanation.q) == len(explanation.ranked) == 9
    assert explanation.suggestions


def test_json_from_standard_input():
    result = json.loads(run("explain", "--json", stdin=b" two words \r\n").stdout)
    assert result["password"] == " two words "
    assert {"q", "guesses_log10", "rating", "suggestions", "parts", "warning", "advice"} <= set(
        result
    )


def test_a_password_mistaken_for_a_flag_is_not_echoed(command):
    result = command("explain", "-secret1")
    assert result.returncode == 2
    assert "secret1" not in result.stderr


@pytest.mark.parametrize("no_color", ["", "1"])
def test_on_a_terminal_it_prompts_without_echo(no_color):
    ours, theirs = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    environment = {"NO_COLOR": no_color, "TERM": "xterm"}
    process = start("explain", "--k=0", env=environment, start_new_session=True, **streams)

    def read_until(text):
        seen = b""
        while text not in seen:
            assert select.select([ours], [], [], 120)[0]
            seen += os.read(ours, 4096)
        return seen

    read_until(b"Password: ")
    os.write(ours, b"sunshine1\n")
    shown = read_until(b"fast hash")
    assert finish(process).returncode == 0
    assert b"sunshine1" not in shown.partition(b"Rating")[0]
    assert (b"\x1b[" in shown) == (not no_color)
