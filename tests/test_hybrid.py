"""Two attacks as the truth."""

import json

import numpy as np

from ppsm_jax.evaluation import calibration, hybrid

OLD = ["otter7", "Maple@123", "kq7zvb", "Harbour1!"]
NEW = ["Walrus@123", "Lantern@123", "lantern", "lantern1", "Gz#4kq9!x", "Qv#4kq9!x"]


def write_tables(folder):
    pgs = zip(OLD, [1e4, 1e12, -1, -1], strict=True)
    (folder / "pgs").write_text("password\tpgs_min\n" + "".join(f"{p}\t{n}\n" for p, n in pgs))
    rows = [
        *zip(OLD, [1e6, 1e5, -1, 1e9], ["old"] * 4, strict=True),
        *zip(NEW, [1e6, 1e5, 1e3, 1e3, -1, 1e12], ["new"] * 6, strict=True),
    ]
    lines = "".join(f"{password}\t{number}\t{source}\n" for password, number, source in rows)
    (folder / "hybrid").write_text("password\tguesses\tsource\n" + lines)
    return str(folder / "pgs"), str(folder / "hybrid")


def test_a_fit_takes_the_smaller_number_and_no_row_twice(tmp_path):
    attacks = hybrid.read_attacks(write_tables(tmp_path))
    assert attacks[0].attack_log10.tolist() == [4, 5, np.inf, 9]
    passwords, truth = calibration.fitted_rows(attacks)
    assert (passwords, truth.tolist()) == (["otter7", "kq7zvb", "Walrus@123"], [4, np.inf, 6])


def test_passwords_that_meet_a_policy_have_rows_of_their_own(command, tmp_path):
    (other := tmp_path / "other").write_text("".join(f"{p}\t1e10\n" for p in OLD + NEW))
    flags = f"--scores={other}", "--nozxcvbn", "--json"
    of_pgs, of_policy = json.loads(
        command("evaluate", *write_tables(tmp_path), *flags).stdout
    ).values()
    assert of_pgs[1]["error"] == 3  # From 1e5 and 1e9, the odd rows' smaller numbers.
    shown = "test set", "passwords", "error", "over", "found within 1e8, yet rated 4"
    assert [[row[name] for name in shown] for row in of_policy if row["meter"] == "other"] == [
        ["hybrid: old", 2, 3, 0.5, 1],
        ["hybrid: new", 1, 5, 1, 1],
    ]
