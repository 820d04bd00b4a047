"""Parts, warnings and advice."""

import gzip
import itertools
import random
import string

import generated
import pytest
from helpers import EVAL, needs_eval_data

from ppsm_jax.core.tables import KINDS, WEAKNESSES


@pytest.mark.parametrize(
    ("password", "code"),
    [
        ("123456", "top_10"),
        ("monkey", "top_100"),
        ("starwars", "top_1000"),
        ("Password", "top_with_capitals"),
        ("password}", "top_and_more"),
        ("k7q2k7q2k7q2", "repeat"),
        ("k7q22q7k", "mirror"),
        ("xdr5tgbhu", "walk"),
        ("klmnopqrstu", "sequence"),
        ("etalocohc", "reversed"),
        ("ssuunnsshhiinnee", "stretched"),
        ("(h0(0l4t3", "lookalikes"),
        ("footbxll", "typo"),
        ("ыгтыршту", "layout"),
        ("tuesdaywednesdaythursday", "series"),
        ("gwendolyn1957", "name_and_year"),
        ("john14031957", "name_and_date"),
        ("lantern1957", "word_and_year"),
        ("17.11.1953", "date"),
        ("nevertheless", "word"),
        ("gwendolyn", "name"),
        ("to be or not to be", "phrase"),
        ("greenpencil", "few_words"),
        ("ceiling83", "word_and_more"),
        ("gwendolyn83", "name_and_more"),
        ("Winter2026", "word_and_year"),
        ("hunter2", "leaked"),
        ("sunshine@gmail.com", "address"),
        ("s1u2n3s4h5i6n7e8", "woven"),
        ("867-2093", "phone"),
        ("i want to find a job", "sentence"),
        ("q#7", "short"),
        ("", "short"),
    ],
)
def test_the_warning_names_the_main_weakness(meter, password, code):
    why = meter.explain(password, k=0)
    assert why.warning.code == code
    assert why.advice


def test_a_common_word_is_not_called_a_typo_of_a_commoner_one(meter):
    words = ["money", "tiger", "steve", "eagle", "price"]  # As of monkey, tigger and steven.
    assert "typo" not in meter.score(words, columns=["warning"]).warning


def test_context_comes_before_any_other_weakness(meter):
    why = meter.explain("Acme123456789", ["acme"], k=0)
    assert (why.warning.code, why.advice[0].code) == ("context", "avoid_personal")
    assert "attacker knows" in why.reasons[0]


def test_parts_cover_the_password_and_share_out_its_guesses(meter):
    for password in generated.varied(10, 150):
        why = meter.explain(password, k=0)
        assert [p.start for p in why.parts] + [len(why.password)] == [0] + [
            p.end for p in why.parts
        ]
        assert sum(p.guesses_log10 for p in why.parts) == pytest.approx(why.guesses_log10, abs=0.02)
        assert bool(why.reasons) == bool(why.warning)
        assert why.warning or why.rating >= 3
        assert bool(why.advice) == (why.rating < 4)


def test_parts_are_what_a_reader_would_mark(meter):
    password = "Lantern1957sdfghjk"
    parts = [(password[p.start : p.end], p.kind) for p in meter.explain(password, k=0).parts]
    assert parts == [("Lantern", "word"), ("1957", "year"), ("sdfghjk", "walk")]


def test_the_cure_is_length_for_random_characters_and_words_for_words(meter):
    assert [advice.code for advice in meter.explain("q#7x", k=0).advice] == ["longer"]
    assert meter.explain("ceiling", k=0).advice[-1].code == "add_words"


@pytest.mark.parametrize("alphabet", [string.printable[:94], string.printable[:62], string.digits])
def test_a_random_password_gets_no_warning(meter, alphabet):
    draws = random.Random(0)
    passwords = ["".join(draws.choices(alphabet, k=16)) for _ in range(1000)]
    warnings = meter.score(passwords, columns=["warning"]).warning
    assert (warnings != "").sum() <= 1  # A lexicon can match by accident.
    why = meter.explain(passwords[0], k=0)
    assert (why.warning, why.reasons, why.advice) == (None, [], [])


def test_every_kind_of_part_has_a_rule_that_asks_nothing_more():
    plain = [
        rule["main"] for rule in WEAKNESSES["rules"] if rule.keys() == {"code", "main", "advice"}
    ]
    # An address's rule takes any main part, and an affix is the main one only beside another.
    assert {kind for kinds in plain for kind in kinds} == set(KINDS) - {"address", "affix"}


@needs_eval_data
def test_what_is_called_most_common_is_so_in_a_list_of_many_leaks(meter):
    with gzip.open(EVAL.parent / "aggregate" / "pwdb.txt.gz", "rt", encoding="utf-8") as file:
        passwords = [line.strip().partition(" ")[2] for line in itertools.islice(file, 30_000)]
    warnings = meter.score(passwords, columns=["warning"]).warning
    assert set(warnings[:1000]).isdisjoint({"", "pattern"})
    for top in (10, 100, 1000):
        (ranks,) = (warnings == f"top_{top}").nonzero()
        assert top / 2 <= len(ranks) <= top
        assert (ranks < 3 * top).mean() > 0.85
