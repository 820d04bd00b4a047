"""The manual's recipes for esbuild, webpack, CommonJS and Jest."""

import json

import pytest

FORM = """<!doctype html><form><input id="password" type="password">
<ppsm-meter for="password" policy="nist" {}></ppsm-meter></form><script src="{}"></script>"""
FROM_BYTES = """
import "ppsm/element";
import model from "ppsm/ppsm-model.json";
import weights from "ppsm/ppsm-weights.bin";
import core from "ppsm/ppsm-core.wasm";

document.querySelector("ppsm-meter").model = { model, weights, core };
"""
JEST = """
test("refuses", async () => {
  const { Meter } = await import("ppsm");
  const meter = await Meter.load();
  expect(meter.check("hunter2", "nist").accepted).toBe(false);
  expect(meter.zxcvbn("password").score).toBe(0);
});
"""
JEST_IN_A_DOM = """/** @jest-environment jsdom */
test("the element refuses", async () => {
  await import("ppsm/element");
  document.body.innerHTML =
    '<input id="p" value="hunter2"><ppsm-meter for="p" policy="nist"></ppsm-meter>';
  await new Promise((done) => document.addEventListener("ppsm-score", done));
  expect(document.getElementById("p").validationMessage).toMatch("at least 15");
});
"""


@pytest.fixture
def open_bundle(app, site, page):
    def go(folder, attributes=""):
        sizes = [path.stat().st_size for path in (app.folder / folder).iterdir()]
        assert max(sizes) < 6e6  # Node's lexicon is not in it.
        site.files.update(
            {f"{folder}/{path.name}": path.read_bytes() for path in (app.folder / folder).iterdir()}
        )
        site.files["bundle.html"] = FORM.format(attributes, f"{folder}/main.js").encode()
        page.goto("bundle.html")

    return go


def verdicts(page):
    script = "(text) => (password.value = text, password.checkValidity())"
    return [page.evaluate(script, text) for text in ("hunter2", "kT9#vq2Lx!7mRz4w")]


def is_working(page):
    page.wait_for_selector("ppsm-meter[ready]")
    is_styled = (
        page.evaluate("getComputedStyle(document.querySelector('ppsm-meter')).display") == "block"
    )
    return is_styled and verdicts(page) == [False, True]


def esbuild(app, tools, folder, source, *flags):
    (app.folder / f"{folder}.js").write_text(source)
    output = f"--outfile={folder}/main.js"
    app.run(
        tools / ".bin" / "esbuild",
        f"{folder}.js",
        "--bundle",
        "--minify",
        "--format=iife",
        output,
        *flags,
    )


def test_esbuild_needs_the_address_and_fails_closed_without(app, tools, page, open_bundle):
    esbuild(app, tools, "iife", 'import "ppsm/element";')
    open_bundle("iife")
    page.wait_for_selector(".retry:visible")
    assert verdicts(page) == [False, False]
    assert "model attribute" in page.evaluate("document.querySelector('ppsm-meter').error.message")
    with page.expect_response("**/ppsm/ppsm-core.wasm"):
        open_bundle("iife", 'model="/ppsm/"')
    assert is_working(page)


def test_esbuild_with_the_bytes_inside(app, tools, page, open_bundle):
    esbuild(app, tools, "bytes", FROM_BYTES, "--loader:.bin=binary", "--loader:.wasm=binary")
    page.route("**/ppsm/*", lambda route: route.abort())
    errors = []
    page.on("console", lambda message: errors.append(message.text))
    open_bundle("bytes")
    assert is_working(page)
    assert not [text for text in errors if "ppsm" in text]


def test_webpack_needs_no_configuration(app, tools, page, open_bundle):
    (app.folder / "packed.js").write_text('import "ppsm/element";')
    flags = ["--mode=production", "--no-optimization-minimize", "--output-path=packed"]
    app.run(tools / ".bin" / "webpack", "./packed.js", *flags)
    open_bundle("packed")
    assert is_working(page)


def test_commonjs(app):
    script = """import("ppsm").then(({ Meter }) => Meter.load()).then((meter) =>
      console.log(JSON.stringify([meter.check("hunter2", "nist").accepted,
                                  meter.zxcvbn("password").score])));"""
    assert json.loads(app.run("node", "--input-type=commonjs", "--eval", script)) == [False, 0]


def test_jest(app, tools):
    folder = app.folder / "jest"
    folder.mkdir()
    (folder / "package.json").write_text("{}")
    (folder / "node.test.js").write_text(JEST)
    (folder / "dom.test.js").write_text(JEST_IN_A_DOM + JEST)
    jest = ["node", "--experimental-vm-modules", tools / "jest" / "bin" / "jest.js", "--runInBand"]
    assert json.loads(app.run(*jest, "--config=jest/package.json", "--json"))["numPassedTests"] == 3
