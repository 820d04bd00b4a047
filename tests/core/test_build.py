"""The build, on copies of the package."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import EXAMPLE, ROOT

from ppsm_jax.core import artefacts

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


@pytest.fixture
def copy(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__", "small")
    shutil.copytree(ROOT / "ppsm_jax", tmp_path / "ppsm_jax", ignore=ignore)
    shutil.copy(ROOT / "setup.cfg", tmp_path)
    return tmp_path


def run_in(folder, module, *arguments):
    argv, environment = [sys.executable, "-m", module, *arguments], {**os.environ, "PYTHONPATH": ""}
    return subprocess.run(argv, cwd=folder, env=environment, capture_output=True, text=True)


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
    assert run_in(copy, "ppsm_jax.core.build").stderr == ""
    why = json.loads(run_in(copy, "ppsm_jax", "explain", "--json", "otterq7Xz¬").stdout)
    assert [why["parts"][-1][key] for key in ("start", "kind", "text")] == [5, "tail", "a tail"]


def test_developers_get_the_compiler_that_the_build_is_pinned_to():
    files = ("pyproject.toml", "setup.cfg")
    first, second = (re.findall(r"ziglang==[\d.]+", (ROOT / name).read_text()) for name in files)
    assert first == second != []


def test_the_table_of_unicode_is_the_same_under_every_python():
    table = artefacts.path(artefacts.UNICODE).read_bytes()
    assert hashlib.sha256(table).hexdigest().startswith("4c7699eb8467e216")
