import generated
import numpy as np
import pytest
from helpers import guesses

from ppsm_jax import Meter
from ppsm_jax.evaluation import calibration
from ppsm_jax.models import bundles

PLACES = np.linspace(0, 40, 801)


def assert_smooth(curve):
    slopes = np.diff(curve(PLACES)) / np.diff(PLACES)
    assert 0.5 - 1e-3 <= slopes.min() <= slopes.max() <= 1.3 + 1e-3


@pytest.mark.parametrize("name", ["fast", "small"])
def test_the_bundled_calibrations_are_smooth(name):
    assert_smooth(bundles.load(name).calibration)


@pytest.mark.parametrize(
    "attack",
    [
        lambda place: np.where(place < 10, np.minimum(place, 7.9), place),
        lambda place: 3 * place,
        lambda place: 0 * place,
        lambda place: np.inf + place,
    ],
)
def test_no_attack_bends_the_curve_beyond_its_limits(attack):
    place = np.linspace(0, 18, 300)
    assert_smooth(calibration.fit_curve(place, place + 99, attack(place)))


def test_a_smooth_attack_is_learnt_and_what_it_never_cracked_pulls_nothing_down():
    place = np.linspace(0, 24, 600)
    truth = 0.7 * place + 0.01 * place**2
    curve = calibration.fit_curve(place, place + 99, np.where(truth < 14, truth, np.inf))
    assert np.abs(curve(place) - truth)[truth < 14].max() < 0.3


def test_an_export_learns_an_attack_from_the_even_rows_alone(command, meter, tmp_path):
    passwords = [f"{word}{n * 37}" for word in generated.WORDS for n in range(12)]
    truth = 0.8 * guesses(meter, passwords)
    rows = [
        f"{p}\t{1 if i % 2 else 10**g}\t1\n"
        for i, (p, g) in enumerate(zip(passwords, truth, strict=True))
    ]
    (attack := tmp_path / "attack.tsv").write_text("password\tstrength\tweight\n" + "".join(rows))
    done = command("export", tmp_path / "model", "--format=bundle", f"--calibrate={attack}")
    printed = [float(line.split("|")[3]) for line in done.stdout.splitlines()[-2:]]
    assert printed == pytest.approx([truth[1::2].mean() / 0.8, truth[1::2].mean()], abs=0.15)
    assert np.abs(guesses(Meter.load(tmp_path / "model"), passwords) - truth).mean() < 0.15
