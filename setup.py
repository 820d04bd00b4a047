"""Adds the core's compilation to the build. All else is in `setup.cfg`."""

import shutil
import sys
from pathlib import Path

import setuptools
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build import build


class BuildCore(setuptools.Command):
    """It always builds in the source tree, where `bin/` looks, and a wheel gets a copy."""

    editable_mode = False
    build_lib: str | None

    def initialize_options(self) -> None:
        self.build_lib = None

    def finalize_options(self) -> None:
        self.set_undefined_options("build_py", ("build_lib", "build_lib"))

    def run(self) -> None:
        sys.path.insert(0, str(root := Path(__file__).resolve().parent))
        from ppsm_jax.core import artefacts, build

        build.everything()
        if self.build_lib and not self.editable_mode:
            copy = self.build_lib / artefacts.BUILT.relative_to(root)
            shutil.copytree(artefacts.BUILT, copy, dirs_exist_ok=True)


class Build(build):
    sub_commands = [*build.sub_commands, ("build_core", None)]  # noqa: RUF012


class Distribution(setuptools.Distribution):
    def has_ext_modules(self) -> bool:
        return True


class Wheel(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        """The core needs no Python headers, so one wheel serves every Python on a platform."""
        return "py3", "none", super().get_tag()[2]


setuptools.setup(
    distclass=Distribution,
    cmdclass={"build": Build, "build_core": BuildCore, "bdist_wheel": Wheel},
)
