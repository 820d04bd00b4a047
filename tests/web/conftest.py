"""The exported package, installed in an app as its users would install it."""

import contextlib
import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import helpers
import pytest

from ppsm_jax.evaluation.speed import browser as chromium

HERE = helpers.ROOT / "tests" / "web"


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "ppsm"
    assert helpers.run("export", folder).returncode == 0
    return folder


@pytest.fixture(scope="session")
def tools():
    if not (shutil.which("npm") and (HERE / "node_modules").is_dir()):
        pytest.skip("needs Node, and `npm ci --prefix tests/web`")
    return HERE / "node_modules"


class App:
    def __init__(self, folder):
        self.folder = folder

    def run(self, *argv):
        done = subprocess.run(argv, cwd=self.folder, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout


def _copy_but_lexicons(source, target):
    Path(target).write_bytes(b"" if source.endswith(".bin") else Path(source).read_bytes())


@pytest.fixture(scope="session")
def app(tools, exported, tmp_path_factory):
    """The React example and the tests' own pages. All but ppsm is found in the folder above."""
    parent = tmp_path_factory.mktemp("npm")
    (parent / "node_modules").symlink_to(tools)
    app = App(parent / "app")
    app.folder.mkdir()
    (app.folder / "package.json").write_text('{"type": "module"}')
    # Compressing the lexicons takes long, so they travel as empty files and are filled in after.
    hollow = shutil.copytree(exported, parent / "hollow", copy_function=_copy_but_lexicons)
    tarball = app.run("npm", "pack", "--silent", hollow).strip()
    app.run("npm", "install", "--offline", "--no-audit", f"./{tarball}")
    installed = app.folder / "node_modules" / "ppsm"
    for path in list(installed.rglob("*.bin")):
        path.unlink()
        path.hardlink_to(exported / path.relative_to(installed))
    local = shutil.ignore_patterns("package*.json", "node_modules", "dist", "ppsm")
    for source in (helpers.ROOT / "examples" / "react", HERE / "app"):
        shutil.copytree(source, app.folder, ignore=local, dirs_exist_ok=True)
    return app


def _files(folder, prefix=""):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.parent.name != "node")
    return {prefix + path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture(scope="session")
def built(app, tools):
    app.run(tools / ".bin" / "vite", "build", "--config=tests.config.js")
    return _files(app.folder / "dist", "built/")


@pytest.fixture(scope="session")
def page_files(exported):
    """As a static host has them, without Node's folder."""
    return _files(exported, "ppsm/")


class Site(NamedTuple):
    context: object
    files: dict  # What the server has. A test may add to it.
    address: str


@pytest.fixture(scope="module")
def site(page_files):
    pytest.importorskip("playwright")
    if not chromium.find_chromium():
        pytest.skip("the browser tests need Chromium, on the PATH or in $CHROMIUM")
    files = _files(HERE / "app") | page_files
    with chromium.open_site(files) as (browser, address):
        yield Site(browser.new_context(base_url=address), files, address)


@pytest.fixture
def page(site):
    page, errors = site.context.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert not errors


@pytest.fixture
def axe(page, tools):
    """Lists what axe finds in the page. Its rule on labels is off unless it is asked for."""

    def violations():
        if not page.evaluate("'axe' in window"):
            page.evaluate((tools / "axe-core" / "axe.min.js").read_text())
        options = {"rules": {"label-content-name-mismatch": {"enabled": True}}}
        found = page.evaluate("(options) => axe.run(options).then((r) => r.violations)", options)
        return [(rule["id"], node["html"]) for rule in found for node in rule["nodes"]]

    return violations


@pytest.fixture(scope="session")
def served():
    """Runs a server, and gives the first address that it prints."""

    @contextlib.contextmanager
    def run(argv, folder):
        environment = {**os.environ, "PYTHONUNBUFFERED": "1", "NO_COLOR": "1"}
        with subprocess.Popen(
            argv, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
        ) as server:
            try:
                yield next(line for line in server.stdout if "http://" in line).split()[-1]
            finally:
                server.terminate()

    return run
