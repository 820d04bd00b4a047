"""Signs up through each example, with its own server, on a phone's screen and by keyboard alone."""

import re
import shutil
import subprocess
import sys

import helpers
import pytest

from ppsm_jax import Meter

STRONG = "lantern otter quarry fudge"
ONLY_THE_SERVER_KNOWS = "Krankenversicherung"


@pytest.fixture(scope="module", params=["html", "react", "django"])
def example(request, exported, served, tmp_path_factory):
    name = request.param
    if name == "react":
        app, vite = (
            request.getfixturevalue("app"),
            request.getfixturevalue("tools") / ".bin" / "vite",
        )
        app.run(vite, "build", "--outDir=example")
        folder, argv = (
            app.folder,
            [vite, "preview", "--outDir=example", "--host=127.0.0.1", "--port=0"],
        )
    else:
        local = shutil.ignore_patterns("ppsm", "static", "db.sqlite3")
        folder = shutil.copytree(
            helpers.ROOT / "examples" / name,
            tmp_path_factory.mktemp("example") / name,
            ignore=local,
        )
        shutil.copytree(exported, folder / ("ppsm" if name == "html" else "signup/static/ppsm"))
        argv = [sys.executable, "server.py", "0"]
    if name == "django":
        subprocess.run([sys.executable, "manage.py", "migrate", "-v0"], cwd=folder, check=True)
        argv = [sys.executable, "manage.py", "runserver", "--noreload", str(helpers.free_port())]
    with served(argv, folder) as address:
        yield name, address


def fill_in(page, name, user, password):
    """From the first field, with nothing but keys."""
    page.locator("input:visible").first.focus()
    fields = (
        [user, "", "", "", password, password]
        if name == "django"
        else [f"{user}@example.com", password]
    )
    for i, text in enumerate(fields):
        while i:
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.tagName") == "INPUT":
                break
        page.keyboard.press("Control+A")
        page.keyboard.type(text)
    page.keyboard.press("Enter")


@pytest.mark.parametrize("is_blocked", [False, True])
def test_signing_up(page, axe, example, is_blocked):
    name, address = example
    page.set_viewport_size({"width": 390, "height": 800})
    if is_blocked:
        page.route(re.compile("ppsm-weights"), lambda route: route.abort())
    posts, settled = [], ".retry:visible" if is_blocked else "ppsm-meter[ready]"
    page.on("request", lambda request: posts.extend([request] * (request.method == "POST")))
    page.goto(address)
    page.wait_for_selector(settled)

    fill_in(page, name, "ada", "kQ7#z")
    page.wait_for_selector(
        f"{'[role=alert], .errorlist' if is_blocked else '.warning'} >> text=at least 15"
    )
    assert len(posts) == is_blocked
    page.wait_for_selector(settled.replace(":visible", ":not([hidden])"), state="attached")

    fill_in(page, name, "ada", ONLY_THE_SERVER_KNOWS)
    refusal = Meter.load().check(ONLY_THE_SERVER_KNOWS, "nist").violations[0].text
    page.wait_for_selector(f"[role=alert], .errorlist >> text={refusal}")
    assert not page.locator(".verdict b").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.wait_for_selector(settled.replace(":visible", ":not([hidden])"), state="attached")
    assert axe() == []

    fill_in(page, name, f"ada{is_blocked}", STRONG)
    page.wait_for_selector("text=Welcome")
