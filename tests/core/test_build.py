"""The build, on copies of the package."""

import configparser
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from helpers import EXAMPLE, ROOT

from ppsm_jax import InputError
from ppsm_jax.core import artefacts, targets
from ppsm_jax.runtime import extras

MATCHER = """
#include "matchers/matcher.h"

void match_tails(Search *search) {
    int length = search->password.length;
    const uint32_t *signs = TABLES.matchers.tails.signs;
    if (length > 5 && is_among(signs, search->password.at[length - 1]->point)) {
        offer(search, length - 5, length, KIND_TAIL, TABLES.matchers.tails.cost, 0);
    }
}
"""


# Only the library, and unoptimised: a fifth of the whole build's time.
QUICK_BUILD = """
from ppsm_jax.core import artefacts, build, targets
triple = targets.choose(targets.this_interpreter()).triple
build.library(artefacts.BUILT / artefacts.LIBRARY, triple, ["-O0"])
(artefacts.BUILT / artefacts.for_avx2(artefacts.LIBRARY)).unlink(missing_ok=True)
(artefacts.BUILT / artefacts.STAMP).write_text(artefacts.source_digest())
"""
# Calls a build backend as pip does. The checkout's core stands in for the compiler's work.
PACKAGING = """
import os, shutil, sys
from pathlib import Path
from ppsm_jax.core import artefacts, build

def everything(folder, target):
    shutil.copytree({built!r}, folder, dirs_exist_ok=True)
    (folder / artefacts.LIBRARY).rename(folder / artefacts.library_name(target.system))
    (folder / artefacts.for_avx2(artefacts.LIBRARY)).unlink(missing_ok=True)
    for name in list(build.libraries(target))[1:]:
        shutil.copy(Path({built!r}, name), folder)
    Path("triple").write_text(target.triple)

build.everything = everything
shutil.rmtree(artefacts.BUILT)
output = os.path.abspath("dist")
os.chdir({folder!r})
sys.path.insert(0, os.getcwd())
import {backend} as backend
backend.{hook}(output, {settings!r})
"""


@pytest.fixture
def copy(tmp_path):
    def link_if_large(source, destination):
        is_lexicon = Path(source).parent.name == "lexicons" and source.endswith(".bin")
        (os.symlink if is_lexicon else shutil.copy)(source, destination)

    ignore = shutil.ignore_patterns("__pycache__", "small")
    for folder in ("ppsm_jax", "configs", "light"):
        shutil.copytree(ROOT / folder, tmp_path / folder, False, ignore, link_if_large)
    for name in ("setup.py", "setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    return tmp_path


def python_in(folder, *arguments, **environment):
    argv, environment = [sys.executable, *arguments], os.environ | {"PYTHONPATH": ""} | environment
    return subprocess.run(argv, cwd=folder, env=environment, capture_output=True, text=True)


def run_in(folder, module, *arguments):
    return python_in(folder, "-m", module, *arguments)


def package(copy, hook, light=False, settings=None, **environment):
    """The wheel that a hook of the build backend makes."""
    pytest.importorskip("setuptools", "70.1")
    folder, backend = ("light", "backend") if light else (".", "setuptools.build_meta")
    script = PACKAGING.format(
        built=str(artefacts.BUILT), folder=folder, backend=backend, hook=hook, settings=settings
    )
    done = python_in(copy, "-c", script, **environment)
    assert done.returncode == 0, done.stderr
    (wheel,) = (copy / "dist").glob("*.whl")
    return wheel


def drop_lexicons(copy):
    """They would take most of the time that a wheel takes."""
    for path in (copy / "ppsm_jax" / "lexicons").glob("*.bin"):
        path.unlink()


def requirements_of(wheel):
    """The names of what is installed with it, when no extra is asked for."""
    with zipfile.ZipFile(wheel) as archive:
        (name,) = (name for name in archive.namelist() if name.endswith("/METADATA"))
        return set(
            re.findall(r"^Requires-Dist: ([\w-]+)[^;\n]*$", archive.read(name).decode(), re.M)
        )


def edit_json(path, change):
    change(content := json.loads(path.read_bytes()))
    path.write_text(json.dumps(content))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda core: shutil.rmtree(core / "built"), "is not built"),
        (lambda core: (core / "c" / "matchers" / "new.c").write_text("//"), "from other sources"),
        (lambda core: edit_json(core / "tables.json", lambda _: None), "from other sources"),
        (lambda core: (core / "built" / artefacts.LIBRARY).write_text("x" * 99), "another machine"),
        (lambda core: (core / "built" / artefacts.UNICODE).write_text("x"), "is damaged"),
    ],
)
def test_a_missing_or_stale_build_gets_one_line_that_says_what_to_run(copy, damage, cause):
    damage(copy / "ppsm_jax" / "core")
    done = run_in(copy, "ppsm_jax", "score_file", EXAMPLE)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in line
    assert line.endswith(f"run: pip install -e {copy}")


def test_a_matcher_takes_one_c_file_its_table_and_its_messages(copy):
    pytest.importorskip("ziglang")
    core = copy / "ppsm_jax" / "core"

    def add_table(tables):
        tables["kinds"].append({"name": "tail", "follows": True})
        tables["matchers"]["tails"] = {"signs": "~¬", "cost": 0.5}

    (core / "c" / "matchers" / "tails.c").write_text(MATCHER)
    edit_json(core / "tables.json", add_table)
    english = copy / "ppsm_jax" / "meter" / "languages" / "en.json"
    edit_json(english, lambda messages: messages["parts"].update(tail="a tail"))
    assert python_in(copy, "-c", QUICK_BUILD).stderr == ""
    why = json.loads(run_in(copy, "ppsm_jax", "explain", "--json", "otterq7Xz¬").stdout)
    assert [why["parts"][-1][key] for key in ("start", "kind", "text")] == [5, "tail", "a tail"]


@pytest.mark.parametrize(
    ("interpreter", "environment", "triple", "tag"),
    [
        ("linux-x86_64 x86_64 64", {}, "x86_64-linux-gnu", "linux_x86_64"),
        ("linux-x86_64 x86_64 32", {}, "x86-linux-gnu", "linux_i686"),
        ("linux-aarch64 aarch64 32", {}, "arm-linux-gnueabihf", "linux_armv7l"),
        ("win32 AMD64 32", {}, "x86-windows-gnu", "win32"),
        ("win-amd64 ARM64 64", {}, "x86_64-windows-gnu", "win_amd64"),
        ("macosx-10.9-universal2 arm64 64", {}, "aarch64-macos.11.0", "macosx_11_0_arm64"),
        # Under Rosetta.
        ("macosx-10.9-universal2 x86_64 64", {}, "x86_64-macos.11.0", "macosx_11_0_x86_64"),
        (
            "macosx-14.0-arm64 arm64 64",
            {"ARCHFLAGS": "-arch x86_64"},
            "x86_64-macos.11.0",
            "macosx_11_0_x86_64",
        ),
        (
            "macosx-14.0-arm64 arm64 64",
            {
                "ARCHFLAGS": "-arch arm64 -arch x86_64",
                "_PYTHON_HOST_PLATFORM": "macosx-11-universal2",
            },
            "aarch64-macos.11.0",
            "macosx_11_0_arm64",
        ),
        (
            "linux-x86_64 x86_64 64",
            {"_PYTHON_HOST_PLATFORM": "linux-aarch64", "ARCHFLAGS": "-arch x86_64"},
            "aarch64-linux-gnu",
            "linux_aarch64",
        ),
    ],
)
def test_the_target_is_the_interpreter_s(interpreter, environment, triple, tag):
    platform, machine, bits = interpreter.split()
    target = targets.choose(targets.Interpreter(platform, machine, bits == "32"), environment)
    assert (target.triple, target.wheel_tag) == (triple, tag)


def test_a_big_endian_platform_is_refused():
    with pytest.raises(InputError, match="cannot be built for s390x on linux"):
        targets.choose(targets.Interpreter("linux-s390x", "s390x", False), {})


@pytest.mark.skipif(sys.platform != "linux", reason="macOS must be another platform than this")
def test_a_wheel_for_another_platform_has_its_tag_and_library_and_no_leftover(copy):
    drop_lexicons(copy)
    platform = "macosx-10.9-universal2"
    earlier = copy / "build" / f"lib.{platform}-{sys.implementation.cache_tag}" / "ppsm_jax"
    earlier.mkdir(parents=True)
    (earlier / "leftover.py").touch()
    wheel = package(copy, "build_wheel", _PYTHON_HOST_PLATFORM=platform, ARCHFLAGS="-arch arm64")
    assert wheel.name.endswith("-py3-none-macosx_11_0_arm64.whl")
    assert (copy / "triple").read_text() == "aarch64-macos.11.0"
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert [name for name in names if "libppsm" in name] == ["ppsm_jax/core/built/libppsm.dylib"]
    assert (earlier / "limits.py").exists() and "ppsm_jax/leftover.py" not in names
    assert not (copy / "ppsm_jax" / "core" / "built").exists()  # It could not run here.
    assert {"jax", "pyarrow", "numpy"} <= requirements_of(wheel)


def test_a_strict_editable_install_finds_the_core(copy):
    package(copy, "build_editable", settings={"editable_mode": "strict"})
    (links,) = (copy / "build").glob("__editable__*")
    done = run_in(links, "ppsm_jax", "explain", "--json", "123456")
    assert json.loads(done.stdout)["rating"] == 0, done.stderr


def test_the_light_wheel_has_the_same_name_and_asks_for_no_large_library(copy):
    drop_lexicons(copy)
    wheel = package(copy, "build_wheel", light=True)
    assert re.match(r"ppsm_jax-[\d.]+\+light-py3-none-", wheel.name)
    assert {"jax", "flax", "scipy", "pyarrow", "numpy"} & requirements_of(wheel) == {"numpy"}


def test_each_extra_s_packages_are_known_by_their_modules():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    for extra, modules in extras.MODULES_OF_EXTRAS.items():
        declared = re.findall(r"^\w+", config["options.extras_require"][extra], re.M)
        assert set(modules) == set(declared) - (
            {"pandas", "pyarrow"} if extra == "spark" else set()
        )


def test_what_needs_an_absent_package_says_how_to_get_it():
    script = """if True:
        import sys
        from ppsm_jax import InputError, Meter, commands
        from ppsm_jax.runtime import extras
        sys.modules.update(dict.fromkeys(extras.MODULES_OF_EXTRAS["jax"]))
        print(commands.run("score_file", ["--backend=xla", "examples/passwords.txt"]))
        print(commands.run("train", ["--config=fast"]))
        for model in ("small", "tests/released/v2-ngram", "tests/cases/authors/tiny.h5"):
            try:
                Meter.load(model)
            except InputError as error:
                print(error, file=sys.stderr)
    """
    done = python_in(ROOT, "-c", script)
    assert done.stdout.split()[-2:] == ["1", "1"]
    _what_the_file_is, *errors = done.stderr.splitlines()
    remedies = [line.partition(" is not installed; ")[2] for line in errors]
    assert remedies == ["run: pip install 'ppsm_jax[jax]'"] * 5


@pytest.mark.parametrize("tool", ["ziglang", "pywasm"])
def test_every_build_is_pinned_to_the_same_tools(tool):
    files = ("pyproject.toml", "light/pyproject.toml", "setup.cfg")
    pins = [re.search(rf"{tool}==[\d.]+", (ROOT / name).read_text())[0] for name in files]
    assert len(set(pins)) == 1


def test_the_table_of_unicode_is_the_same_under_every_python():
    table = artefacts.path(artefacts.UNICODE).read_bytes()
    assert hashlib.sha256(table).hexdigest().startswith("4c7699eb8467e216")
