"""The manual's examples run and print what it shows, and its flags and links exist.

A page's `python` and `sh` blocks run in order, in one scratch folder. A `text` block right after
one is its output, where a line of `…` stands for any lines. A comment on the line before a block,
which readers do not see, changes that:

    <!-- not run: it needs a GPU -->        The block is not run. Its flags are still checked.
    <!-- run only: bin/explain otter -->    Only this part of the block is run.
"""

import functools
import importlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pytest
from absl import flags
from helpers import ROOT

from ppsm_jax import commands
from ppsm_jax.training import config_files

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

FENCE = re.compile(r"^ *```.*?^ *```$", re.M | re.S)
BLOCK = re.compile(
    r"(?:^<!-- (?P<mark>not run|run only): (?P<detail>[^\n]+) -->\n)?"
    r"^```(?P<language>\w+)\n(?P<code>.*?)^```\n"
    r"(?:\n```text\n(?P<output>.*?)^```\n)?",
    re.M | re.S,
)
# One of our commands, with its arguments up to the next pipe, `&&`, `;`, comment or line.
COMMAND = re.compile(r"(?:(?<![\w/])bin/|(?<![\w/-])ppsm )([a-z_]+)((?: (?!#)[^\s|&;]+)*)")
SERVER = re.compile(r"(bin/|ppsm )(serve|api)\b")
LEAVES_THE_FOLDER = re.compile(r"\b(pip|npm|curl|sudo|docker) ")
NEEDS_A_SHELL = re.compile(r"[|&;<>$*`]")
SCORE = re.compile(r"-?\d+\.\d+")


class Example(NamedTuple):
    language: str
    code: str
    output: str | None


def examples_to_run(text):
    for block in BLOCK.finditer(text):
        code = block["code"]
        if block["language"] not in ("python", "sh") or block["mark"] == "not run":
            continue
        if block["mark"] == "run only":
            assert block["detail"] in code
            code = block["detail"]
        if block["language"] == "sh":
            if SERVER.search(code):  # It would never end. The servers have tests of their own.
                continue
            assert not LEAVES_THE_FOLDER.search(code), f"mark this block as not run:\n{code}"
        yield Example(block["language"], code, block["output"])


def run_shell(code, command):
    """Returns the standard output. Plain `bin/` commands run in this process, which is quicker."""
    lines = code.replace("\\\n", " ").strip().splitlines()
    if all(line.startswith("bin/") and not NEEDS_A_SHELL.search(line) for line in lines):
        calls = [shlex.split(line.removeprefix("bin/"), comments=True) for line in lines]
        results = [command(*call) for call in calls]
    else:
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        bash = ["bash", "-e", "-o", "pipefail", "-c", code]
        settings = {"env": os.environ | {"PATH": path}, "stdin": subprocess.DEVNULL, "timeout": 300}
        results = [subprocess.run(bash, capture_output=True, encoding="utf-8", **settings)]
    for result in results:
        assert result.returncode == 0, f"{code}\n{result.stderr}"
    return "".join(result.stdout for result in results)


def same_line(shown, printed):
    """Spacing may differ, and scores may move a little. Whole numbers and words may not."""

    def words(line):
        return "".join(SCORE.sub("#", line).split())

    def scores(line):
        return [float(score) for score in SCORE.findall(line)]

    is_near = scores(printed) == pytest.approx(scores(shown), rel=0.05, abs=0.15)
    return words(shown) == words(printed) and is_near


def same_lines(shown, printed):
    if not shown:
        return not printed
    if shown[0] == "…":
        return any(same_lines(shown[1:], printed[i:]) for i in range(len(printed) + 1))
    return bool(printed) and same_line(shown[0], printed[0]) and same_lines(shown[1:], printed[1:])


@each_page
def test_examples_run_and_print_what_is_shown(page, command, capfd, tmp_path, monkeypatch):
    for folder in ("bin", "configs", "examples", "tests"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    variables = {}
    for example in examples_to_run(page.read_text("utf-8")):
        if example.language == "sh":
            printed = run_shell(example.code, command)
        else:
            capfd.readouterr()
            exec(compile(example.code, page.name, "exec"), variables)
            printed = capfd.readouterr().out
        if example.output is not None:
            is_as_shown = same_lines(example.output.splitlines(), printed.splitlines())
            assert is_as_shown, f"{example.code}\nprinted:\n{printed}"


@functools.cache
def flags_of(name):
    values = flags.FlagValues()
    importlib.import_module(f"ppsm_jax.commands.{name}").define_flags(values)
    return {"help", *values, *(f"no{flag}" for flag in values if values[flag].boolean)}


def unknown_flags(text):
    """Of our commands in a page's shell blocks, whether they run or not, and in its inline code."""
    scripts = [block["code"] for block in BLOCK.finditer(text) if block["language"] == "sh"]
    inline = re.findall(r"`([^`\n]+)`", FENCE.sub("", text))
    code = re.sub(r" *\\\n *| +", " ", "\n".join([*scripts, *inline]))
    unknown = []
    for name, rest in COMMAND.findall(code):
        if name not in commands.COMMANDS:
            unknown.append(name)
            continue
        given = dict(re.findall(r" --([\w.]+)=?(\S*)", rest))
        fields = [flag for flag in given if flag.startswith("config.")]
        unknown += [f"{name} --{flag}" for flag in given if flag not in {*flags_of(name), *fields}]
        if "config" in given:  # It raises for a config or a field that does not exist.
            overrides = [f"--{field}={given[field]}" for field in fields]
            config_files.load(Path(given["config"]).stem, overrides)
    return unknown


@each_page
def test_commands_and_flags_exist(page):
    assert unknown_flags(page.read_text("utf-8")) == []


def anchors(page):
    """As GitHub makes them: `## The paper's model` is `#the-papers-model`."""
    headings = re.findall(r"^#+ (.+)", FENCE.sub("", page.read_text("utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)\)", FENCE.sub("", page.read_text("utf-8"))):
        if re.match(r"\w+:", link):  # Another site.
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


@each_page
def test_links_resolve(page):
    assert broken_links(page) == []


def test_a_wrong_page_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A page's title\n"
        "[good](#a-pages-title), [bad](#title), [worse](gone.md), `ppsm crack`\n"
        "<!-- not run: a reason -->\n"
        "```sh\nbin/explain --nojson \\\n  --colour=red | sort --reverse\n```\n"
        "```python\nprint(1)\n```\n\n```text\n1\n```\n"
    )
    assert broken_links(page) == ["#title", "gone.md"]
    assert unknown_flags(page.read_text()) == ["explain --colour", "crack"]
    assert list(examples_to_run(page.read_text())) == [("python", "print(1)\n", "1\n")]

    shown = ["…", "otter  5.70  1"]
    assert same_lines(shown, ["header", "otter\t5.8\t1"])
    for printed in (["otter 6.7 1"], ["otter 5.7 2"], ["otter 5.7 1", "more"], []):
        assert not same_lines(shown, printed)
