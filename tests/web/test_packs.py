"""Word packs, as a page fetches them."""

import re

import pytest

GERMAN_WORD, RANDOM = "Rentenversicherungen", "kT9#vq2Lx!7mRz4w"
PACKS = re.compile("ppsm-pack-")
FORM = """<!doctype html><html lang="{}"><meta charset="utf-8">
<script type="module" src="ppsm/ppsm-meter.js"></script>
<form><input id="password" type="password">
<ppsm-meter for="password" min-rating="3" compact></ppsm-meter></form>"""


@pytest.fixture
def open_form(site, page):
    """Returns the languages of the packs that the page asks for, then and later."""

    def go(of_page, of_browser):
        asked = []
        page.on("request", lambda request: asked.extend(re.findall(r"pack-(..)\.bin", request.url)))
        override = f"{{ value: {of_browser} }}"
        page.add_init_script(f"Object.defineProperty(navigator, 'languages', {override})")
        site.files["packs.html"] = FORM.format(of_page).encode()
        page.goto("packs.html")
        page.wait_for_selector("ppsm-meter[ready]")
        return asked

    return go


def is_accepted(page, password):
    page.fill("#password", password)
    return page.evaluate("password.checkValidity()")


def test_packs_follow_the_languages_and_never_what_is_typed(page, open_form):
    asked = open_form("fr-CA", ["en-GB", "PT", "nl", "fr"])
    assert not is_accepted(page, "холодильник")
    assert not is_accepted(page, "生日快乐")
    assert is_accepted(page, GERMAN_WORD)
    assert sorted(asked) == ["fr", "pt"]
    page.evaluate("document.querySelector('ppsm-meter').lang = 'de-AT'")
    page.wait_for_selector(".warning:has-text('ein einzelnes Wort')")
    assert not is_accepted(page, GERMAN_WORD)
    assert sorted(asked) == ["de", "fr", "pt"]


@pytest.mark.parametrize("answer", [{"status": 404}, {"body": "cut short"}, "never"])
def test_a_missing_pack_gives_no_all_clear_and_leaves_the_form_open(page, open_form, answer):
    held = []
    if answer == "never":
        hurry = "const wait = setTimeout; setTimeout = (f, ms) => wait(f, ms == 5000 ? 0 : ms)"
        page.add_init_script(hurry)
        page.route(PACKS, lambda route: held.append(route))
    else:
        page.route(PACKS, lambda route: route.fulfill(**answer))
    open_form("en", ["de"])
    assert not is_accepted(page, "sunshine")
    assert is_accepted(page, RANDOM)
    assert page.text_content(".verdict b") == "strong"  # No pack would change this.
    assert is_accepted(page, GERMAN_WORD)
    assert page.text_content(".verdict") == "not fully checked"
    assert page.locator(".shade0, .shade1").count() == 0
    if answer == "never":
        held[0].continue_()
    else:
        page.unroute(PACKS)
        page.get_by_role("button", name="Try again").click()
    page.wait_for_selector(".warning:has-text('a single word')")
    assert not is_accepted(page, GERMAN_WORD)
