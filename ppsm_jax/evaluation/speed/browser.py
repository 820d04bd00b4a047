"""Drives the demo page in headless Chromium, and times a keystroke there."""

import contextlib
import gzip
import os
import shutil
import statistics
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ppsm_jax.evaluation.speed.embedded import long_texts
from ppsm_jax.files.reader import Reader

NO_WEBASSEMBLY = "script-src 'self'"
_KEYSTROKES, _WARM_UP, _LENGTH = 100, 20, 12
# From the input event until the page is laid out again.
_TYPE = """(text) => {
  const field = document.getElementById("password"), start = performance.now();
  field.value = text;
  field.dispatchEvent(new Event("input", { bubbles: true }));
  document.body.getBoundingClientRect();
  return performance.now() - start;
}"""


def find_chromium() -> str | None:
    names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    names.insert(0, os.environ.get("CHROMIUM", ""))
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def serving(files: Mapping[str, bytes], policy: str | None = None) -> Iterator[str]:
    """The loopback address at which `files` are served, under a Content-Security-Policy."""
    from ppsm_jax.web.server import make_server

    with make_server(files, 0, policy) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


@contextlib.contextmanager
def open_site(files: Mapping[str, bytes], policy: str | None = None) -> Iterator[tuple[Any, str]]:
    """A browser, and the address at which `files` are served."""
    from playwright.sync_api import sync_playwright

    with serving(files, policy) as address, sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-quic", "--disable-gpu"]
        yield playwright.chromium.launch(executable_path=find_chromium(), args=quiet), address


@contextlib.contextmanager
def _demo(
    policy: str | None = None,
) -> Iterator[tuple[Callable[[str], float], Mapping[str, bytes]]]:
    """A function that enters a text and gives the milliseconds that it took, and the site."""
    from ppsm_jax.models import bundles
    from ppsm_jax.web.export import shared_files, site_files

    files = shared_files(site_files(bundles.load("fast")))
    with open_site(files, policy) as (browser, address):
        page = browser.new_page()
        page.goto(address)
        page.wait_for_selector("ppsm-meter[ready]")
        yield lambda text: float(page.evaluate(_TYPE, text)), files


def by_length(path: str, count: int) -> list[dict[str, float]]:
    """The time of a keystroke, for each of the texts that `embedded.by_length` times."""
    with _demo() as (enter, _):
        groups = long_texts(path, count).values()
        return [{"keystroke ms": statistics.median(map(enter, texts))} for texts in groups]


def keystroke(path: str, policy: str | None = None) -> dict[str, float]:
    passwords = list(Reader(path).read_counts())
    texts = [p for p in passwords if len(p) == _LENGTH] or [(passwords[0] * _LENGTH)[:_LENGTH]]
    with _demo(policy) as (enter, files):
        times = [enter(texts[i % len(texts)]) for i in range(_WARM_UP + _KEYSTROKES)]
    return {
        "keystroke ms": float(statistics.median(times[_WARM_UP:])),
        "95th percentile ms": float(statistics.quantiles(times[_WARM_UP:], n=20)[-1]),
        "gzipped MB": sum(len(gzip.compress(content)) for content in files.values()) / 1e6,
    }
