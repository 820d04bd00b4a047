"""The export as an npm package: in Node, under tsc and Vite, and in the React example."""

import json
import re
import shutil

import pytest
from helpers import ROOT

import ppsm_jax

STRONG = "kT9#vq2Lx!7mRz4w"


def node(app, script):
    """What a module, run in the app's folder, passes to `give`."""
    give = "const give = (value) => console.log(JSON.stringify(value));"
    return json.loads(app.run("node", "--input-type=module", "--eval", give + script))


def test_node_scores_from_the_installed_package(app, exported, meter):
    scores = node(
        app,
        f"""import {{ Meter }} from "ppsm";
        const folders = [undefined, "node_modules/ppsm", new URL("{exported.as_uri()}/")];
        const meters = await Promise.all(folders.map((folder) => Meter.load(folder)));
        give(meters.map((meter) => meter.score("Zerubabel77").guesses_log10));""",
    )
    (expected,) = meter.score(["Zerubabel77"]).guesses_log10
    assert scores == pytest.approx([expected] * 3, abs=0.02)
    assert (app.folder / "node_modules" / "ppsm" / "NOTICE.md").exists()
    manifest = json.loads((app.folder / "node_modules" / "ppsm" / "package.json").read_text())
    assert manifest["version"] == ppsm_jax.__version__


def test_a_missing_model_is_named(app):
    script = """import { Meter } from "ppsm"; Meter.load("nowhere").catch((e) => give(e.message))"""
    assert re.match(r"cannot load ppsm-\S+: ENOENT.*nowhere", node(app, script))


def test_a_server_can_import_and_render_the_element(app):
    html = node(
        app,
        """import "ppsm/element";
        import "ppsm/react";
        import { createElement } from "react";
        import { renderToString } from "react-dom/server";
        give(renderToString(createElement("ppsm-meter", { for: "password" })));""",
    )
    assert html == '<ppsm-meter for="password"></ppsm-meter>'


def test_the_zxcvbn_call_takes_and_gives_what_dropbox_does(app):
    theirs, weak, empty, long, alone, known = node(
        app,
        f"""import dropbox from "zxcvbn";
        import zxcvbn from "ppsm/zxcvbn";
        const long = "{STRONG}".repeat(99), name = "xqzvlorbjattikwuf";
        give([dropbox("password"), zxcvbn("password"), zxcvbn(""), zxcvbn(long),
              zxcvbn(name, null), zxcvbn(name, [undefined, 1987, {{}}, name.toUpperCase()])]);""",
    )
    for result in (weak, empty, long):
        assert result.keys() == theirs.keys()
        assert result["feedback"].keys() == theirs["feedback"].keys()
        assert result["guesses"] >= 1
    assert (weak["score"], empty["score"]) == (0, 0)
    assert known["score"] < alone["score"]


def test_crack_times_are_dropbox_s_for_the_same_guesses(app):
    pairs = node(
        app,
        """import times from "zxcvbn/lib/time_estimates.js";
        import { zxcvbnResult } from "ppsm/zxcvbn-result.js";
        give(Array.from({ length: 220 }, (_, i) => {
          const explain = () => ({ guesses_log10: i / 10, rating: 4, parts: [] });
          const result = zxcvbnResult(explain, "");
          return [result, times.estimate_attack_times(result.guesses)];
        }));""",
    )
    for ours, theirs in pairs:
        for key in ("crack_times_seconds", "crack_times_display"):
            assert ours[key] == theirs[key]


def test_a_match_counts_utf_16_units_as_dropbox_s_does(app):
    sequence = node(
        app, """give((await import("ppsm/zxcvbn")).zxcvbn("🦦🦦🦦🦦sunshine").sequence)"""
    )
    assert (sequence[-1]["token"], sequence[-1]["i"], sequence[-1]["j"]) == ("sunshine", 8, 15)


def test_tsc_accepts_the_types_and_the_example(app, tools):
    tsc = tools / ".bin" / "tsc"
    assert app.run(tsc) == ""
    options = ["--ignoreConfig", "--strict", "--noEmit", "--module", "nodenext"]
    assert app.run(tsc, *options, "usage.ts") == ""


def test_the_example_asks_for_the_versions_that_are_tested():
    example, tested = (
        json.loads((ROOT / folder / "package.json").read_text())
        for folder in ("examples/react", "tests/web")
    )
    wanted = example["dependencies"] | example["devDependencies"]
    del wanted["ppsm"]
    assert wanted.items() <= tested["devDependencies"].items()


def sign_up(page, address):
    page.goto(address)
    page.wait_for_selector("ppsm-meter[ready]")
    page.fill("#email", "someone@example.com")
    page.type("#password", "sunshine\n")
    page.fill("#password", STRONG)
    page.click("text=Create account")
    page.wait_for_selector("text=Welcome, someone@example.com.")


def test_a_vite_build_finds_its_data(site, built, page):
    assert max(map(len, built.values())) < 6e6  # Node's lexicon is not in it.
    site.files.update(built)
    page.add_init_script("Object.defineProperty(navigator, 'languages', { value: ['de'] })")
    with page.expect_response(lambda response: "ppsm-pack-de" in response.url and response.ok):
        page.goto("built/zxcvbn.html")
    assert page.wait_for_function("window.result").json_value()["score"] == 0


@pytest.mark.parametrize("linked", [False, True])
def test_the_vite_dev_server_finds_its_data(app, tools, exported, page, served, linked):
    folder = app.folder
    if linked:  # As `npm install FOLDER` leaves it.
        folder = shutil.copytree(
            app.folder,
            app.folder.with_name("linked"),
            ignore=shutil.ignore_patterns("node_modules"),
        )
        (folder / "node_modules").mkdir()
        (folder / "node_modules" / "ppsm").symlink_to(exported)
    with served([tools / ".bin" / "vite", "--host=127.0.0.1", "--port=0"], folder) as address:
        sign_up(page, address)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_in_the_demo_or_the_example(site, built, page, axe, scheme):
    site.files.update(built)
    page.emulate_media(color_scheme=scheme)
    for address in ("ppsm/index.html", "built/index.html"):
        page.goto(address)
        page.wait_for_selector("ppsm-meter[ready]")
        page.fill("#password", "sunshine#Q")
        page.click("text=Show password")
        if address.startswith("ppsm"):  # The example's meter is compact.
            page.locator(".characters button").first.click()
        assert axe() == [], address
