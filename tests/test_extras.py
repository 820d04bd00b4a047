"""What an install without JAX says. `.ci/check_wheel` tries a real one."""

import configparser

from helpers import ROOT, python

from ppsm_jax.runtime.extras import MODULES_OF_EXTRAS


def test_each_extra_that_is_recommended_exists():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg", "utf-8")
    assert set(MODULES_OF_EXTRAS) <= set(config["options.extras_require"])


def test_what_needs_jax_says_how_to_get_it():
    code = f"""if True:
        import sys
        sys.modules.update(dict.fromkeys({MODULES_OF_EXTRAS["jax"]}))  # Their imports now fail.
        from ppsm_jax import InputError, Meter
        meter = Meter.load()
        assert meter.check("lantern otter quarry fudge", "nist")
        for call in (
            lambda: meter.sample(1),
            lambda: Meter(meter.model, backend="xla").score(["otter7"]),
            lambda: Meter(meter.model, precision="bfloat16").explain("otter7"),
            lambda: Meter.load("small").score(["otter7"]),
        ):
            try:
                call()
            except InputError as error:
                print(error)
    """
    remedies = [line.partition(" is not installed; ")[2] for line in python(code).splitlines()]
    assert remedies == ["run: pip install 'ppsm_jax[jax]'"] * 4
