"""<ppsm-meter> in a form. Each test runs in a plain page and in a React app built by Vite."""

import json
import re
import time
from urllib.parse import quote

import helpers
import pytest

from ppsm_jax.meter import messages

WEAK, STRONG = "sunshine", "kT9#vq2Lx!7mRz4w"
NAME = "xqzvlorbjattikwuf"  # Strong, unless it is the user's own.
ATTRIBUTES = {"for": "password", "context-from": "email", "min-rating": "3"}
WEIGHTS = re.compile("ppsm-weights")
# As a password manager sets it, from a world of its own in which the page's wrappers do not exist.
AUTOFILL = """(field, [value, events]) => {
  Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(field, value);
  for (const type of events) field.dispatchEvent(new Event(type, { bubbles: true }));
  return field.validationMessage;
}"""


class Form:
    def __init__(self, page, path):
        self.page, self.path = page, path
        self.field, self.meter = page.locator("#password"), page.locator("ppsm-meter")

    def open(self, ready=True, **first):
        self.page.goto(f"{self.path}?first={quote(json.dumps(first))}", wait_until="commit")
        self.page.wait_for_selector("ppsm-meter[ready]" if ready else "ppsm-meter")

    def show(self, **changes):
        self.page.evaluate("(changes) => show(changes)", changes)

    def says(self, text):
        self.meter.locator(".verdict", has_text=text).wait_for()

    def wait_until(self, is_so):
        """Playwright's `wait_for_function` polls with eval, which these pages forbid."""
        deadline = time.monotonic() + 30
        while not is_so():
            assert time.monotonic() < deadline
            self.page.wait_for_timeout(20)

    def refusal(self):
        return self.field.evaluate("(field) => field.validationMessage")

    def submit(self):
        """What the app was given."""
        return self.page.evaluate("document.getElementById('send').click(), submitted.splice(0)")

    def hold_model(self):
        held = []
        self.page.route(WEIGHTS, lambda route: held.append(route))
        return held


@pytest.fixture(params=["plain", "react"])
def form(request, site, page):
    if request.param == "plain":
        return Form(page, "plain.html")
    site.files.update(request.getfixturevalue("built"))
    return Form(page, "built/react.html")


def test_only_a_strong_enough_password_is_submitted(form):
    form.open()
    form.field.press_sequentially(WEAK + "\n")
    assert (form.field.input_value(), form.submit()) == (WEAK, [])
    form.field.fill("x" * 300)
    assert "the limit is 256" in form.refusal()
    form.field.fill(STRONG)
    assert form.submit() == [STRONG]
    form.field.fill("")  # That is for `required` to refuse.
    assert form.submit() == [""]


def test_the_chosen_substitute_is_what_is_submitted(form):
    form.open(attributes={"for": "password"})
    form.field.fill(WEAK)
    form.page.locator(".characters button").nth(2).click()
    form.page.locator(".substitutes button").first.click()
    shown = form.field.input_value()
    assert shown != WEAK
    assert form.submit() == [shown]


def test_a_read_only_field_takes_no_substitute(form):
    form.open()
    form.field.fill(WEAK)
    form.field.evaluate("(field) => field.readOnly = true")
    form.page.locator(".characters button").nth(2).click()
    form.page.locator(".substitutes button").first.click()
    assert form.field.input_value() == WEAK


def test_nothing_is_submitted_while_the_model_loads(form):
    held = form.hold_model()
    form.open(ready=False)
    form.field.fill(STRONG)
    assert form.submit() == []
    assert "loading" in form.refusal()
    form.wait_until(lambda: held)
    held[0].continue_()
    form.page.wait_for_selector("ppsm-meter[ready]")
    assert form.submit() == [STRONG]


@pytest.mark.parametrize(
    "answer", [{"status": 503}, {"body": "cut short"}, {"content_type": "text/html", "body": "<p>"}]
)
def test_a_failed_load_is_told_and_shuts_the_form_until_a_retry(form, answer):
    form.page.route(WEIGHTS, lambda route: route.fulfill(**answer), times=1)
    form.open(ready=False)
    form.says("could not be loaded")
    form.field.fill(STRONG)
    assert form.submit() == []
    (error,) = form.page.evaluate("errors")
    assert "weights" in error
    assert form.meter.evaluate("(meter) => meter.error.message") == error
    form.page.get_by_role("button", name="Try again").click()
    form.page.wait_for_selector("ppsm-meter[ready]")
    assert form.submit() == [STRONG]


def test_the_page_can_let_the_form_through_after_a_failed_load(form):
    form.page.add_init_script("addEventListener('ppsm-error', (event) => event.preventDefault())")
    form.page.route(WEIGHTS, lambda route: route.abort(), times=1)
    form.open(ready=False)
    form.says("could not be loaded")
    form.field.fill(WEAK)
    assert form.submit() == [WEAK]
    form.show(meter=False)
    form.show(meter=True)  # This loads again, and succeeds.
    form.page.wait_for_selector("ppsm-meter[ready]")
    assert form.submit() == []


def test_a_load_that_hangs_counts_as_failed(form):
    hurry = "const wait = setTimeout; setTimeout = (call, ms) => wait(call, ms / 1000)"
    form.page.add_init_script(hurry)
    form.hold_model()
    form.open(ready=False)
    form.says("could not be loaded")
    form.field.fill(STRONG)
    assert (form.submit(), form.page.evaluate("errors")) == ([], ["no model after 30 seconds"])
    form.page.unroute_all(behavior="ignoreErrors")


def test_a_field_that_comes_late_or_is_replaced_is_followed(form):
    form.open(ready=False, field=False)
    form.says("names no input")
    assert form.submit() == []
    for changes in ({"field": True, "password": WEAK}, {"fieldKey": 1}):
        form.show(**changes)
        assert "stronger" in form.refusal()
        assert form.submit() == []
    form.field.fill(STRONG)
    assert form.submit() == [STRONG]


def test_a_remounted_element_refuses_at_once(form):
    form.open()
    form.field.fill(WEAK)
    form.show(meter=False)
    assert form.submit() == [WEAK]
    assert not form.page.evaluate("show({meter: true}), document.forms[0].checkValidity()")
    assert form.submit() == []
    form.field.fill(STRONG)
    assert form.submit() == [STRONG]


def test_changed_attributes_revalidate(form):
    form.open()
    form.show(password=NAME, email=NAME)
    for changes, valid in [
        ({"min-rating": "0"}, True),
        ({}, False),
        ({"min-rating": None}, True),
        ({"context-from": None}, True),
        ({"context-from": None, "context": f"acme,{NAME}"}, False),
        ({"context-from": None, "min-rating": "good"}, False),
        ({"for": "email", "context": NAME}, True),
    ]:
        form.show(attributes=ATTRIBUTES | changes)
        assert (form.refusal() == "") == valid, changes
    assert not form.page.evaluate("document.getElementById('email').checkValidity()")


def test_autofill_that_fires_only_change_is_followed(form):
    form.open()
    assert "stronger" in form.field.evaluate(AUTOFILL, [WEAK, ["change"]])
    assert form.field.evaluate(AUTOFILL, [NAME, ["change"]]) == ""
    form.page.locator("#email").evaluate(AUTOFILL, [NAME, ["change"]])
    assert "stronger" in form.refusal()


def test_a_value_that_no_event_announces_is_followed(form):
    form.open()
    form.show(password=WEAK)
    assert "stronger" in form.refusal()
    form.show(password=NAME)
    assert form.refusal() == ""
    form.show(email=NAME)
    assert "stronger" in form.refusal()
    form.show(email="")
    form.field.evaluate(AUTOFILL, [WEAK, []])
    assert form.page.evaluate("document.forms[0].requestSubmit(), submitted") == []


def test_an_event_that_the_page_stops_is_followed(form):
    form.open()
    form.field.evaluate("(field) => field.onchange = (event) => event.stopPropagation()")
    assert "stronger" in form.field.evaluate(AUTOFILL, [WEAK, ["change"]])


def test_a_reset_is_followed(form):
    form.open()
    form.field.fill(WEAK)
    form.page.evaluate("document.forms[0].reset()")
    form.says("Type a password")
    assert form.refusal() == ""


def test_the_page_and_the_meter_each_keep_their_own_refusal(form):
    def page_says(message):
        form.field.evaluate("(field, message) => field.setCustomValidity(message)", message)

    form.open()
    form.field.fill(WEAK)
    page_says("Used before.")
    form.field.fill(STRONG)
    assert (form.refusal(), form.submit()) == ("Used before.", [])
    form.field.fill(WEAK)
    page_says("")
    assert "stronger" in form.refusal()
    page_says("Used before.")
    form.show(meter=False)
    assert form.refusal() == "Used before."
    form.show(fieldKey=1)
    page_says("Said before the meter came.")
    form.show(meter=True, password=STRONG)
    assert form.refusal() == "Said before the meter came."


def test_a_form_that_asks_for_no_validation_gets_none(form):
    form.open()
    form.field.fill(WEAK)
    form.page.evaluate("document.getElementById('send').formNoValidate = true")
    assert form.submit() == [WEAK]


def test_a_revealed_password_stays_revealed_and_each_key_is_told_once(form):
    form.open()
    form.page.evaluate("told = [], addEventListener('ppsm-score', (e) => told.push(e.detail))")
    form.field.press_sequentially("sun")
    assert form.page.evaluate("told.map(({q}) => q.length)") == [1, 2, 3]
    form.page.get_by_role("button", name="Show password").click()
    form.field.press("End")
    form.field.press_sequentially("shine")
    assert (form.field.get_attribute("type"), form.field.input_value()) == ("text", WEAK)


def test_axe_finds_nothing_in_any_state(form, axe):
    form.page.route(WEIGHTS, lambda route: route.abort(), times=1)
    form.open(ready=False)
    form.says("could not be loaded")
    assert axe() == []
    form.page.get_by_role("button", name="Try again").click()
    form.page.wait_for_selector("ppsm-meter[ready]")
    assert axe() == []
    form.field.fill("sunshine 7é🦦!")
    for _ in ("masked", "revealed"):
        form.page.locator(".characters button").first.click()
        assert axe() == []
        form.page.locator(".reveal").click()


def test_the_policy_cases(form):
    form.open()
    for case in helpers.policy_cases():
        policy = case["policy"] if isinstance(case["policy"], str) else json.dumps(case["policy"])
        attributes = {"for": "password", "policy": policy, "context": ",".join(case["context"])}
        form.show(attributes=attributes, password=case["password"])
        found = form.meter.evaluate("({result}) => result.violations")
        assert [violation["code"] for violation in found] == case["codes"]
        said = [one["code"] for one in found if one["text"] in form.refusal()]
        is_explained = {"leaked", "context"} & set(said)  # Then "too weak" would only repeat it.
        assert said == [code for code in case["codes"] if not (is_explained and code == "too_weak")]
        assert form.submit() == [case["password"]] * (not found)


def test_a_failed_download_of_the_policy_can_be_tried_again(form):
    answers = [{"status": 503}, {"body": "<p>"}, {"body": '{"min_length": 20}'}]
    form.page.route("**/policy.json", lambda route: route.fulfill(**answers.pop(0)))
    attributes = {"for": "password", "policy": "policy.json", "compact": ""}
    form.open(ready=False, attributes=attributes, password=STRONG)
    for failures in (1, 2):
        form.wait_until(lambda count=failures: form.page.evaluate("errors.length") == count)
        form.says("could not be loaded")
        assert form.submit() == []
        form.page.get_by_role("button", name="Try again").press("Enter")
        assert form.page.evaluate("document.activeElement.id") == "password"
    form.page.wait_for_selector("ppsm-meter[ready]")
    assert "at least 20" in form.refusal()
    assert form.meter.evaluate("(meter) => meter.error") is None


def test_the_servers_refusal_stays_until_the_password_changes(form):
    text = "<b>Used</b> before."
    form.open(password=STRONG)
    for password in (STRONG + "x", STRONG + "y"):
        form.show(attributes=ATTRIBUTES | {"refusal": text})
        form.page.fill("#email", password[-1])
        assert form.meter.locator(".verdict").text_content() == "not accepted"
        assert form.meter.locator(".warning").all_text_contents() == [text]
        assert form.meter.locator(".shade0, .shade1").count() == 0
        assert len(form.submit()) == 1  # The server may have refused for another field's sake.
        form.field.fill(password)
        assert form.meter.locator(".verdict b").text_content() == "strong"
        form.show(attributes=ATTRIBUTES)


@pytest.mark.parametrize("policy", ["", "nsit", "{", '{"min_lenght": 20}', "/ppsm/package.json"])
def test_what_is_no_policy_shuts_the_form(form, policy):
    form.open(ready=False, attributes={"for": "password", "policy": policy}, password=STRONG)
    form.says("is no policy")
    assert form.submit() == []


def test_good_never_stands_above_a_refusal(form):
    form.open()
    for attributes, reason in [
        ({"policy": "nist"}, "at least 15"),
        ({"policy": '{"min_length": 4}', "min-rating": "4"}, "stronger"),
        ({"min-rating": "4"}, "stronger"),
    ]:
        form.show(attributes={"for": "password", **attributes}, password="kQ7#z")
        assert form.meter.evaluate("({result}) => result.rating") == 3
        assert form.meter.locator(".verdict b").text_content() == "not accepted"
        assert reason in form.meter.locator(".warning").first.text_content()
        assert form.meter.locator(".shade0, .shade1").count() == 0
    tops = [form.meter.locator(part).bounding_box()["y"] for part in (".why", ".times")]
    assert tops == sorted(tops)


@pytest.mark.parametrize("language", ["en", "de-AT"])
def test_compact_is_under_100_pixels_with_any_reason(form, language):
    form.page.set_viewport_size({"width": 320, "height": 700})
    form.open(attributes={"for": "password", "policy": "nist", "compact": "", "lang": language})
    form.field.fill("iloveyou")
    assert form.meter.locator(".warning, .advice, button:visible").count() == 1
    form.field.fill("kQ7#z!v8Lp")  # Not accepted, and with a long number.
    cut = "(node) => node.scrollWidth > node.clientWidth || node.scrollHeight > node.clientHeight"
    assert not form.meter.locator(".verdict").evaluate(cut)
    said = messages.load(language)
    warnings = [said["warning"].format(weakness=one) for one in said["weaknesses"].values()]
    for text in [*warnings, *said["violations"].values()]:
        form.meter.locator(".warning").evaluate("(node, text) => node.textContent = text", text)
        assert form.meter.bounding_box()["height"] < 100, text


@pytest.mark.parametrize("attributes", [{}, {"policy": "windows"}])
def test_a_substitute_opens_by_its_tile_gives_its_number_and_is_undone(form, attributes):
    form.page.set_viewport_size({"width": 320, "height": 700})
    form.open(attributes={"for": "password", **attributes})
    form.field.fill("Sunflower2019")
    for position in (0, 2, 8):
        before, tile = (
            form.field.input_value(),
            form.page.locator(".characters button").nth(position),
        )
        tile.click()
        box, panel = tile.bounding_box(), form.meter.locator(".panel").bounding_box()
        assert 0 < panel["y"] - box["y"] - box["height"] < 10
        promised = form.page.locator(".substitutes small").first.text_content()
        form.page.locator(".substitutes button").first.click()
        assert form.meter.locator(".verdict span").text_content() == f"about {promised} guesses"
        outcome = form.meter.locator(".outcome")
        assert outcome.text_content().endswith(form.meter.locator(".verdict").text_content())
        assert outcome.locator("bdi").text_content() == "•" * len(before)
        assert 0 < outcome.bounding_box()["y"] < 700 - outcome.bounding_box()["height"]
        form.page.get_by_role("button", name="Undo").click()
        assert form.field.input_value() == before
        assert form.page.get_by_role("button", name="Undo").count() == 0


def test_a_character_that_the_network_does_not_know_is_not_judged(form):
    form.open()
    form.field.fill("sunshineé")
    form.page.locator(".characters button").last.click()
    assert "cannot be judged" in form.meter.locator(".panel").text_content()


def test_removal_undoes_the_patches(form):
    state = """(field) => [field.outerHTML,
      String(Object.getOwnPropertyDescriptor(field, "value")?.set),
      Object.hasOwn(field, "setCustomValidity"), field.validationMessage]"""
    form.page.goto(f"{form.path}?first={quote(json.dumps({'meter': False, 'password': WEAK}))}")
    before = form.field.evaluate(state)
    form.show(meter=True)
    form.page.wait_for_selector("ppsm-meter[ready]")
    if form.path == "plain.html":  # In React, the app keeps what was revealed.
        form.meter.locator(".reveal").click()
    assert all(a != b for a, b in zip(form.field.evaluate(state), before, strict=True))
    form.show(meter=False)
    assert form.field.evaluate(state) == before


def test_properties_and_attributes_follow_each_other(form):
    form.open()
    script = """(meter) => {
      const first = [meter.for, meter.contextFrom, meter.minRating, meter.compact, meter.policy];
      Object.assign(meter, { minRating: null, compact: true, policy: { min_length: 20 } });
      return [first, ["min-rating", "compact", "policy"].map((name) => meter.getAttribute(name))];
    }"""
    assert form.meter.evaluate(script) == [
        ["password", "email", 3, False, None],
        [None, "", '{"min_length":20}'],
    ]
    form.field.fill(STRONG)
    assert "at least 20" in form.refusal()


def test_another_model_is_loaded_and_a_missing_one_shuts_the_form(form):
    form.open(password=STRONG)
    form.show(attributes=ATTRIBUTES | {"model": "/nowhere/"})
    form.says("could not be loaded")
    assert form.submit() == []
    form.show(attributes=ATTRIBUTES | {"model": "/ppsm"})
    form.page.wait_for_selector("ppsm-meter[ready]")
    assert form.submit() == [STRONG]
