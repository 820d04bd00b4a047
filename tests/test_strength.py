"""The default meter, on every kind of password in `cases/strength.tsv`."""

import collections
import random
import string

import generated
import numpy as np
import pytest
from helpers import guesses, strength_cases

from ppsm_jax.evaluation import disguises, safety
from ppsm_jax.lexicons.lexicon import BUNDLED

GENERATED = collections.defaultdict(list)
for kind, *case in generated.examples(seed=0, each=100):
    GENERATED[kind].append(tuple(case))
OWN_LISTS = "".join(path.read_text("utf-8") for path in BUNDLED.glob("*.txt")).replace(" ", "")


def is_fresh(meter, password):
    """No case, list or lexicon of ours holds it, whatever its capitals and spaces."""
    plain = password.lower()
    if plain == plain.strip():  # Spaces around a password are a kind of their own.
        plain = plain.replace(" ", "")
    if password in [case[0] for case in strength_cases()] or plain in OWN_LISTS:
        return False
    found = meter.estimator.core.matches(plain, "dictionary")
    whole = found[found["end"] - found["start"] == len(plain)]
    return not (whole["detail"] == 0).any()


def out_of_range(meter, cases):
    estimates = guesses(meter, [password for password, _, _ in cases]).tolist()
    return [(c[0], g) for c, g in zip(cases, estimates, strict=True) if not c[1] <= g <= c[2]]


@pytest.mark.parametrize("kind", dict.fromkeys(kind for *_, kind in strength_cases()))
def test_the_listed_cases(meter, kind):
    assert out_of_range(meter, [case[:3] for case in strength_cases() if case[3] == kind]) == []


@pytest.mark.parametrize("kind", sorted(generated.LISTED))
def test_what_only_a_list_can_know(meter, kind):
    assert out_of_range(meter, GENERATED[kind]) == []
    assert not all(is_fresh(meter, password) for password, _, _ in GENERATED[kind])


@pytest.mark.parametrize("kind", [kind for kind in GENERATED if kind not in generated.LISTED])
def test_fresh_examples(meter, kind):
    fresh = [case for case in dict.fromkeys(GENERATED[kind]) if is_fresh(meter, case[0])]
    assert len(fresh) >= 5
    assert len(wrong := out_of_range(meter, fresh)) <= len(fresh) / 10, wrong


@pytest.mark.parametrize("name", disguises.DISGUISES)
def test_a_disguise_seldom_makes_a_common_password_good(meter, name):
    common = [*generated.COMMON, "qwerty12", "abc123", "123321"] * 20
    pairs = disguises.before_and_after(name, common, random.Random(0))
    before, after = (guesses(meter, texts) for texts in zip(*pairs, strict=True))
    assert ((after - before > 5) & (after >= 8)).mean() <= 0.05


def test_an_appended_character_adds_little_more_than_trying_them_all(meter):
    weak = generated.COMMON + generated.PHRASES + generated.WORDS
    longer = guesses(meter, [word + symbol for word in weak for symbol in safety.PRINTABLE])
    gains = longer.reshape(len(weak), -1) - guesses(meter, weak)[:, None]
    assert (gains > 3.5).mean() <= 0.01


def test_an_edit_of_a_common_password_is_not_good(meter):
    draws = random.Random(0)
    edited = [safety.edit(p, kind, draws) for p in generated.COMMON for kind in safety.EDITS * 30]
    assert (guesses(meter, edited) >= 8).mean() <= 0.02


@pytest.mark.parametrize("alphabet", [string.digits, string.ascii_lowercase, "aB3$xY7!"])
def test_no_estimate_is_above_brute_force(meter, alphabet):
    draws, size = random.Random(0), {"0123456789": 10, "aB3$xY7!": 95}.get(alphabet, 26)
    lengths = np.arange(1, 41).repeat(5)
    passwords = ["".join(draws.choices(alphabet, k=length)) for length in lengths]
    assert (guesses(meter, passwords) <= lengths * np.log10(size) + 1e-3).all()
