"""`fit_costs`, on attacks that are made up from known costs."""

import json

import generated
import numpy as np
import pytest

from ppsm_jax.core.tables import COSTS, FITTED, TABLES


@pytest.fixture(scope="module")
def passwords():
    words = [*generated.COMMON, *generated.WORDS]
    endings = ["", "7", "83", "1987", "1994", "#", "x2"]
    return [case(word) + end for word in words for end in endings for case in (str, str.title)][1:]


def attack(path, passwords, guesses_log10):
    rows = (f"{p}\t{10**g:.0f}\n" for p, g in zip(passwords, guesses_log10, strict=True))
    path.write_text("password\tpgs_min\n" + "".join(rows))
    return path


def fitted(command, path):
    result = command("fit_costs", path, "--turns=8")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def test_it_follows_the_attack_and_sees_only_even_rows(command, meter, passwords, tmp_path):
    def estimates(costs):
        found = meter.estimator.for_fitting(passwords)(list((COSTS | costs).values()))
        return np.minimum(found["cost"], found["ceiling"])

    truth = estimates({"template": 1.6, "stem": 2.2, "capitals": 2.2})
    tables = fitted(command, attack(tmp_path / "attack", passwords, truth))
    costs = {name: value for name, (value, _) in tables["costs"]["fitted"].items()}
    assert np.abs(estimates(costs) - truth).mean() < np.abs(estimates({}) - truth).mean() / 3
    assert list(costs) == list(FITTED)
    assert tables | {"costs": None} == TABLES | {"costs": None}

    truth[1::2] = 1
    assert fitted(command, attack(tmp_path / "other", passwords, truth)) == tables


def test_a_file_without_guess_numbers_is_refused(command, data):
    result = command("fit_costs", data)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert "needs the columns" in result.stderr
