"""What differs between browsers, in Chromium and in Firefox.

Playwright drives the system's own Firefox through WebDriver BiDi.
"""

import shutil

import pytest
import range_service

from ppsm_jax import Meter
from ppsm_jax.evaluation.speed import browser as chromium

BREACHED, STRONG = "Zp4&hw8Nc^2vBy6q", "kT9#vq2Lx!7mRz4w"
NAME = "xqzvlorbjattikwuf"  # Strong, unless it is the user's own.
FORM = """<!doctype html><html lang="{language}"><meta charset="utf-8">
<script type="module" src="ppsm/ppsm-meter.js"></script>
<form action="done.html"><input id="email" name="email"><input id="password" type="{type}">
<ppsm-meter for="password" context-from="email" policy="nist" {more}></ppsm-meter>
<button id="send">Send</button></form>"""


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request):
    api = pytest.importorskip("playwright.sync_api")
    if request.param == "chromium":
        options = {"executable_path": chromium.find_chromium()}
    else:
        path = shutil.which("firefox-esr") or shutil.which("firefox")
        options = {"executable_path": path, "channel": "moz-firefox"}
    if not options["executable_path"]:
        pytest.skip(f"needs {request.param} on the PATH")
    with api.sync_playwright() as playwright:
        launched = getattr(playwright, request.param).launch(**options)
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def open_form(browser, page_files):
    files = {**page_files, "done.html": b"<!doctype html><p id=done>Done"}
    page = browser.new_page()
    with chromium.serving(files) as address:

        def go(language="en", field_type="password", more=""):
            name = f"form{len(files)}.html"
            files[name] = FORM.format(language=language, type=field_type, more=more).encode()
            page.goto(address + name)
            page.wait_for_selector("ppsm-meter[ready]")
            return page

        yield go


def refusal(page):
    return page.evaluate("document.getElementById('password').validationMessage")


def test_a_german_page_gives_pythons_verdict_and_takes_a_substitute(open_form):
    page, python = open_form("de"), Meter.load("fast", "float32", "browser-de")
    for password in ("Eichhörnchenkobel", "холодильник", "Rentenversicherungen"):
        page.fill("#password", password)
        decision = python.check(password, "nist", language="de")
        result = page.evaluate("document.querySelector('ppsm-meter').result")
        assert result["guesses_log10"] == pytest.approx(decision.guesses_log10, abs=3e-3)
        assert result["violations"] == list(map(vars, decision.violations))
    assert "stärkeres" in refusal(page)
    page.locator(".characters button").nth(2).click()
    page.locator(".substitutes button").first.click()
    assert page.input_value("#password")[2] != password[2]


def test_the_range_service_is_heard_before_the_form_is_sent(open_form):
    with range_service.serving({BREACHED: 3}) as service:
        page = open_form(more=f'breached="{service.address}"')
        page.fill("#password", BREACHED)
        page.click("#send")
        page.wait_for_selector(".warning:has-text('data breach')")
        page.fill("#password", STRONG)
        page.press("#password", "Enter")
        page.wait_for_selector("#done")
    assert service.prefixes() == [range_service.sha1(one)[:5] for one in (BREACHED, STRONG)]


def test_a_form_that_back_restores_is_judged_as_it_stands(open_form):
    page = open_form(field_type="text")  # A browser restores a password only if it was shown.
    page.fill("#email", NAME)
    page.fill("#password", NAME)
    page.evaluate("document.forms[0].submit()")  # This skips the refusal.
    page.wait_for_selector("#done")
    page.evaluate("history.back()")
    page.wait_for_selector(".warning:has-text('known about you')")
    assert page.input_value("#password") == NAME
    assert "known about you" in refusal(page)
    page.fill("#password", STRONG)
    page.click("#send")
    page.wait_for_selector("#done")
