"""Adds the core's compilation to the build, and tells the whole install from the light one.

All else is in `setup.cfg`.
"""

import configparser
import os
import shutil
import sys
from pathlib import Path

import setuptools
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build import build

ROOT = Path(__file__).resolve().parent
sys.path.insert(0, str(ROOT))

import ppsm_jax  # noqa: E402
from ppsm_jax.core import artefacts, targets  # noqa: E402
from ppsm_jax.core import build as core_build  # noqa: E402

IS_LIGHT = "PPSM_LIGHT_BUILD" in os.environ  # Set by light/backend.py.
EXTRAS_OF_WHOLE_INSTALL = ("jax", "parquet")
BUILT = artefacts.BUILT.relative_to(ROOT)
try:
    TARGET = targets.choose(targets.this_interpreter())
except ppsm_jax.InputError as error:
    sys.exit(f"error: {error}")


class BuildCore(setuptools.Command):
    """Compiles the core. The `get_` methods tell setuptools which files that makes and needs."""

    editable_mode = False  # setuptools sets it.
    build_lib: str | None

    def initialize_options(self) -> None:
        self.build_lib = None

    def finalize_options(self) -> None:
        self.set_undefined_options("build_py", ("build_lib", "build_lib"))

    def run(self) -> None:
        if self.editable_mode:
            core_build.everything(artefacts.BUILT, TARGET)
        elif targets.runs_here(TARGET):
            # The checkout gets the core too, so that `bin/` works after `pip install .`
            core_build.everything(artefacts.BUILT, TARGET)
            self.mkpath(str(self.build_lib / BUILT))
            for copy, original in self.get_output_mapping().items():
                shutil.copy(original, copy)
        else:
            core_build.everything(self.build_lib / BUILT, TARGET)

    def get_output_mapping(self) -> dict[str, str]:
        """A strict editable install holds only the files that are named here."""
        names = artefacts.names(*core_build.libraries(TARGET))
        return {str(self.build_lib / BUILT / name): str(BUILT / name) for name in names}

    def get_outputs(self) -> list[str]:
        return list(self.get_output_mapping())

    def get_source_files(self) -> list[str]:
        """What the source archive needs beside the package, which holds the C already."""
        return ["light/backend.py", "light/pyproject.toml"]


class Build(build):
    sub_commands = [*build.sub_commands, ("build_core", None)]  # noqa: RUF012

    def run(self) -> None:
        # setuptools would ship what an earlier build left here, such as a C file since renamed.
        shutil.rmtree(Path(self.build_lib, "ppsm_jax"), ignore_errors=True)
        super().run()


class Distribution(setuptools.Distribution):
    def has_ext_modules(self) -> bool:
        """The package is not pure Python, though setuptools sees no extension in it."""
        return True


class Wheel(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        """The core needs no Python headers, so one wheel serves every Python on a platform."""
        return "py3", "none", TARGET.wheel_tag


def requirements() -> list[str]:
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg", "utf-8")
    lists = [config["options"]["install_requires"]]
    if not IS_LIGHT:
        lists += [config["options.extras_require"][extra] for extra in EXTRAS_OF_WHOLE_INSTALL]
    return [line for text in lists for line in text.splitlines() if line]


setuptools.setup(
    # Both installs have one name, so pip replaces either with the other. Under two names they
    # would own the same files, and to uninstall one would break the other.
    version=f"{ppsm_jax.__version__}+light" if IS_LIGHT else ppsm_jax.__version__,
    install_requires=requirements(),
    distclass=Distribution,
    cmdclass={"build": Build, "build_core": BuildCore, "bdist_wheel": Wheel},
)
