"""The `evaluate` command, as its user meets it."""

import json
import xml.etree.ElementTree as ET

import generated
import numpy as np
import pytest
from helpers import EVAL, RELEASED, guesses, needs_eval_data

from ppsm_jax import Meter
from ppsm_jax.evaluation import baselines, datasets, perturbation
from ppsm_jax.meter import policy_guesses


@pytest.fixture(autouse=True)
def _few_samples(monkeypatch):
    """No test here judges a baseline's guess numbers."""
    monkeypatch.setattr(baselines, "SAMPLES", 2000)


def only_table(result):
    (table,) = json.loads(result.stdout).values()
    return table


def write_table(path, *rows):
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return path


@needs_eval_data
def test_the_default_model_is_nearer_to_pgs_than_zxcvbn(command):
    fast, zxcvbn, calibrated = only_table(
        command("evaluate", EVAL / "golla/linkedin-offline.tsv", "--json")
    )
    assert fast["weighted Spearman"] > zxcvbn["weighted Spearman"] + 0.05
    assert fast["error"] <= 0.75 < calibrated["error"] < zxcvbn["error"]
    assert fast["over"] <= 0.05
    assert fast["under"] <= 0.1


def test_errors_leave_out_the_rows_that_calibration_may_have_seen(command, tmp_path):
    attack = [(name, 10**power, 1 + power) for power, name in enumerate("abcd")]
    path = write_table(tmp_path / "attack.tsv", ("password", "strength", "weight"), *attack)
    other = write_table(tmp_path / "other.tsv", ("a", 1e9), ("b", 1e2), ("c", 1e9), ("d", 1e6))
    _, row = only_table(command("evaluate", path, f"--scores={other}", "--nozxcvbn", "--json"))
    assert (row["error"], row["over"], row["under"]) == (2, 0.5, 0)
    assert " 50.0% " in command("evaluate", path, f"--scores={other}", "--nozxcvbn").stdout


def test_pereiras_rows_count_alike_and_minus_one_is_the_strongest(command, tmp_path):
    rows = [("password", "pgs_min", "pgs_pcfg"), ("a", 10, -1), ("b", -1, 5), ("c", 1e3, 5)]
    path = write_table(tmp_path / "pereira.tsv", *rows, ("d", 1e20, 5))
    other = write_table(tmp_path / "other.tsv", ("a", 1e4), ("b", 1e9), ("c", 1e3), ("d", 1e8))
    _, row = only_table(command("evaluate", path, f"--scores={other}", "--nozxcvbn", "--json"))
    assert row["Spearman"] == pytest.approx(1)  # Of the odd rows, which no fit has seen.
    assert (row["error"], row["under"]) == (None, 1)
    for wrong, message in [(0, "neither a guess number"), ("nan", "line 5"), ("x", "line 5")]:
        write_table(path, *rows, ("d", wrong, 5))
        assert message in command("evaluate", path).stderr


@pytest.mark.parametrize("header", ["password,pgs_min", "Title\npassword\tpgs_min"])
def test_a_resaved_attack_is_not_taken_for_a_leak(command, tmp_path, header):
    (path := tmp_path / "attack.tsv").write_text(f"{header}\notter71\t10\nlantern\t20\n")
    assert "must start with its header" in command("evaluate", path).stderr
    path.write_text("Password \tPGS min\notter71\t10\nlantern\t20\n")
    assert datasets.read_table(str(path)).strength.tolist() == [10, 20]


def test_accuracy_on_the_rows_that_no_list_holds(command, tmp_path):
    header = ("password", "strength", "weight")
    unseen = [("otter71", -3, 3), ("fig", -2, 2), ("k2#vq", -1, 1), ("lantern", -4, 4)]
    held = [("Maple", -60, 60), ("blueharbor", -30, 30)]
    whole = write_table(tmp_path / "whole.tsv", header, *held, *unseen)
    (first := tmp_path / "first").write_text("      9 maple\n      2 otter7\n")
    (second := tmp_path / "second").write_text("blue harbor\n")
    result = command("evaluate", whole, f"--seen={first},{second}", "--json")
    table, (overlap,) = json.loads(result.stdout).values()
    assert (overlap["rows seen"], overlap["weight seen"]) == pytest.approx((2 / 6, 0.9))
    rest = write_table(tmp_path / "rest.tsv", header, *unseen)
    for row, alone in zip(table[2:], only_table(command("evaluate", rest, "--json")), strict=True):
        del alone["curve"], alone["guessed within"]
        assert row == alone | {"meter": f"{alone['meter']}, unseen rows"}
    nothing_left = command("evaluate", first, f"--seen={first}", "--json")
    assert next(iter(json.loads(nothing_left.stdout).values()))[-1]["weighted Spearman"] is None


def test_the_lexicon_can_be_left_out(command, tmp_path):
    rows = [(word, 10**3, 1) for word in ("geburtstag", "anniversaire", "przyjaciel", "salasana")]
    path = write_table(tmp_path / "attack.tsv", ("password", "strength", "weight"), *rows)
    full, none = (
        only_table(command("evaluate", path, f"--lexicon={name}", "--nozxcvbn", "--json"))[0]
        for name in ("full", "none")
    )
    assert full["error"] < none["error"]


def test_perturbations_follow_the_paper(meter):
    passwords, pool = generated.COMMON, "abcdefgh123"
    lists = perturbation.perturb(meter, passwords, pool, seed=0)
    for i, password in enumerate(passwords):
        explanation = meter.explain(password, k=0)
        at = int(np.argmax(explanation.q))
        rarest = max(pool, key=explanation.ranked[at].index)
        assert lists["Fully-Meter", 1][i] == password[:at] + rarest + password[at + 1 :]
        assert [j for j, c in enumerate(lists["Semi-Meter", 1][i]) if c != password[j]] == [at]
        assert sum(map(str.__ne__, lists["Baseline", 3][i], password)) == 3


def test_perturbed_lists_go_out_and_guess_numbers_come_back(command, data, tmp_path):
    flags = [data, "--experiment=perturbation", "--json"]
    command("evaluate", *flags, f"--write_lists={tmp_path / 'lists'}")
    original, changed = (
        (tmp_path / f"lists/{n}.txt").read_text().split() for n in ("original", "baseline-3")
    )
    guessed = [f"{p}\t100\n" for p in original] + [f"{p}\t1100\n" for p in changed]
    (results := tmp_path / "results.tsv").write_text("".join(guessed))
    rows = json.loads(command("evaluate", *flags, f"--guess_numbers={results}").stdout)["fast"]
    assert (rows[6]["AGI"], rows[6]["PNP"]) == (pytest.approx(1000), 0)
    assert (rows[8]["AGI"], rows[8]["PNP"]) == (pytest.approx(1e12), 1)
    assert len(json.loads(command("evaluate", *flags, f"--data={data}").stdout)["fast"]) == 9


def test_the_accuracy_table_takes_baselines_and_other_meters(command, data, tmp_path):
    pairs = [line.split() for line in data.read_text().splitlines()]
    (oracle := tmp_path / "oracle.tsv").write_text(
        "".join(f"{p}\t{100 - int(n)}\n" for n, p in pairs)
    )
    flags = [f"--data={data}", f"--scores={oracle}", f"--plot={tmp_path / 'plot.svg'}", "--json"]
    (table,) = json.loads(command("evaluate", data, *flags).stdout).values()
    by_name = {row["meter"]: row["weighted Spearman"] for row in table}
    assert list(by_name) == ["fast", "oracle", *(f"Markov {n}-gram" for n in (2, 3, 4)), "zxcvbn"]
    assert by_name["oracle"] > 0.9
    assert len(ET.parse(tmp_path / "plot.svg").findall("{*}polyline")) == 6
    oracle.write_text("maple0\t1\n")
    assert "no score for 59" in command("evaluate", data, f"--scores={oracle}").stderr


def test_claims_are_reported(command):
    claims, ranking = json.loads(
        command("evaluate", "--experiment=claims", "--json").stdout
    ).values()
    assert [row["holds"] for row in claims] == [row["Q"] > row["against"] for row in claims]
    assert (len(claims), len(ranking), len(ranking[0])) == (5, 7, 10)


def test_two_models_and_two_leaks_in_one_command(command, data, tmp_path):
    other = write_table(
        tmp_path / "online.tsv",
        ("password", "strength", "weight"),
        *((text, i, 1) for i, text in enumerate(generated.COMMON)),
    )
    flags = [
        data,
        other,
        f"--model=fast,{RELEASED / 'v2-ngram-bundle'}",
        "--bootstrap=50",
        "--lexicon=browser",
    ]
    tables = json.loads(
        command("evaluate", *flags, f"--plot={tmp_path / 'p.svg'}", "--json").stdout
    )
    assert len(ET.parse(tmp_path / "p.svg").findall("{*}polyline")) == 2 * 5
    compared, (fast, _, _) = tables["comparison"], tables[str(data)]
    assert [row["lexicon"] for row in compared] == ["browser", "browser", "", "none", "none"] * 2
    assert (compared[0]["Spearman"], compared[3]["Spearman"]) == (
        fast["weighted Spearman"],
        fast["without the lexicon"],
    )
    (alone,) = only_table(command("evaluate", data, "--lexicon=none", "--nozxcvbn", "--json"))
    assert (alone["lexicon"], alone["weighted Spearman"]) == ("none", fast["without the lexicon"])
    assert all(
        row["95% interval"][0] < row["Spearman"] < row["95% interval"][1] for row in compared
    )

    counts = {password: int(n) for n, password in map(str.split, data.read_text().splitlines())}
    found = guesses(Meter.load(lexicon="browser"), list(counts))
    share = np.average(found <= 5, weights=list(counts.values()))
    assert (fast["guessed within"]["1e5"], fast["curve"][50]) == (
        pytest.approx(share),
        pytest.approx([5, share]),
    )


def test_a_policy_and_lengths_choose_the_rows(command, tmp_path):
    kept = {"Winter2026!": 9, "Debate44#": 5, "kT9#vq2Lx!7mRz4w9": 2, "Otter-7x-quarry": 1}
    for name, counts in (("all", {"password": 50, "Ab1": 20, **kept}), ("kept", kept)):
        (tmp_path / name).write_text("".join(f"{n:7d} {text}\n" for text, n in counts.items()))

    def row(name, *flags):
        return only_table(command("evaluate", tmp_path / name, "--nozxcvbn", "--json", *flags))[0]

    free = row("kept", "--max_length=20")
    assert row("all", "--min_length=9", "--max_length=20") == free != row("kept")
    assert row("all", "--policy=windows") == row("kept", "--policy=windows")
    assert np.sum(row("kept", "--policy=windows")["curve"]) > np.sum(free["curve"])


def test_the_policy_table_is_checked_against_a_list(command, tmp_path):
    texts = [f"{'' if i % 10 else 'long-enough-to-pass'}{i}" for i in range(2000)]
    (tmp_path / "list").write_text(
        "".join(f"{3000 - i:7d} {text}\n" for i, text in enumerate(texts))
    )
    (row,) = only_table(
        command("evaluate", tmp_path / "list", "--experiment=policy", "--policy=nist", "--json")
    )
    assert row["at 1e3"] == pytest.approx(policy_guesses.bundled_table()[14][0][3] - 2)


def test_no_figure_is_printed_as_nan(command, data):
    printed = command("evaluate", data, f"--seen={data}").stdout
    assert "unseen rows" in printed and "nan" not in printed
