"""Stems in templates: how they are learnt, what they cost, and what is said of them."""

import dataclasses
import itertools
import math
import unicodedata

import numpy as np
import pytest
from helpers import guesses, random_model

from ppsm_jax import Meter
from ppsm_jax.core.tables import COSTS
from ppsm_jax.lexicons import templates
from ppsm_jax.models.curve import Curve

DATED = [
    f"{word}{year}{sign}"
    for word, year, sign in itertools.product(
        "Spring Summer Autumn Winter Welcome Hello January March October".split(),
        (2024, 2027, 2033),
        "!@#$*?",
    )
]


@pytest.mark.parametrize(
    ("password", "template"),
    [
        ("Otter@123", "W@123"),
        ("#1OTTER", "#1U"),
        (" otter7 ", "w7"),
        ("oTTer7", None),
        ("otter7x", None),
        ("12345otter", None),
    ],
)
def test_a_template_is_what_stands_around_one_word(password, template):
    assert templates.template_of(password) == template


@pytest.fixture
def learnt(command, tmp_path):
    """A meter that knows 100 made-up passwords alone, and gives the parse's own costs."""
    words = [f"zorq{a}{b}vex" for a, b in itertools.product("bcdfghjklm", repeat=2)]
    forms = ["{}"] * 60 + ["{}@123"] * 30 + [f"{{}}#{1970 + n}" for n in range(10)]
    lines = [
        f"{1000 if number < 50 else 10:7d} {template.format(word.title())}\n"
        for number, (word, template) in enumerate(zip(words, forms, strict=True))
    ]
    (leak := tmp_path / "leak").write_text("".join(lines))
    result = command("make_lexicon", tmp_path / "own", f"--templates={leak}", f"--stems={leak}")
    assert result.returncode == 0, result.stderr
    model = dataclasses.replace(Meter.load(lexicon="none").model, calibration=None)
    return Meter(model, lexicon=["none", tmp_path / "own"])


@pytest.mark.parametrize(
    ("password", "stem", "template", "filling"),
    [
        ("Zorqbbvex@123", 1, 60 / 30, 0),
        ("Zorqmmvex@123", 100, 60 / 30, 0),
        ("Zorqbbvex#2031", 1, 60 / 10, COSTS["recent_year"]),
        ("Zorqbbvex#1955", 1, 60 / 10, COSTS["year_slot"]),
        ("Zorqbbvex@58314", 1, 60 / 30, 5 + COSTS["number_slot"]),
        ("Zorqbbvex@123  ", 1, 60 / 30, COSTS["margin"] + math.log10(2)),
    ],
)
def test_the_cost_is_the_stems_and_the_templates(learnt, password, stem, template, filling):
    """`stem` and `template` say how many times rarer each is than the commonest."""
    of_stem = COSTS["stem"] + COSTS["stem_share"] * math.log10(stem)
    of_template = COSTS["template"] + COSTS["template_share"] * math.log10(template)
    assert guesses(learnt, [password])[0] == pytest.approx(
        of_stem + of_template + filling, abs=0.05
    )


def test_a_template_that_was_never_seen_is_no_habit(learnt):
    seen, *unseen = guesses(learnt, ["Zorqbbvex@123", "Zorqbbvex~123", "zorqbbvex@123"])
    assert min(unseen) > seen + 4


def test_a_word_a_year_and_a_sign_are_weak_whatever_the_model(meter, small):
    knows_nothing = random_model("ngram")
    same = Curve(np.zeros(1), np.zeros(1), 1.0)
    untrained = Meter(dataclasses.replace(knows_nothing, guess_table=same))
    for one in (meter, small, untrained, Meter.load(lexicon="browser")):
        assert guesses(one, DATED).max() < 8


@pytest.mark.parametrize(
    ("password", "warning", "parts"),
    [
        ("Harbour2027!", "word_and_year", "Harbour:word 2027:year !:affix"),
        ("Lantern123!", "word_and_more", "Lantern:word 123!:affix"),
        ("Jonathan1983", "name_and_year", "Jonathan:name 1983:year"),
        ("Whistle@2026", "word_and_year", "Whistle:word @:affix 2026:year"),
        ("Gl@cier@2026", "lookalikes", "Gl@cier:word @:affix 2026:year"),
        ("Walrus@)@$", "word_and_year", "Walrus:word @)@$:year"),
        ("Qzv@1234", "usual_ending", "Qzv:random @1234:affix"),
        ("Obadiah1:4@123", "verse", "Obadiah1:4:verse @123:affix"),
        ("Obadiah1:4", "verse", "Obadiah1:4:verse"),
    ],
)
def test_the_reason_is_the_one_that_a_person_would_give(meter, password, warning, parts):
    why = meter.explain(password, k=0)
    assert " ".join(f"{password[p.start : p.end]}:{p.kind}" for p in why.parts) == parts
    assert why.warning.code == warning


@pytest.mark.parametrize("separator", " -_.!")
def test_a_separator_is_no_typo(meter, separator):
    for words in itertools.permutations(["password", "dragon", "monkey", "new", "york"], 3):
        for part in meter.explain(separator.join(words), k=0).parts:
            assert "extra" not in part.twists, words


def test_decomposed_letters_score_as_composed_ones(meter):
    composed = ["Пожалуйста", "Größe1", "안녕하세요", "Zöé" * 85]
    decomposed = [unicodedata.normalize("NFD", text) for text in composed]
    assert guesses(meter, decomposed).tolist() == guesses(meter, composed).tolist()
    # A few such rows among many plain ones are found another way.
    among_plain = guesses(meter, [f"otter{i}" for i in range(1000)] + decomposed[:3])
    assert among_plain[-3:].tolist() == guesses(meter, composed[:3]).tolist()
    assert meter.explain(decomposed[0], k=0).parts == meter.explain(composed[0], k=0).parts
    name = unicodedata.normalize("NFD", "Зорблайтт")
    assert guesses(meter, ["Зорблайтт1"], [name])[0] < 6
    assert guesses(meter, ["Зорблайтт1"], accounts=[name])[0] < 6


def test_a_long_run_of_marks_is_never_normalised(meter, monkeypatch):
    marks, lengths, normalise = "a" + "\u0301\u0323" * 40_000, [], unicodedata.normalize

    def measuring(form, text):
        lengths.append(len(text))
        return normalise(form, text)

    monkeypatch.setattr(unicodedata, "normalize", measuring)
    assert [one.code for one in meter.check(marks, "nist").violations] == ["too_long"]
    assert meter.check("w8$Lp2#zRq5N-k7Qp", "nist", [marks[:9000]]).accepted
    assert 0 < max(lengths) <= 1024
