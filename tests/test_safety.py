import json
import random

import generated
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppsm_jax.evaluation import disguises, safety


@given(st.text("ab1", min_size=1, max_size=6), st.sampled_from(disguises.EDITS), st.integers())
def test_an_edit_is_one_change_of_its_kind(password, kind, seed):
    cuts = [(password[:i], password[i:]) for i in range(len(password) + 1)]
    possible = {
        "insertion": {a + c + b for a, b in cuts for c in disguises.PRINTABLE},
        "substitution": {a + c + b[1:] for a, b in cuts[:-1] for c in disguises.PRINTABLE},
        "swap": {a + b[:2][::-1] + b[2:] for a, b in cuts},
    }[kind] - {password}
    assert disguises.edit(password, kind, random.Random(seed)) in (possible or {None})


def test_the_shares_of_meters_whose_mistakes_are_known():
    def by_length(slope):
        return lambda texts: slope * np.array([len(text) for text in texts])

    raters, weak = {"steep": by_length(4), "even": by_length(1), "flat": by_length(0)}, ["a", "ab"]
    rows = safety.misjudged(raters, ["fig", "oak"], ["abcdefg"], [("list", weak)], seed=0)
    edits, listed, appended, strong = ([row[name] for name in raters] for row in rows)
    assert edits == pytest.approx([1, 1 / 3, 0])  # Only an insertion makes 8 characters.
    assert (listed, appended, strong) == ([0.5, 0, 0], [1, 0, 0], [0, 0, 1])
    phrases = safety.passphrases(raters, ["a"], 5, seed=0)  # Each has seven characters.
    assert [phrases[name] for name in raters] == [0, 1, 1]


def test_a_decoy_holds_none_of_the_lexicons_words(meter):
    words, real = ["geburtstag", "anniversaire", "przyjaciel"], meter.estimator.lexicons
    without = safety._judged(meter, [], words)[0]
    assert (safety._judged(meter, real, words)[0] < without).all()
    assert (safety._judged(meter, [*map(safety._decoy, real)], words)[0] == without).all()


def test_the_command_sets_the_default_model_beside_zxcvbn(command, data, tmp_path):
    (common := tmp_path / "common").write_text("\n".join(generated.COMMON))
    flags = ["--experiment=safety", f"--common={common}", f"--weak={data}:7,{common}"]
    flags.append(f"--dice={common}")
    shares, disguised, lowered, refused = json.loads(
        command("evaluate", data, *flags, "--draws=3000", "--json").stdout
    ).values()
    assert [row["passwords"] for row in shares] == [90, 7, 10, 60, 90, 90]
    assert max(row["fast"] for row in shares[:-1]) <= 0.05
    assert sum(row["fast"] for row in disguised) < sum(row["zxcvbn"] for row in disguised) / 4
    assert max(row["called leaked"] for row in lowered) <= 0.002
    assert shares[0]["zxcvbn"] > shares[0]["fast"]
    assert [(row["passwords"], row["refused"]) for row in refused] == [(3000, 0)] * 5
    assert max(row["to under 1e10"] for row in lowered) <= 0.002
    assert max(row["by over 1 order"] for row in lowered if row["matches"] == "false") <= 0.002


@pytest.mark.parametrize(
    ("flag", "message"),
    [("--weak={}:2.5", "must be whole"), ("--weak=absent", "cannot read"), ("x", "name one leak")],
)
def test_mistakes_are_named(command, data, flag, message):
    result = command("evaluate", data, "--experiment=safety", flag.format(data))
    assert result.returncode != 0
    assert message in result.stderr


def test_only_a_leaked_password_is_called_leaked(meter):
    _, leaked = safety._judged(meter, meter.estimator.lexicons, ["1qaz2wsx", "w8$Lp2#zRq5N"])
    assert leaked.tolist() == [True, False]
