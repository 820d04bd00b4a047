"""Lexicon files, and `make_lexicon` as its user meets it."""

import dataclasses
import gzip
import itertools
import mmap
import random
import string

import numpy as np
import pytest
from helpers import EVAL, RELEASED, guesses, json_lines, needs_eval_data, read

from ppsm_jax import InputError, Meter
from ppsm_jax.core.tables import COSTS
from ppsm_jax.lexicons import lexicon

SAMPLES = {
    number: RELEASED / f"v{number}-lexicon.bin" for number in range(1, lexicon.FORMAT_VERSION + 1)
}


def alone(*paths):
    return Meter.load(lexicon=["none", *paths])


def made_up_words(count):
    draws = random.Random(0)
    return ["".join(draws.choices(string.ascii_lowercase, k=10)) for _ in range(count)]


@pytest.fixture
def make(command, tmp_path):
    def run(lines, *flags, kind="words"):
        (tmp_path / "list").write_text("".join(f"{line}\n" for line in lines), "utf-8")
        result = command("make_lexicon", tmp_path / "own", f"--{kind}={tmp_path / 'list'}", *flags)
        assert result.returncode == 0, result.stderr
        return tmp_path / "own"

    return run


@pytest.mark.parametrize("path", SAMPLES.values())
def test_a_lexicon_is_mapped_and_written_as_it_was_read(path):
    (read,) = lexicon.open_all([path])
    assert isinstance(read.data, mmap.mmap)
    assert read.to_bytes() == path.read_bytes()


@pytest.mark.parametrize("path", SAMPLES.values())
def test_damage_anywhere_is_refused(path):
    whole = path.read_bytes()
    flipped = [whole[:i] + bytes([whole[i] ^ 1]) + whole[i + 1 :] for i in range(len(whole))]
    for damaged in [*flipped, *(whole[:i] for i in range(len(whole))), whole + b"\0"]:
        with pytest.raises(InputError, match=r"damaged|not a lexicon|upgrade"):
            lexicon.Lexicon.from_bytes(damaged)


def test_a_newer_version_asks_for_an_upgrade():
    newer = SAMPLES[1].read_bytes().replace(b'"format_version": 1', b'"format_version": 9')
    with pytest.raises(InputError, match="format version 9; upgrade"):
        lexicon.Lexicon.from_bytes(newer)


def test_a_wrong_file_is_named_in_one_line(command, data, tmp_path):
    for path, message in [(data, "not a lexicon"), ("absent", "cannot read"), (tmp_path, "cannot")]:
        result = command("explain", "otter7", f"--lexicon={path}")
        assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
        assert message in result.stderr


def test_the_bundled_lexicons_are_small_and_credit_their_sources():
    bundled = lexicon.load(lexicon.NAMES)
    sizes = [len(one.data) for one in bundled]
    assert max(sizes) <= 32e6
    assert sum(sizes) <= 70e6
    assert all("NOTICE.md" in one.notice for one in bundled)


def test_letters_that_are_spelt_like_a_lists_words_cost_a_words_guesses(make):
    meter = alone(make(["холодный", "будильник", "молоди", "生日", "快乐"], kind="spelling"))
    unlisted = ["холодильник", "Холодильник", "生日快乐"]
    assert [meter.explain(word, k=0).warning.code for word in unlisted] == ["word"] * 3
    assert guesses(meter, unlisted).max() < 8
    others = ["щфъцжэюгшзч", "乐生快日", "kholodilnik"]
    np.testing.assert_array_equal(guesses(meter, others), guesses(alone(), others))


@pytest.mark.parametrize(
    ("first", "last", "length"),
    [
        ("а", "я", 12),
        ("α", "ω", 12),
        ("א", "ת", 12),
        ("ぁ", "ん", 8),
        ("一", "龥", 4),
        ("가", "힣", 4),
    ],
)
def test_random_letters_of_any_script_stay_strong_in_the_browser(first, last, length):
    draws, letters = random.Random(0), list(map(chr, range(ord(first), ord(last) + 1)))
    texts = ["".join(draws.choices(letters, k=length)) for _ in range(1000)]
    assert (guesses(Meter.load(lexicon="browser"), texts) < 10).mean() < 0.01


@pytest.mark.parametrize("language", lexicon.PACKS)
def test_a_pack_holds_its_languages_common_words(language):
    wordfreq = pytest.importorskip("wordfreq", reason="needs the lexicon extra")
    words = wordfreq.top_n_list(language, 200_000)[::100]
    assert (guesses(Meter.load(lexicon=f"browser-{language}"), words) >= 8).mean() < 0.05


def test_a_calibrated_lexicon_lowers_only_what_it_lacks_by_the_even_rows(make, tmp_path):
    words = made_up_words(300)
    listed, unlisted = words[:100], [f"{word[:7].title()}2024!" for word in words[100:]]
    rows = [f"{word}\t{1e30 if i % 2 else 1e6}\t1\n" for i, word in enumerate(unlisted)]
    (attack := tmp_path / "attack.tsv").write_text("password\tstrength\tweight\n" + "".join(rows))
    before, after = (
        guesses(alone(make(listed, "--dated_templates=1", *flags)), listed + unlisted)
        for flags in ([], [f"--calibrate={attack}"])
    )
    np.testing.assert_allclose(after[:100], before[:100], atol=0.01)
    assert (after <= before).all()
    assert np.median(before[100:] - after[100:]) > 0.5


def test_the_file_holds_no_text_and_is_private(make):
    words = made_up_words(300)
    path = make(words, "--notice=Made up.")
    content = path.read_bytes()
    assert not any(word[:6].encode() in content for word in words)
    assert path.stat().st_mode & 0o077 == 0
    assert lexicon.open_all([path])[0].notice == "Made up."
    assert make(words, "--notice=Made up.").read_bytes() == content


def test_ones_own_words_count_beside_the_bundled_ones(command, make, tmp_path):
    own = make(["Zorblattix", "Vexmor Quill"])
    (leak := tmp_path / "leak").write_text("Z0rblattix1\nvexmorquill\ngeburtstag\nw8$Lp2#zRq5N\n")

    def scores(names):
        result = command("score_file", leak, f"--lexicon={names}", "--output_format=jsonl")
        return [row["guesses_log10"] for row in json_lines(result.stdout)]

    bundled, both = scores("full"), scores(f"full,{own}")
    assert both[0] < bundled[0] - 2
    assert both[1] < bundled[1] - 2
    assert both[2:] == bundled[2:]
    assert scores(own) == both
    assert scores(f"none,{own}")[2] > bundled[2] + 2


def test_each_of_many_lexicons_is_read(make, tmp_path):
    # The core reads four tables at once, so these take two rounds.
    words = made_up_words(6)
    paths = [make([word]).rename(tmp_path / word) for word in words]
    assert guesses(alone(*paths), words).max() < 6
    assert guesses(alone(*paths[:-1]), words[-1:]).min() > 10


def test_a_small_list_makes_nothing_one_of_the_most_common(make):
    meter = alone(make(["zorblatt77"], kind="passwords"))
    assert meter.explain("zorblatt77", k=0).warning.code == "leaked"


@pytest.mark.parametrize(("flags", "code"), [([], "leaked"), (["--common"], "top_10")])
def test_nor_does_a_large_private_one(make, flags, code):
    words = made_up_words(12_000)
    meter = alone(make(words, *flags, kind="passwords"))
    assert meter.explain(words[0], k=0).warning.code == code


def test_exact_matches_are_found_with_a_mutation_or_a_short_ending_but_not_inside(make):
    words = made_up_words(3000)
    path = make([*words, "123456"], "--wholes=1", kind="passwords")
    (table,) = lexicon.open_all([path])[0].tables
    assert (table.use, table.keys) == ("wholes", len(words))  # The last is weak anyway.
    meter, word = alone(path), words[7]
    assert guesses(meter, words).max() < 6
    assert guesses(meter, [word.title(), word[::-1], word + "7"]).max() < 9
    assert guesses(meter, ["7" + word, word + "xqz"]).min() > 13
    assert meter.explain(word, k=0).warning.code == "leaked"


@pytest.mark.parametrize("wholes", [0, 1])
def test_long_entries_of_a_coarse_lexicon_are_confirmed_and_still_found(make, wholes):
    words = made_up_words(400)
    entries = [
        (a + b + a[::-2])[: 14 + i % 9] for i, (a, b) in enumerate(itertools.pairwise(words))
    ]
    # These have longer keys than texts.
    entries += ["straßenfußgängermaß"[:length] for length in range(14, 20)] + ["밝은달빛아래춤을"]
    path = make(entries, "--coarse", f"--wholes={wholes}", kind="passwords")
    meter = alone(path)
    assert guesses(meter, entries).max() < 6
    assert guesses(meter, [entry.replace("e", "3") for entry in entries[:399]]).max() < 9
    if not wholes:
        assert guesses(meter, [entry.upper() for entry in entries]).max() < 9
        for edit in (lambda t: t[:5] + t[6:], lambda t: f"{t[:5]}x{t[5:]}", lambda t: f"x{t[1:]}"):
            assert guesses(meter, list(map(edit, entries[:399]))).max() < 10


def test_a_long_key_that_matches_only_once_is_chance(make, tmp_path):
    entries = [made_up_words(1)[0][:9], "".join(made_up_words(3)[1:])[:12]]
    (table,) = lexicon.open_all([make(entries, kind="passwords")])[0].tables[-1:]
    doubted = lexicon.Lexicon.of([dataclasses.replace(table, confirmed_beyond=9)])
    (tmp_path / "doubted").write_bytes(doubted.to_bytes())
    short, long = guesses(alone(tmp_path / "doubted"), entries)
    assert short < 5 and long > 10


def test_a_lexicon_after_another_leaves_out_what_that_one_knows(make, tmp_path):
    words = made_up_words(3000)
    first = make(words[:1000], kind="passwords").rename(tmp_path / "first")
    second = make(words, "--wholes=1", f"--after={first}", kind="passwords")
    assert lexicon.open_all([second])[0].keys == 2000
    known = guesses(alone(first, second), words)
    assert known[:1000].max() <= known[1000:].min() <= known.max() < 6


def test_any_stretch_of_ones_own_series_is_known_in_either_direction(make):
    items = made_up_words(12)
    meter = alone(make([" ".join(items)], kind="series"))
    for stretch in (items[3:8], items[9:5:-1]):
        for joiner in ("", " ", "-"):
            why = meter.explain(joiner.join(stretch), k=0)
            assert (why.warning.code, why.guesses_log10 < 7) == ("series", True)
    assert guesses(meter, ["".join(items[::3])]) > 14


ARPA = r"""\data\
ngram 1=5

\1-grams:
-1 </s>
-4.0 zorbs -0.3
-4.0 never
-4.0 quill
-4.0 vexmor
\2-grams:
-1.0 <s> zorbs
-0.5 zorbs never
-0.5 never quill
\3-grams:
-0.2 never quill vexmor
\end\
""".splitlines()


def test_a_sentence_costs_what_its_model_says(make):
    meter = alone(make(ARPA, kind="sentences"))
    texts = ["zorbs never quill vexmor", "zorbsneverquillvexmor", "ZorbsNeverQuillVexmor"]
    assert [meter.explain(text, k=0).warning.code for text in texts] == ["sentence"] * 3
    (whole,) = [
        m
        for m in meter.estimator.core.matches(texts[1], "sentences")
        if m["end"] - m["start"] == 21
    ]
    assert whole["cost"] == pytest.approx(
        1 + 0.5 + 0.5 + 0.2 + COSTS["sentence"] + COSTS["separator"], abs=0.2
    )
    assert guesses(meter, ["vexmor quill zorbs quill"]) > 14


def test_lists_from_libraries_make_a_lexicon_that_knows_them(command, tmp_path):
    pytest.importorskip("jamdict_data", reason="needs the lexicon extra")
    (greetings := tmp_path / "greetings.txt").write_text("здравствуйте друзья\n생일 축하합니다\n")
    assert command("make_lists", tmp_path, greetings, "--nowords", "--languages=el").returncode == 0
    assert (tmp_path / "words-el.txt").read_text("utf-8").split()[1] == "και"
    lists = [f"--phrases={tmp_path}/romanised-greetings.txt", f"--series={tmp_path}/series.txt"]
    assert command("make_lexicon", tmp_path / "own", *lists).returncode == 0
    texts = [
        "zdravstvuytedruzya",
        "saengilchukhahapnida",
        "cobaltnickelcopperzinc",
        "tiistaikeskiviikkotorstai",
    ]
    assert guesses(alone(tmp_path / "own"), texts).max() < 8


@pytest.mark.parametrize("counted", [False, True])
def test_likelier_entries_cost_less_and_are_the_ones_that_fit(make, counted):
    words = made_up_words(20_000)
    lines = [f"{number + 1:7d} {word}" for number, word in enumerate(words[::-1])]
    path = make(lines if counted else words, "--megabytes=0.05", kind="passwords")
    assert 25_000 < path.stat().st_size <= 50_000
    first, middle, late, last = guesses(alone(path), [words[i] for i in (0, 99, 2500, -1)])
    assert first < middle < late < 6 < 10 < last


def test_a_heavier_list_comes_first(command, tmp_path):
    words = made_up_words(4000)
    (light := tmp_path / "light.gz").write_bytes(gzip.compress("\n".join(words[:2000]).encode()))
    (heavy := tmp_path / "heavy").write_text("\n".join(words[2000:]))
    command("make_lexicon", tmp_path / "own", f"--words={light},{heavy}:50")
    of_light, of_heavy = guesses(alone(tmp_path / "own"), [words[0], words[2500]])
    assert of_heavy < of_light < 6


def test_the_built_in_lists_need_no_other(command, tmp_path):
    assert command("make_lexicon", tmp_path / "own", "--builtin").returncode == 0
    why = alone(tmp_path / "own").explain("tuesdaywednesdaythursday", k=0)
    assert [part.kind for part in why.parts] == ["series"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("{out}", "at least one list"),
        ("{list} --words={list}", "same file"),
        ("{out} --words=absent", "cannot read"),
        ("{out} --words={list}:0", "positive number"),
        ("{out} --words={list}", "no entry is left"),
        ("{out} --words={list} --megabytes=0", "megabytes"),
        ("{out} --sentences={list}", "no language model"),
        ("{out} --sentences={list}:0.5 --wholes=0.6", "more than 1"),
    ],
)
def test_mistakes_are_named_and_nothing_is_written(command, tmp_path, arguments, message):
    (short := tmp_path / "list").write_text("a\nb\n")
    result = command("make_lexicon", *arguments.format(out=tmp_path / "out", list=short).split())
    assert result.returncode != 0
    assert message in result.stderr
    assert (list(tmp_path.iterdir()), short.read_text()) == ([short], "a\nb\n")


def test_the_top_of_an_aggregate_list_counts_for_less(make, tmp_path):
    words = made_up_words(20_000)
    (compiled := tmp_path / "compiled").write_text("\n".join(words[10_000:]))
    meter = alone(make(words[:10_000], f"--aggregates={compiled}", kind="passwords"))
    (first, last), (its_first, its_last) = guesses(meter, words).reshape(2, -1)[:, [0, -1]]
    assert first + 1 < its_first < its_last
    assert its_last == pytest.approx(last, abs=0.1)


@needs_eval_data
def test_an_exact_match_is_rated_alone_as_the_whole_search_would_rate_it(meter):
    texts = [row[0] for row in read(EVAL / "bc.txt")[1]]
    alone = guesses(meter, texts)
    explained = meter.score(texts, columns=["guesses_log10", "warning"]).guesses_log10
    searched = guesses(meter, texts, ["qzjxvkwqzjx"])  # Context calls for every matcher.
    np.testing.assert_array_equal(alone, explained)
    assert (alone > searched + 0.1).mean() < 0.001
    assert (alone[alone > searched + 0.1] < 8).all()
