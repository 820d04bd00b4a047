"""What may differ between browsers, in Chromium and in Firefox."""

import contextlib
import re
import time

import firefox
import pytest
import range_service

from ppsm_jax import Meter

BREACHED, STRONG = "Zp4&hw8Nc^2vBy6q", "kT9#vq2Lx!7mRz4w"
NAME = "xqzvlorbjattikwuf"  # Strong, unless it is the user's own.
FORM = """<!doctype html><html lang="{language}"><meta charset="utf-8">
<script type="module" src="ppsm/ppsm-meter.js"></script>
<form action="done.html"><input id="email" name="email"><input id="password" type="{type}">
<ppsm-meter id="meter" for="password" context-from="email" policy="nist" {more}></ppsm-meter>
<button>Send</button></form>"""
IS_SENT = "Boolean(window.done)"


class Form:
    def __init__(self, page, site):
        self.page, self.site = page, site

    def open(self, language="en", field_type="password", more=""):
        name = f"form{len(self.site.files)}.html"
        self.site.files[name] = FORM.format(language=language, type=field_type, more=more).encode()
        self.site.files["done.html"] = b"<!doctype html><p id=done>Done"
        self.page.goto(self.site.address + name)
        self.wait_for("meter.hasAttribute('ready')")

    def wait_for(self, condition):
        for _ in range(600):
            with contextlib.suppress(Exception):  # Between two pages there is none to ask.
                if self.page.evaluate(condition):
                    return
            time.sleep(0.05)
        pytest.fail(f"never true: {condition}")

    def says(self, text):
        self.wait_for(f"meter.shadowRoot.querySelector('.warning').textContent.includes('{text}')")

    def type(self, text, field="password"):
        self.page.evaluate(f"({field}.focus(), {field}.select())")
        self.page.keyboard.type(text)

    def click(self, selector):
        self.page.evaluate(f"meter.shadowRoot.querySelector('{selector}').click()")


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def form(request, site, tmp_path_factory):
    if request.param == "chromium":
        opened = contextlib.closing(site.context.new_page())
    elif firefox.find():
        pytest.importorskip("websockets")
        opened = firefox.opened(tmp_path_factory.mktemp("profile"))
    else:
        pytest.skip("needs Firefox on the PATH, such as Debian's firefox-esr")
    with opened as page:
        yield Form(page, site)


def test_a_german_page_gives_pythons_verdict_and_takes_a_substitute(form):
    python = Meter.load("fast", "float32", "browser-de")
    form.open("de")
    for password in ("Eichhörnchenkobel", "холодильник", "Rentenversicherungen"):
        form.type(password)
        decision = python.check(password, "nist", language="de")
        result = form.page.evaluate("meter.result")
        assert result["guesses_log10"] == pytest.approx(decision.guesses_log10, abs=3e-3)
        assert result["violations"] == list(map(vars, decision.violations))
    assert "stärkeres" in form.page.evaluate("password.validationMessage")
    form.type("sunshine")
    form.click(".characters button")
    form.click(".substitutes button")
    assert re.fullmatch("[^s]unshine", form.page.evaluate("password.value"))


def test_the_range_service_is_heard_before_the_form_is_sent(form):
    with range_service.serving({BREACHED: 3}) as service:
        form.open(more=f'breached="{service.address}"')
        form.type(BREACHED + "\n")
        form.says("data breach")
        assert not form.page.evaluate(IS_SENT)
        form.type(STRONG + "\n")
        form.wait_for(IS_SENT)
    assert service.prefixes() == [range_service.sha1(one)[:5] for one in (BREACHED, STRONG)]


def test_a_form_that_back_restores_is_judged_as_it_stands(form):
    form.open(field_type="text")  # A browser restores a password only if it was shown.
    form.type(NAME, "email")
    form.type(NAME)
    form.page.evaluate("void setTimeout(() => document.forms[0].submit())")  # It skips the check.
    form.wait_for(IS_SENT)
    form.page.evaluate("void setTimeout(() => history.back())")
    form.says("known about you")
    assert form.page.evaluate("[password.value, password.checkValidity()]") == [NAME, False]
    form.type(STRONG + "\n")
    form.wait_for(IS_SENT)
