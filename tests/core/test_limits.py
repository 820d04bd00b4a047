"""The core at its limits, and with lexicons and curves whose sizes are wrong."""

import dataclasses
import json
import random
import string
import zlib

import numpy as np
import pytest
from helpers import RELEASED, guesses

from ppsm_jax import InputError, Meter
from ppsm_jax.core import library
from ppsm_jax.core.tables import KINDS
from ppsm_jax.core.texts import Texts
from ppsm_jax.lexicons.lexicon import Lexicon
from ppsm_jax.limits import MAX_CONTEXT, MAX_LENGTH
from ppsm_jax.models.curve import Curve

SAMPLE = (RELEASED / "v1-lexicon.bin").read_bytes()
DRAWS = random.Random(0)
# Each makes the most words or keys that its length can.
GREEDY = {
    "dates": lambda: f"{DRAWS.randint(1900, 2099)}{DRAWS.randint(10, 99)}\t",
    "short dates": lambda: "{}.{}.{}{}x".format(*DRAWS.choices(string.digits, k=4)),
    "long dates": lambda: f"{DRAWS.randint(1900, 2099)}{DRAWS.randint(1000, 9999)}щ",
    "named dates": lambda: f"{DRAWS.randint(1, 9)}may{DRAWS.randint(10, 99)}щ",
    "eastern dates": lambda: "{}{}年{}月{}日x".format(*DRAWS.choices("123456789", k=4)),
    "spellings": lambda: "".join(DRAWS.choices("щä", k=19)) + "ae\t",
    "dotted": lambda: "İщäae@",
    "camel": lambda: "aeÄщA",
    "signs": lambda: chr(DRAWS.randint(0x4E00, 0x9FFF)) * 2 + "щ1",
}


@pytest.mark.parametrize("piece", GREEDY)
def test_the_largest_context_and_password_fit_the_scratch_space(meter, piece):
    text = "".join(GREEDY[piece]() for _ in range(MAX_CONTEXT))[:MAX_CONTEXT]
    longest = ["ﷺ|\\/|qz1ж" * MAX_LENGTH, "😀" * MAX_LENGTH, "1" * MAX_LENGTH, text]
    longest += [
        "*".join("ﷺ1|2\\3/4|5q6z7ж8" * 9),
        "ﷺ|\\/|qz1ж" * 8 + "ﷺ|\\/|qz1жx" * 20,
        "🇩🇪" * 128,
    ]
    passwords = [password[:MAX_LENGTH] for password in longest]
    for context in ([text], [text[:40]], []):
        library._scratch.memory = np.empty(0, np.uint8)  # So that it is no larger than asked for.
        assert np.isfinite(meter.score(passwords, context, accounts=[text] * 7).guesses_log10).all()


@pytest.mark.parametrize("size", [0, 1, 100, 5000, 40_000])
def test_scratch_space_that_runs_out_is_an_error_and_is_wiped(meter, monkeypatch, size):
    password, memory = "o*t*t*e*r-1987-" * 10, np.zeros(size, np.uint8)
    before = guesses(meter, [password])
    for call in (
        lambda: guesses(meter, [password]),
        lambda: meter.estimator.core.matches(password),
    ):
        with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="status 2"):
            patch.setattr(library, "scratch", lambda _: library.buffer(memory))
            call()
        assert not memory.any()
    assert guesses(meter, [password]) == before


@pytest.mark.parametrize("before", [0, *range(MAX_CONTEXT - 12, MAX_CONTEXT + 3), 5 * MAX_CONTEXT])
@pytest.mark.parametrize("joiner", [" ", "\t"])
def test_a_word_counts_wherever_it_stands_in_long_context(meter, before, joiner):
    context = [joiner.join(["·" * before, "zorblattvex", "·" * MAX_CONTEXT])]
    found = meter.estimator.evidence(["zorblattvex", "k8#Qz"], context, with_base_words=True)
    assert found.guesses[0] < 2 and found.guesses[1] == guesses(meter, ["k8#Qz"])[0]
    assert [KINDS[kind] for kind in found.parts[0]["kind"]] == ["context"]
    assert (found.parts[1]["start"][0], found.parts[1]["end"][-1]) == (0, 5)


def test_the_last_of_thousands_of_one_letter_texts_still_counts(meter):
    context = [*"x" * (MAX_CONTEXT - 8), *[""] * 20_000, "zorblatt"]
    assert guesses(meter, ["zorblatt"], context)[0] < 1


def test_the_scratch_space_is_wiped(meter):
    meter.explain("Zorblatt#1987-maple-maple", ["Vexmorland 3.4.1991"])
    meter.score(["qwertyuiop", "ß密" * 100], accounts=["ada.quillfeather", ""])
    assert len(library._scratch.memory) > 0
    assert not library._scratch.memory.any()


def test_bytes_that_are_no_utf8_are_read_as_python_escapes_them(meter):
    raw = [b"otter\xff", b"\xc3", b"a\xe2\x82", b"\xc0\xafx", b"\xf4\x90\x80\x80", b"\x80\xc3\xa9"]
    bounds = np.cumsum([0, *map(len, raw)])
    packed = Texts(b"".join(raw), bounds[:-1], bounds[1:])
    escaped = [text.decode(errors="surrogateescape") for text in raw]
    assert (
        meter.estimator.evidence(packed).guesses.tolist()
        == meter.estimator.evidence(escaped).guesses.tolist()
    )


@pytest.mark.parametrize(("start", "end"), [(-1, 2), (3, 2), (0, 6)])
def test_a_text_outside_its_bytes_is_refused(meter, start, end):
    with pytest.raises(RuntimeError, match="refused"):
        meter.estimator.evidence(Texts(b"otter", np.array([start]), np.array([end])))


def rewritten(changes, cells=None):
    """With a right checksum, as someone could make it on purpose."""
    magic, header, rest = SAMPLE.split(b"\n", 2)
    head = magic + b"\n" + json.dumps(json.loads(header) | changes).encode() + b"\n"
    body = head + rest[:-4][:cells]
    return body + zlib.crc32(body).to_bytes(4, "little")


@pytest.mark.parametrize(
    "changes",
    [
        *({"segment": value} for value in (0, -8, 3, 1 << 20, 1 << 70, 8.0, "8", None, [8])),
        *({"seed": value} for value in (-1, 1 << 70, 0.5, None)),
        *({"costs": value} for value in ([], [1.0] * 300, 1.0, [[1.0]], None, ["a"])),
        {"costs": [], "kinds": [], "shortened": [], "styled": []},
        *(
            {"costs": [cost], "kinds": [kind], "shortened": [0], "styled": [0]}
            for cost, kind in [
                (-1, "word"),
                (1e99, "word"),
                (np.nan, "word"),
                (1, "walk"),
                (1, "?"),
            ]
        ),
    ],
)
def test_a_lexicon_whose_sizes_are_wrong_is_refused(changes):
    assert Lexicon.from_bytes(rewritten({})).keys > 0
    with pytest.raises(InputError, match="damaged"):
        Lexicon.from_bytes(rewritten(changes))


@pytest.mark.parametrize("size", [0, 4, 7, 64, -4])
def test_a_lexicon_with_too_few_cells_is_refused(size):
    with pytest.raises(InputError, match="damaged"):
        Lexicon.from_bytes(rewritten({}, size))


@pytest.mark.parametrize("x", [[2, 1], [0, np.nan], [0, 1e99]])
def test_a_curve_that_is_none_is_refused(meter, x):
    model = dataclasses.replace(meter.model, calibration=Curve(np.array(x), np.ones(2), 1.0))
    with pytest.raises(InputError, match="damaged"):
        Meter(model)
