import gzip
import http.client
import json
import re
import signal

import pytest
import vectors
from helpers import RELEASED, finish, python, start

from ppsm_jax import Meter
from ppsm_jax.evaluation.speed import browser as chromium
from ppsm_jax.lexicons import lexicon
from ppsm_jax.limits import MAX_CONTEXT
from ppsm_jax.meter import messages
from ppsm_jax.web import export

ATTACK = "<script>window.hit=1</script><img src=x onerror=window.hit=1>"
STRONG = "kT9#vq2Lx!7mRz4w"
METER = "document.querySelector('ppsm-meter')"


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
    assert [tiles(page).nth(i).get_attribute("data-level") for i in (4, 9)] == ["4", "0"]
    tiles(page).nth(2).click()
    page.wait_for_selector("[role=status]:has-text('guesses')", state="attached")
    assert page.requests == loaded
    assert (
        page.evaluate("localStorage.length + sessionStorage.length + document.cookie.length") == 0
    )


def test_a_page_that_allows_it_runs_webassembly(page):
    assert [url.rpartition("/")[2] for url in page.requests if "core." in url] == ["ppsm-core.wasm"]


def test_a_page_that_forbids_webassembly_gets_the_translation(site, meter):
    page, requests, policy = site[0].new_page(), [], "script-src 'self'"
    page.on("request", lambda request: requests.append(request.url.rpartition("/")[2]))
    rows = json.dumps([[row["password"], row["context"]] for row in vectors.read()])
    score_all = """async (rows) => {
      const meter = await (await import("./ppsm.js")).Meter.load();
      return JSON.parse(rows).map((row) => meter.score(...row));
    }"""
    with chromium.serving(export.site_files(meter.model), policy) as address:
        assert page.goto(address).headers["content-security-policy"] == policy
        page.wait_for_selector("ppsm-meter[ready]")
        page.type("#password", "Jessica.1987")
        assert " and a year" in page.inner_text(".warning")
        vectors.check(list(map(vectors.outcome, page.evaluate(score_all, rows))))
    assert [name for name in requests if "core." in name] == ["core.generated.js"]
    page.close()


def test_a_masked_field_stays_masked_until_it_is_revealed(page):
    page.type("#password", "sunshine")
    tiles(page).first.click()
    assert page.get_attribute("#password", "type") == "password"
    assert page.locator(".characters span").all_inner_texts() == ["•"] * 8
    assert re.fullmatch(r"Character 1: [a-z ]+", tiles(page).first.get_attribute("aria-label"))
    assert page.locator(".likely").count() == 0
    assert "sunshine" not in page.evaluate(f"{METER}.shadowRoot.textContent")
    page.click(".reveal")
    assert "".join(page.locator(".characters span").all_inner_texts()) == "sunshine"


def test_a_substitute_can_be_chosen_by_keyboard(page):
    page.type("#password", "sunshine")
    strength = f"{METER}.result.guesses_log10"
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
    page.evaluate(f"{METER}.setAttribute('min-rating', 3)")
    valid = "document.getElementById('password').checkValidity()"
    page.fill("#password", "Zorblattix42")
    assert page.evaluate(valid)
    page.fill("#context", "zorblattix")
    assert not page.evaluate(valid)
    page.fill("#context", "x" * (MAX_CONTEXT + 1))
    assert not page.evaluate(valid)
    assert "too much text" in page.inner_text(".verdict")
    page.fill("#context", "")
    assert page.evaluate(valid)
    page.fill("#password", "x" * 300)
    assert not page.evaluate(valid)


def test_the_verdict_comes_first_and_is_python_s(page):
    why = Meter.load(lexicon="browser").explain("Jessica.1987")
    page.click(".reveal")
    page.fill("#password", why.password)
    assert page.inner_text(".warning") == why.warning.text
    assert page.locator(".advice li").all_inner_texts() == [advice.text for advice in why.advice]
    shown = [page.locator(f".parts {tag}").all_inner_texts() for tag in ("bdi", "small")]
    assert shown == [
        [why.password[p.start : p.end] for p in why.parts],
        [p.text for p in why.parts],
    ]
    order = (".verdict", ".warning", ".advice", ".times", ".parts", ".tiles")
    heights = [page.locator(name).bounding_box()["y"] for name in order]
    assert heights == sorted(heights)
    page.fill("#password", STRONG)
    assert not page.is_visible(".why")


def test_colours_never_contradict_the_rating(page):
    def shades(password):
        page.fill("#password", password)
        return set(tiles(page).evaluate_all("(all) => all.map((tile) => tile.className)"))

    assert shades("x7K") <= {"shade3", "shade4"}
    assert shades(f"iloveyou{STRONG}") == {"shade0", "shade1"}


def test_an_emoji_or_an_accented_letter_is_one_tile(page):
    graphemes = ["👩‍👩‍👧", "q\u0301", "🇩🇪", "1️⃣", *"sunshine"]
    page.click(".reveal")
    page.fill("#password", "".join(graphemes))
    assert page.locator(".characters span").all_inner_texts() == graphemes
    assert page.locator(".characters small").all_inner_texts()[:4] == ["?"] * 4
    tiles(page).nth(1).click()
    assert "Character 2 cannot be judged" in page.inner_text(".panel")
    tiles(page).nth(7).click()
    page.locator(".substitutes button").first.click()
    assert re.fullmatch("".join(graphemes[:7]) + "[^s]hine", page.input_value("#password"))


def test_the_element_speaks_the_page_s_language_or_its_own(page):
    page.evaluate(f"{METER}.setAttribute('min-rating', 3)")
    page.fill("#password", "123456")
    for owner, tag, language in [
        ("document.documentElement", "de-AT", "de"),
        (METER, "tlh", "en"),
        (METER, "de_DE", "de"),
    ]:
        page.evaluate(f"{owner}.lang = '{tag}'")
        words = messages.load(language)
        assert words["weaknesses"]["top_10"] in page.inner_text(".warning")
        assert page.inner_text(".reveal") == words["browser"]["show"]
        assert (
            page.evaluate("password.validationMessage") == words["browser"]["notices"]["too_weak"]
        )


def test_a_file_of_messages_needs_no_code_and_stays_text(page):
    own = {"warning": f"{ATTACK} {{weakness}}", "browser": {"show": "Afficher"}}
    page.route("**/fr.json", lambda route: route.fulfill(body=json.dumps(own)))
    page.fill("#password", "123456")
    page.evaluate(f"{METER}.setAttribute('messages', 'fr.json')")
    page.get_by_role("button", name="Afficher").wait_for()
    assert page.inner_text(".warning").startswith(f"{ATTACK} one of")
    with page.expect_console_message(lambda message: "cannot use the messages" in message.text):
        page.evaluate(f"{METER}.setAttribute('messages', 'missing.json')")
    assert page.inner_text(".reveal") == "Show password"


def test_markup_stays_text_in_the_report(page, command, tmp_path):
    (path := tmp_path / "<img src=y>.csv").write_text(f"user,password\n{ATTACK},{ATTACK}\n")
    command("score_file", path, f"--report={tmp_path / 'audit.html'}", "--report_passwords")
    page.requests.clear()
    page.goto((tmp_path / "audit.html").as_uri())
    assert ATTACK in page.locator("td code").all_inner_texts()
    assert (page.locator("script, img").count(), len(page.requests)) == (0, 1)


def test_the_export_is_small_and_keeps_out_of_other_folders(command, tmp_path):
    site = tmp_path / "site"
    assert "only Node reads" in command("export", site).stderr
    assert len(list(site.glob("node/*"))) == 4
    assert command("export", site, "--lexicon=browser").returncode == 0
    assert list(site.glob("node/*")) == []
    packs = set(site.glob("ppsm-pack-*"))
    assert len(packs) == len(lexicon.PACKS)
    assert max(path.stat().st_size for path in packs) < 1e6
    files = {path for path in site.rglob("*") if path.is_file()} - packs
    assert sum(len(gzip.compress(path.read_bytes(), 6)) for path in files) <= 3e6
    assert "holds other files" in command("export", tmp_path).stderr
    assert "one-pass" in command("export", tmp_path / "other", "--model=small").stderr


def test_the_export_carries_each_lexicon_s_licence(command, tmp_path):
    bundled, *_ = lexicon.load("browser")
    (own := tmp_path / "own.bin").write_bytes(
        lexicon.Lexicon.of(bundled.tables, "Ours.").to_bytes()
    )
    assert command("export", tmp_path / "site", f"--lexicon=browser,{own}").returncode == 0
    notice = (tmp_path / "site" / "NOTICE.md").read_text("utf-8")
    assert bundled.notice in notice and "Ours." in notice


def test_publishing_what_is_not_bundled_is_warned_of(command, tmp_path):
    own = [
        f"--lexicon=browser,{RELEASED / 'v2-lexicon.bin'}",
        f"--model={RELEASED / 'v2-ngram-bundle'}",
    ]
    assert "publishes" not in command("export", tmp_path, "--lexicon=browser-de").stderr
    for flag in own:
        assert command("export", tmp_path, flag).stderr.count("Any visitor can") == 1
    server = start("serve", "--port=0", *own)
    said = [server.stderr.readline().decode() for _ in range(3)]
    server.kill()
    server.communicate()
    assert sum("this publishes" in line for line in said) == 2


def test_a_lexicon_that_cannot_be_used_is_refused(command, tmp_path):
    assert "cannot read" in command("export", tmp_path / "site", "--lexicon=nowhere").stderr
    assert "cannot read" in command("serve", "--lexicon=nowhere").stderr
    bundle = command("export", tmp_path / "site", "--format=bundle", "--lexicon=none")
    assert "needs --calibrate" in bundle.stderr
    assert not (tmp_path / "site").exists()


def test_an_export_needs_no_jax(tmp_path):
    code = f"""if True:
        import sys
        sys.modules.update(jax=None, scipy=None)
        from ppsm_jax import commands
        print(commands.run("export", [{str(tmp_path)!r}, "--lexicon=browser"]))
    """
    assert python(code) == "0"


def test_serve_answers_on_loopback_for_its_own_files_only(command):
    process = start("serve", "--port=0")
    try:
        port = int(re.search(rb"http://127.0.0.1:(\d+)/", process.stderr.readline())[1])
        statuses = []
        for path in ("/", "/core/model.js", "/../export.py"):
            connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
            connection.request("GET", path)
            statuses.append(connection.getresponse().status)
        assert statuses == [200, 200, 404]
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
        connection.request("GET", "/ppsm-model.json")
        keys = sum(table["keys"] for table in json.load(connection.getresponse())["lexicons"])
        assert keys == sum(one.keys for one in lexicon.load("full"))
        assert "cannot listen" in command("serve", f"--port={port}").stderr
    finally:
        process.send_signal(signal.SIGINT)
    result = finish(process)
    assert (result.returncode, result.stderr) == (0, "")
