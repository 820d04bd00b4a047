"""The element and `countBreaches`, against a local range service."""

import pytest
import range_service
from range_service import sha1

BREACHED, STRONG = "Zp4&hw8Nc^2vBy6q", "kT9#vq2Lx!7mRz4w"
UNCHECKED = "document.querySelector('ppsm-meter').result.unchecked"


@pytest.fixture
def service():
    with range_service.serving({BREACHED: 3, STRONG: 0}) as service:
        yield service


@pytest.fixture
def open_form(site, page, service):
    def go(attributes='policy="nist"'):
        site.files[
            "range.html"
        ] = f"""<!doctype html><script type="module" src="ppsm/ppsm-meter.js"></script>
          <form onsubmit="event.preventDefault(), window.sent = password.value">
          <input id="password" type="password">
          <ppsm-meter for="password" breached="{service.address}" {attributes}></ppsm-meter>
          <input id="next"><button>Send</button></form>""".encode()
        page.goto("range.html")
        page.wait_for_selector("ppsm-meter[ready]")
        return page.locator("#password")

    return go


@pytest.mark.parametrize("attributes", ['policy="nist"', ""])
def test_it_asks_on_leaving_the_field_and_never_for_a_key(page, service, open_form, attributes):
    field = open_form(attributes)
    field.press_sequentially(BREACHED)
    page.click(".reveal")
    assert not page.evaluate("document.forms[0].checkValidity()")
    assert service.requests == []
    page.click("#next")
    page.wait_for_selector(".warning:has-text('data breach')")
    page.click("text=Send")
    assert page.evaluate("window.sent") is None
    ((line, headers, body),) = service.requests
    assert (line, body) == (f"GET /range/{sha1(BREACHED)[:5]} HTTP/1.1", b"")
    assert [headers[name] for name in ("Add-Padding", "Referer", "Cookie")] == ["true", None, None]


def test_enter_waits_for_the_answer_and_then_sends(page, service, open_form):
    field = open_form()
    field.press_sequentially("sunshine\n")
    page.click("#next")  # What is refused anyway is not asked about.
    service.delay = 0.2
    field.fill(STRONG)
    field.press("Enter")
    assert page.wait_for_function("window.sent").json_value() == STRONG
    assert service.prefixes() == [sha1(STRONG)[:5]]


@pytest.mark.parametrize("fault", [{"status": 503}, {"body": ""}, {"body": "<p>"}, {"delay": 2}])
def test_a_failure_means_what_was_chosen(page, service, open_form, fault):
    vars(service).update(fault)
    open_form('policy="nist" breached-timeout="0.5" breached-failure="accept"').press_sequentially(
        STRONG + "\n"
    )
    page.wait_for_function("window.sent")
    assert page.evaluate(UNCHECKED) is True
    field = open_form('policy="nist" breached-timeout="0.5"')
    field.press_sequentially(STRONG + "\n")
    page.wait_for_selector(".warning:has-text('could not be checked')")
    assert page.evaluate("window.sent") is None
    vars(service).update(status=200, body=None, delay=0)
    field.press("Enter")
    page.wait_for_function("window.sent")
    assert page.evaluate(UNCHECKED) is False
