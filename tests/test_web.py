import gzip
import http.client
import re
import signal

import generated
import numpy as np
import pytest
from helpers import finish, start, strength_cases

from ppsm_jax.benchmark import browser as chromium
from ppsm_jax.web import export

ATTACK = "<script>window.hit=1</script><img src=x onerror=window.hit=1>"
SCORE_ALL = """async ([passwords, context]) => {
  const meter = await (await import("./ppsm.js")).Meter.load();
  return passwords.map((password) => meter.score(password, context));
}"""


@pytest.fixture(scope="module")
def site(meter):
    pytest.importorskip("playwright")
    if not chromium.find_chromium():
        pytest.skip("the browser tests need Chromium, on the PATH or in $CHROMIUM")
    with chromium.open_site(export.site_files(meter.model)) as opened:
        yield opened


@pytest.fixture
def page(site):
    browser, address = site
    page = browser.new_page(viewport={"width": 360, "height": 740})
    page.requests, errors = [], []
    page.on("request", lambda request: page.requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(address)
    page.wait_for_selector("ppsm-meter[ready]")
    yield page
    page.close()
    assert not errors


def tiles(page):
    return page.locator(".characters button")


def test_typing_colours_characters_and_sends_nothing(page, site):
    loaded = list(page.requests)
    assert all(url.startswith(site[1]) for url in loaded)
    page.type("#password", "iloveyou#Q\n")
    assert (tiles(page).nth(4).get_attribute("class"), tiles(page).last.get_attribute("class")) == (
        "shade4",
        "shade0",
    )
    tiles(page).nth(2).click()
    page.wait_for_selector("[role=status]:has-text('guesses')", state="attached")
    assert page.requests == loaded
    assert (
        page.evaluate("localStorage.length + sessionStorage.length + document.cookie.length") == 0
    )


def test_a_masked_field_stays_masked_until_it_is_revealed(page):
    page.type("#password", "sunshine")
    tiles(page).first.click()
    assert page.get_attribute("#password", "type") == "password"
    assert page.locator(".characters span").all_inner_texts() == ["•"] * 8
    assert re.fullmatch(r"Character 1: [a-z ]+", tiles(page).first.get_attribute("aria-label"))
    assert page.locator(".likely").count() == 0
    page.click(".reveal")
    assert "".join(page.locator(".characters span").all_inner_texts()) == "sunshine"


def test_a_substitute_can_be_chosen_by_keyboard(page):
    page.type("#password", "sunshine")
    strength = "document.querySelector('ppsm-meter').result.guesses_log10"
    before = page.evaluate(strength)
    for key in ("Tab", "Tab", "ArrowRight", "ArrowRight", "Enter", "Tab", "Enter"):
        page.keyboard.press(key)
    assert re.fullmatch("su[^n]shine", page.input_value("#password"))
    assert page.evaluate(strength) > before


def test_suggestions_differ_between_draws(page):
    page.type("#password", "sunshine")
    draws = []
    for _ in range(2):
        tiles(page).first.click()
        draws.append(page.locator(".substitutes span").all_inner_texts())
        page.keyboard.press("Escape")
    assert draws[0] != draws[1]


def test_markup_stays_text_and_fits_a_phone(page):
    page.click(".reveal")
    page.fill("#password", ATTACK)
    assert "".join(page.locator(".characters span").all_inner_texts()) == ATTACK.replace(" ", "␣")
    assert page.locator("ppsm-meter img, ppsm-meter script").count() == 0
    assert page.evaluate("[window.hit, document.documentElement.scrollWidth]") == [None, 360]


def test_the_element_enforces_a_minimum_rating_with_context(page):
    page.evaluate("document.querySelector('ppsm-meter').setAttribute('min-rating', 3)")
    valid = "document.getElementById('password').checkValidity()"
    page.fill("#password", "Zorblattix42")
    assert page.evaluate(valid)
    page.fill("#context", "zorblattix")
    assert not page.evaluate(valid)
    page.fill("#password", "x" * 300)
    assert not page.evaluate(valid)


def test_browser_and_python_agree(page, meter):
    passwords, context = generated.varied(5, 1000), ["Acme Corp", "ada@example.com"]
    results, expected = (
        page.evaluate(SCORE_ALL, [passwords, context]),
        meter.score(passwords, context),
    )
    for column in ("guesses_log10", "log_score"):
        np.testing.assert_allclose([r[column] for r in results], expected[column], atol=0.02)


def test_the_browser_has_every_strength_case_in_range(page):
    results = page.evaluate(SCORE_ALL, [[case[0] for case in strength_cases()], []])
    for result, (_, low, high, kind) in zip(results, strength_cases(), strict=True):
        assert low <= result["guesses_log10"] <= high, kind


def test_markup_stays_text_in_the_report(page, command, tmp_path):
    (path := tmp_path / "<img src=y>.csv").write_text(f"user,password\n{ATTACK},{ATTACK}\n")
    command("score_file", path, f"--report={tmp_path / 'audit.html'}", "--report_passwords")
    page.requests.clear()
    page.goto((tmp_path / "audit.html").as_uri())
    assert page.inner_text("td code") == ATTACK
    assert (page.locator("script, img").count(), len(page.requests)) == (0, 1)


def test_the_export_is_small_and_keeps_out_of_other_folders(command, tmp_path):
    assert command("export", tmp_path / "site").returncode == 0
    assert sum(len(gzip.compress(f.read_bytes())) for f in (tmp_path / "site").iterdir()) <= 1.5e6
    assert "holds other files" in command("export", tmp_path).stderr
    assert "one-pass" in command("export", tmp_path / "other", "--model=small").stderr


def test_serve_answers_on_loopback_for_its_own_files_only(command):
    process = start("serve", "--port=0")
    try:
        port = int(re.search(rb"http://127.0.0.1:(\d+)/", process.stderr.readline())[1])
        statuses = []
        for path in ("/", "/ppsm.js", "/../export.py"):
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
            connection.request("GET", path)
            statuses.append(connection.getresponse().status)
        assert statuses == [200, 200, 404]
        assert "cannot listen" in command("serve", f"--port={port}").stderr
    finally:
        process.send_signal(signal.SIGINT)
    result = finish(process)
    assert (result.returncode, result.stderr) == (0, "")
