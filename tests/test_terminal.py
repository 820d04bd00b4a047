import re

import pytest
import wcwidth

from ppsm_jax.meter import terminal

GREEN, RED = {"34", "106"}, {"208", "196"}  # Of the terminal's 256 colours.


def drawn(meter, password, colour=False, k=0, **options):
    return terminal.render(meter.explain(password, k=k, seed=0), colour, **options)


def test_the_verdict_comes_first_and_then_the_details(meter):
    why = meter.explain("Lantern1957", seed=0, target=12)
    text = terminal.render(why, colour=False, width=200)
    in_order = [
        *(f"Rating {why.rating}/4", why.warning.text, why.advice[0].text, "Time to crack"),
        *(why.parts[0].text, "likeliest", why.suggestions[0].password, "Steps to the target"),
    ]
    assert re.search(".*".join(map(re.escape, in_order)), text, re.S)


@pytest.mark.parametrize(
    ("password", "never"),
    [("q#7", GREEN), ("paKsword", GREEN), ("lantern otter quarry fudge", RED)],
)
def test_colours_never_contradict_the_rating(meter, password, never):
    colours = set(re.findall(r"38;5;(\d+)m", drawn(meter, password, colour=True)))
    assert colours
    assert not colours & never


def test_an_emoji_or_an_accented_letter_is_one_tile_with_no_made_up_chance(meter):
    lines = drawn(meter, "q\u0301👨‍👩‍👧‍👦🇬🇧❤️x").splitlines()
    at = next(i for i, line in enumerate(lines) if line.startswith("  chance"))
    assert lines[at - 2].split() == ["q\u0301", "👨‍👩‍👧‍👦", "🇬🇧", "❤️", "x"]
    assert re.fullmatch(r"chance \? \? \? \? <?\d+%", " ".join(lines[at].split()))


def test_parts_are_underlined_beneath_their_characters(meter):
    lines = drawn(meter, "密码1957").splitlines()
    year = next(line for line in lines if "▔" in line and "year" in line)
    assert (year.index("▔"), year.count("▔")) == (wcwidth.width("  密码"), 4)


def test_a_long_password_is_folded_to_the_width(meter):
    assert max(map(wcwidth.width, drawn(meter, "Lantern1957密码" * 12).splitlines())) <= 80


def test_no_control_character_is_drawn_and_colour_is_optional(meter):
    password = "a\x1b[2J\u202e\x9b密 e\u0301\ud800" * 3
    plain, coloured = (drawn(meter, password, colour, k=3) for colour in (False, True))
    assert plain.replace("\n", "").isprintable()
    assert coloured != plain
    assert re.sub(r"\x1b\[[\d;]+m", "", coloured).split() == plain.split()


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (0.2, "under a second"),
        (1, "1 second"),
        (150, "2 minutes"),
        (9e4, "1 day"),
        (1e99, "centuries"),
    ],
)
def test_durations(seconds, text):
    assert terminal.duration(seconds) == text
