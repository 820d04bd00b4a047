"""Each matcher, against a slow search or examples that can be checked by eye."""

import collections
import functools
import itertools
import re

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ppsm_jax.core.tables import COSTS, KINDS, MUTATIONS, TABLES
from ppsm_jax.lexicons import builder as lexicon_builder
from ppsm_jax.meter.estimator import Estimator
from ppsm_jax.models import bundles

Match = collections.namedtuple("Match", "start end kind leak detail cost")
WORDS = ["maple", "harbour", "lantern", "mellow", "zygote", "fig", "figure", "выдра"]


MATCHERS = {
    "word": "dictionary",
    "repeat": "repeats",
    "walk": "walks",
    "sequence": "walks",
    "date": "dates",
    "phone": "phones",
    "address": "addresses",
}


@functools.cache
def estimator(*commoner):
    words = [*commoner, *WORDS]
    ranked = lexicon_builder.RankedList("word", words, np.arange(len(words), 0, -1.0))
    return Estimator(bundles.load("fast"), "float32", [lexicon_builder.build([ranked], 20_000)])


def matches(password, *kinds, by=None):
    """The cheapest of each span, by the matcher of the first kind unless another is named."""
    matcher = by or MATCHERS[kinds[0]]
    found = estimator().core.matches(password, None if matcher == "all" else matcher).tolist()
    named = (Match(a, b, KINDS[kind], *rest) for a, b, kind, *rest in found)
    return [match for match in named if match.kind in kinds]


def spans(password, *kinds, by=None):
    return {password[m.start : m.end] for m in matches(password, *kinds, by=by)}


def cheapest_whole(password):
    whole = [
        m for m in matches(password, "word", "foreign", by="all") if m[:2] == (0, len(password))
    ]
    return min(whole, key=lambda match: match.cost, default=None)


def run_cost(password, *kinds):
    """Of the cheapest run that reaches the end, from no more than the keys that it starts with."""
    runs = matches(password, *kinds)
    return min(
        (m.cost for m in runs if m.end == len(password) and m.start <= m.detail + 1), default=None
    )


@given(st.lists(st.sampled_from([*WORDS, "x", "7", "ap", "ure", "#"]), min_size=1, max_size=6))
def test_plain_words_are_found_wherever_a_search_finds_them(pieces):
    text = "".join(pieces)
    expected = {
        (i, i + len(word)) for word in WORDS for i in range(len(text)) if text.startswith(word, i)
    }
    assert {m[:2] for m in matches(text, "word", "foreign") if not m.detail} == expected


@pytest.mark.parametrize(
    ("password", "twists"),
    [
        ("Maple", "capitals"),
        ("MAPLE", "capitals"),
        ("mäplé", "accents"),
        ("maple\u0301", "accents"),
        ("ｍａｐｌｅ", "accents"),
        ("m4pl3", "lookalikes"),
        ("me11ow", "lookalikes"),
        ("f1gure", "lookalikes"),
        ("mарlе", "lookalikes"),
        ("|\\/|aple", "lookalikes"),
        ("mellovv", "lookalikes"),
        ("har-bour", "separators"),
        ("mmaappllee", "stretched"),
        ("llaanntteerrnn", "stretched"),
        ("elpam", "reversed"),
        ("ьфзду", "layout"),
        ("dslhf", "layout"),
        ("yzgote", "layout"),
        ("lqntern", "layout"),
        ("harbor", "missing"),
        ("harbxour", "extra"),
        ("harbxur", "missing extra"),
        ("harobur", "missing extra"),
        ("L4ntérn", "capitals lookalikes accents"),
        ("Nretnal", "capitals reversed"),
        ("l4ntxern", "lookalikes extra"),
        ("nr3tnal", "lookalikes reversed"),
        ("nrextnal", "reversed extra"),
        ("fi9ure", "lookalikes"),
        ("2ygo7e", "lookalikes"),
        ("l*a*n*t*e*r*n", "separators"),
        ("l~4~n~t~3~r~n", "separators lookalikes"),
        ("m1a2p3l4e5", "woven"),
        ("e5l4p3a2m1", "woven reversed"),
        ("lan👩‍💻tern", "extra"),
    ],
)
def test_a_twist_is_seen_through_named_and_paid_for(password, twists):
    match = cheapest_whole(password)
    assert {name for name, bit in MUTATIONS.items() if match.detail & bit} == set(twists.split())
    assert match.cost > max(cheapest_whole(word).cost for word in WORDS)


def test_every_way_to_write_a_word_in_lookalikes_is_found_also_reversed():
    for signs in itertools.product("m", "e3", "l1|7", "l1|!", "o0", "w"):
        for text in ("".join(signs), "".join(signs)[::-1]):
            assert text in spans(text, "word", by="all")
        assert "".join(signs) in spans("".join(signs) * 2, "word", by="all")


@pytest.mark.parametrize("ending", ["123", "1987", "!!"])
def test_a_word_and_its_ending_reversed_as_one_pay_for_it_once(ending):
    text = "lantern" + ending
    (word,) = (m for m in matches(text, "word") if m[:2] == (0, 7))
    (turned,) = (m for m in matches(text[::-1], "word", by="all") if m.end - m.start == 7)
    assert turned.detail == MUTATIONS["reversed"]
    (alone,) = (m for m in matches(text[::-1], "word") if m.end - m.start == 7)
    assert word.cost < turned.cost <= word.cost + COSTS["rule"] < alone.cost


def test_a_reversal_is_seen_though_the_reversed_word_is_an_entry_too():
    alone, beside = (
        [match for match in known.core.matches("7891nretnal", None).tolist() if match[:2] == (0, 4)]
        for known in (estimator(), estimator("nretnal"))
    )
    assert beside == alone != []


@pytest.mark.parametrize("unit", ["321nretnal", "7k9elpam"])
def test_of_two_reversed_copies_only_one_is_cheap(unit):
    once, twice = estimator().evidence([unit, 2 * unit]).cost
    assert once < twice < 1.5 * once


def test_odd_capitals_cost_more_than_the_usual_ones():
    first, every, odd = (cheapest_whole(p).cost for p in ("Harbour", "HARBOUR", "hArBouR"))
    assert first < every < odd


def test_every_single_edit_of_a_word_is_found_and_two_are_not():
    cuts = [("lantern"[:i], "lantern"[i:]) for i in range(7)]
    edits = [a + c + b[n:] for a, b in cuts for c in ("x", "") for n in (0, 1)]
    edits += [a + b[1::-1] + b[2:] for a, b in cuts]
    assert [text for text in edits if not cheapest_whole(text)] == []
    assert [text for text in ("lxntxrn", "lntrn", "laxntexrn") if cheapest_whole(text)] == []


@given(st.text("abc", min_size=4, max_size=14))
def test_repeats_and_mirrors_are_those_that_a_search_finds(text):
    def copies(kind, start, end, back):
        source = text[start - back : end - back]
        if kind == "repeat":
            return source == text[start:end]
        return back >= end - start and source[::-1] == text[start:end]

    bounds = [(a, b) for a, b in itertools.combinations(range(len(text) + 1), 2) if b - a >= 3]
    every = itertools.product(("repeat", "mirror"), bounds, range(1, len(text)))
    expected = {(k, a, b, back) for k, (a, b), back in every if back <= a and copies(k, a, b, back)}
    found = {(m.kind, m.start, m.end, m.detail) for m in matches(text, "repeat", "mirror")}
    found = {match for match in found if match[3]}  # The others hold what they copy too.
    assert found <= expected
    # Of a span that is both, only the cheaper is kept. So it stands for each kind that it is.
    spans = {match[1:3] for match in found}
    kept = {match[:3] for match in expected if match[1:3] in spans}
    for kind, start, end, _ in expected:
        assert any(k == kind and a <= start and end <= b for k, a, b in kept)


def test_a_repeat_costs_more_with_shift_or_cut_short():
    plain, shifted, cut = (run_cost(p, "repeat") for p in ("k7q2k7q2", "k7q2K&q2", "k7q2k7q"))
    assert plain < min(shifted, cut)
    assert run_cost("k7q2" * 20, "repeat") < plain + 2


@pytest.mark.parametrize(
    ("kind", "walks"),
    [
        ("sequence", "defghij zyxwvu ٣٤٥٦٧٨ acegikm ١٣٥٧٩ a1b2c3d4 αβγδεζ 😀😁😂😃😄"),
        ("sequence walk", "345678 13579"),  # They are both, and the cheaper is kept.
        ("walk", "ertyuio lkjhgf 4rfv edcxsw $%^&*( wryip 1q2w3e4r 2wsx3edc4rfv"),
        ("walk", '!"£$%^ azertyu qsdfgh é"\'(-è tzuiopü yxcvbn aoeuidh arstdhn фывапро'),
        ("walk", "74123 9632147 2580 /8520"),
    ],
)
def test_walks_on_every_board(kind, walks):
    assert [walk for walk in walks.split() if run_cost(walk, *kind.split()) is None] == []


@given(st.integers(2, 8), st.integers(0, 7), st.text("密Ω#", max_size=3), st.data())
def test_a_stroke_that_is_typed_again_further_on_is_a_walk(lag, more, before, data):
    rows = "1234567890", "qwertyuiop", "asdfghjkl;", "zxcvbnm,./"
    keys = st.tuples(st.sampled_from(rows), st.integers(0, 2))
    stroke, length = data.draw(st.lists(keys, min_size=lag, max_size=lag)), 2 * lag + 5 + more
    text = before + "".join(
        stroke[i % lag][0][stroke[i % lag][1] + i // lag] for i in range(length)
    )
    spans = [match[:2] for match in matches(text, "walk", "sequence")]
    assert any(start <= len(before) + lag and end == len(text) for start, end in spans)


@pytest.mark.parametrize("text", ["qpzm1x", "aaaaaa", "k7#Vb2", "密码安全"])
def test_what_is_no_walk(text):
    assert matches(text, "walk", "sequence") == []


def test_turns_and_shift_make_a_walk_dearer():
    straight, winding, shifted = (run_cost(p, "walk") for p in ("sdfghj", "sdrfvb", "sdFGhj"))
    assert straight < min(winding, shifted)


def slow_dates(text):
    dates = TABLES["matchers"]["dates"]
    low, high = dates["years"]["first"], dates["years"]["last"]
    fields = {
        "DD": [f"{n:02d}" for n in range(1, 32)],
        "MM": [f"{n:02d}" for n in range(1, 13)],
        "YY": [f"{n:02d}" for n in range(100)],
        "YYYY": [str(n) for n in range(low, high + 1)],
        "-": [re.escape(separator) for separator in dates["separators"]],
    }
    fields |= {name: [*fields[name * 2], *"123456789"] for name in "DM"}
    written = (
        "YYYY,DD MM YY,MM DD YY,YY MM DD,DD MM YYYY,MM DD YYYY,YYYY MM DD,"
        "D - M - YY,M - D - YY,YY - M - D,D - M - YYYY,M - D - YYYY,YYYY - M - D"
    )
    forms = ("".join(f"({'|'.join(fields[f])})" for f in x.split()) for x in written.split(","))
    pattern, bounds = re.compile("|".join(forms)), itertools.combinations(range(len(text) + 1), 2)
    return {(start, end) for start, end in bounds if pattern.fullmatch(text, start, end)}


@given(
    st.lists(
        st.sampled_from("0 1 7 12 13 31 32 19 20 99 1899 - / x".split()), min_size=4, max_size=8
    )
)
def test_dates_are_those_that_a_regular_expression_finds(pieces):
    text = "".join(pieces)
    assert {match[:2] for match in matches(text, "date", "year")} == slow_dates(text)


@pytest.mark.parametrize(
    "date",
    [
        "14.03.1991",
        "1991-3-14",
        "3/14/91",
        "140391",
        "１４０３９１",
        "١٤.٠٣.١٩٩١",
        "14March1991",
        "14th of March 1991",
        "Mar 14, 1991",
        "14 de marzo de 1991",
        "14. März 1991",
        "14 марта 1991",
        "1991年3月14日",
        "1991년 3월 14일",
    ],
)
def test_dates_as_people_write_them(date):
    assert (0, len(date)) in [match[:2] for match in matches(date, "date")]


@pytest.mark.parametrize("text", ["34March1991", "14Marsh1991", "1991年13月14日"])
def test_what_is_no_date(text):
    assert text not in spans(text, "date")


@pytest.mark.parametrize("number", ["(415) 867-2093", "+44 20 7946 0958", "06.12.34.59.78"])
def test_a_phone_number_costs_its_digits(number):
    (match,) = matches(f"x{number}!", "phone")
    assert (match.start, match.end) == (1, len(number) + 1)
    assert match.cost == pytest.approx(sum(map(str.isdigit, number)) + COSTS["phone"], abs=1e-3)


@pytest.mark.parametrize("text", ["867-20", "4-8-1-6-2-9-3-7", "415#867#2093"])
def test_what_is_no_phone_number(text):
    assert matches(text, "phone") == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("maple@gmail.com", {"@", "@gmail.com", ".com"}),
        (
            "https://www.maple.co.uk/",
            {"https://", "https://www.", ".co.uk", ".co.uk/", ".uk", ".uk/"},
        ),
        ("maple.xy", set()),
        ("maple.company", set()),
    ],
)
def test_what_makes_a_name_an_address(text, expected):
    assert spans(text, "address") == expected


@given(
    st.integers(1, 400), st.integers(-40, 40), st.integers(4, 7), st.sampled_from(["", ",", ": "])
)
def test_counts_in_equal_steps_are_found(first, step, terms, gap):
    numbers = [first + step * i for i in range(terms)]
    assume(step and min(numbers) > 9)
    counted, broken = (
        gap.join(map(str, some)) for some in (numbers, [*numbers, numbers[-1] + step + 500])
    )
    assert counted in spans(counted, "sequence", by="number_sequences")
    assert broken not in spans(broken, "sequence", by="number_sequences")


def test_a_repeat_is_seen_through_one_slip_and_not_two():
    unit = "k7q2mx"
    cuts = [(unit[:i], unit[i:]) for i in range(1, len(unit) - 1)]
    slipped = [a + c for a, b in cuts for c in ("#" + b, "#" + b[1:], b[1:], b[1::-1] + b[2:])]
    texts = [text for one in slipped for text in (unit + one, unit + one + unit)]
    assert [text for text in texts if text not in spans(text, "repeat", by="all")] == []
    assert "k7q2mxk#q2#x" not in spans("k7q2mxk#q2#x", "repeat", by="all")


@pytest.mark.parametrize(("left", "right"), [("**", "**"), ("<[", "]>"), ("«", "»")])
def test_signs_that_close_what_others_opened_cost_little(left, right):
    text = f"{left}k7q2{right}"
    closing = max(matches(text, "repeat", "mirror"), key=lambda m: (m.end, -m.start))
    assert (text[closing.start :], closing.cost < 0.5) == (right, True)


@pytest.mark.parametrize("emoji", ["👍🏽", "🇧🇷", "👨‍👩‍👧‍👦", "🏳️‍🌈"])
def test_an_emoji_is_one_character(emoji):
    parts = estimator().evidence([f"q{emoji * 4}7"], with_parts=True).parts[0]
    assert {(end - 1) % len(emoji) for end in parts["end"][:-1].tolist()} == {0}
    assert emoji * 3 in spans(emoji * 4, "repeat")
