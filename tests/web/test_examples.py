"""Signs up through each example, with its own server, on a phone's screen and by keyboard alone."""

import re
import shutil
import subprocess
import sys

import helpers
import pytest

from ppsm_jax.meter import messages

STRONG = "lantern otter quarry fudge"
ONLY_THE_SERVER_KNOWS = "verkeersveiligheid"
PHONE = {"width": 320, "height": 568}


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
        target = folder / ("ppsm" if name == "html" else "signup/static/ppsm")
        shutil.copytree(exported, target, ignore=shutil.ignore_patterns("node"))
        argv = [sys.executable, "server.py", "0"]
    if name == "django":
        subprocess.run([sys.executable, "manage.py", "migrate", "-v0"], cwd=folder, check=True)
        argv = [sys.executable, "manage.py", "runserver", "--noreload", str(helpers.free_port())]
    with served(argv, folder) as address:
        yield name, address


def fill_in(page, name, user, password, send=True):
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
        page.keyboard.insert_text(text)
    if send:
        page.keyboard.press("Enter")


def is_in_view(locator):
    box = locator.bounding_box()
    return box["y"] >= 0 and box["y"] + box["height"] <= PHONE["height"]


@pytest.mark.parametrize(("language", "is_blocked"), [("en", False), ("de", False), ("en", True)])
def test_signing_up(page, axe, meter, example, language, is_blocked):
    name, address = example
    said = messages.load(language)
    page.set_viewport_size(PHONE)
    page.set_extra_http_headers({"Accept-Language": language})
    languages = f"{{ value: ['{language}'] }}"
    page.add_init_script(f"Object.defineProperty(navigator, 'languages', {languages})")
    if is_blocked:
        page.route(re.compile("ppsm-weights"), lambda route: route.abort())
    posts, settled = [], ".retry:visible" if is_blocked else "ppsm-meter[ready]"
    page.on("request", lambda request: posts.extend([request] * (request.method == "POST")))
    page.goto(address)
    page.wait_for_selector(settled)
    assert page.get_attribute("html", "lang") == language
    field, button = page.locator("[type=password]").first, page.locator("form > button")

    fill_in(page, name, "ada", "kQ7#z")
    too_short = said["violations"]["too_short"].format(min_length=15)
    page.wait_for_selector(f".warning >> text={too_short}")
    assert len(posts) == is_blocked
    page.wait_for_selector(settled)

    fill_in(page, name, "ada", ONLY_THE_SERVER_KNOWS)
    refusal = meter.check(ONLY_THE_SERVER_KNOWS, "nist", language=language).violations[0].text
    page.wait_for_selector(f".warning >> text={refusal}")
    page.wait_for_selector(settled)
    assert len(posts) == is_blocked + 1
    verdicts = page.locator(".verdict b").all_text_contents()
    assert verdicts == ([] if is_blocked else [said["browser"]["refused"]])
    assert page.get_by_text(refusal).filter(visible=True).count() <= 2  # The other is spoken.
    assert field.evaluate("(field) => field === document.activeElement")
    assert is_in_view(field) and is_in_view(page.locator(".warning"))
    assert name == "django" or is_in_view(button)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert axe() == []

    fill_in(page, name, f"ada{language}{is_blocked}", STRONG, send=False)
    assert page.locator(".warning, .errorlist").count() == 0
    button.evaluate("(button) => (button.click(), button.click())")
    page.wait_for_selector("text=Willkommen" if language == "de" else "text=Welcome")
    assert len(posts) == is_blocked + 2
