"""Asks a service with Have I Been Pwned's range API. Only five digits of a SHA-1 hash are sent."""

from __future__ import annotations

import collections
import concurrent.futures
import dataclasses
import functools
import os
import re
import threading
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ppsm_jax.breaches.lists import PREFIX, SHA1_DIGITS, sha1
from ppsm_jax.errors import InputError
from ppsm_jax.limits import UNCHECKED

if TYPE_CHECKING:
    import urllib3

_LINE = re.compile(rf"([0-9A-F]{{{SHA1_DIGITS - PREFIX}}}):(\d{{1,15}})")
_MAX_BYTES = 1 << 22
_HEADERS = {"Add-Padding": "true", "User-Agent": "ppsm_jax"}
_TRANSIENT_STATUSES = (429, 500, 502, 503, 504)
_RETRIES = 4
_BACKOFF = 0.25  # Seconds. The first retry is at once, and the next wait 0.5, 1 and 2.
_BATCH_PATIENCE = 60  # Further seconds that a range may take when no person is waiting for it.
_FAILURES_IN_A_ROW = 3  # Then the service is taken to be down, and the batch asks no more.
_CONNECTIONS = 16


@dataclasses.dataclass(frozen=True)
class RangeService:
    """A service that is given the start of a hash, and lists the hashes that start so.

    Attributes:
        address: what comes before the digits, such as `https://api.pwnedpasswords.com/range/`.
        timeout: in seconds, for a whole answer. For a single password it covers the retries too.
        on_failure: "refuse" the password when there is no sound answer, or "accept" it unchecked.
    """

    address: str
    timeout: float = 3.0
    on_failure: str = "refuse"

    def __post_init__(self) -> None:
        if self.on_failure not in ("refuse", "accept"):
            raise InputError('on_failure must be "refuse" or "accept"')
        if not re.match("https?://", self.address, re.I) or not 0 < self.timeout < 3600:
            raise InputError("a range service needs an http(s) address, and a timeout in seconds")
        _connections(self.address, os.getpid())  # So that a fault shows now, and not at a sign-up.

    def counts(self, passwords: Sequence[str]) -> np.ndarray:
        """UNCHECKED for each password that got no sound answer."""
        digests = [sha1(password).upper() for password in passwords]
        rows_by_prefix = collections.defaultdict(list)
        for row, digest in enumerate(digests):
            rows_by_prefix[digest[:PREFIX]].append(row)
        patience = self.timeout if len(digests) == 1 else self.timeout + _BATCH_PATIENCE
        counts, failures = np.full(len(digests), UNCHECKED, np.int64), 0
        for prefix, rows in rows_by_prefix.items():
            try:
                found = self._ask(prefix, time.monotonic() + patience)
            except TimeoutError:  # The service asked for a longer pause than we can wait.
                break
            failures = failures + 1 if found is None else 0
            if found is not None:
                counts[rows] = [found.get(digests[row][PREFIX:], 0) for row in rows]
            elif failures == _FAILURES_IN_A_ROW:
                break
        return counts

    def _ask(self, prefix: str, deadline: float) -> dict[str, int] | None:
        """A range's counts, or None. urllib3's own retry loop has no deadline, and logs the URL."""
        import urllib3

        retry = urllib3.Retry(
            _RETRIES, status_forcelist=_TRANSIENT_STATUSES, backoff_factor=_BACKOFF
        )
        while True:
            response, body = self._get(prefix, min(self.timeout, deadline - time.monotonic()))
            if response and not retry.is_retry("GET", response.status):
                return _counts_in(body) if response.status == 200 else None
            try:
                retry = retry.increment("GET", response=response)
                wait = (response and retry.get_retry_after(response)) or retry.get_backoff_time()
            except urllib3.exceptions.HTTPError:
                return None
            if time.monotonic() + wait >= deadline:
                raise TimeoutError
            time.sleep(wait)

    def _get(self, prefix: str, seconds: float) -> _Answer:
        """Limits the whole request to `seconds`. A socket's timeout restarts with each byte."""
        answer: concurrent.futures.Future[_Answer] = concurrent.futures.Future()
        thread = threading.Thread(
            target=lambda: answer.set_result(self._fetch(prefix)), daemon=True
        )
        thread.start()
        try:
            return answer.result(seconds)
        except TimeoutError:
            return None, b""

    def _fetch(self, prefix: str) -> _Answer:
        import urllib3

        try:
            response = _connections(self.address, os.getpid()).request(
                "GET",
                f"{self.address.rstrip('/')}/{prefix}",
                headers=_HEADERS,
                timeout=self.timeout,
                preload_content=False,
                retries=urllib3.Retry(
                    None, connect=0, read=0, other=0, redirect=3, respect_retry_after_header=False
                ),
            )
            body = response.read(_MAX_BYTES)
            if response.read(1):  # It also raises if the body was cut short.
                response.close()
                return response, b""
            response.release_conn()
            return response, body
        except (OSError, urllib3.exceptions.HTTPError):
            return None, b""


_Answer = tuple["urllib3.BaseHTTPResponse | None", bytes]


@functools.lru_cache(8)
def _connections(address: str, process: int) -> urllib3.PoolManager:
    """One pool for each process, since a forked child must not share its parent's sockets."""
    import urllib.parse
    import urllib.request

    try:
        import urllib3
    except ImportError:
        raise InputError("a range service needs urllib3: pip install urllib3") from None
    try:
        parts = urllib.parse.urlsplit(address)
        proxy = urllib.request.getproxies().get(parts.scheme)
        if not proxy or urllib.request.proxy_bypass(parts.netloc):
            return urllib3.PoolManager(maxsize=_CONNECTIONS)
        url = urllib3.util.parse_url(proxy if "://" in proxy else f"http://{proxy}")
        login = urllib3.make_headers(proxy_basic_auth=url.auth and urllib.parse.unquote(url.auth))
        return urllib3.ProxyManager(url.url, proxy_headers=login, maxsize=_CONNECTIONS)
    except ValueError:
        raise InputError(
            "the address of the range service, or of its proxy, is not valid"
        ) from None


def _counts_in(body: bytes) -> dict[str, int] | None:
    """None unless every line is a hash and a count: a login page must not read as an all-clear."""
    lines = [_LINE.fullmatch(line) for line in body.decode("utf-8-sig", "replace").upper().split()]
    if not (lines and all(lines)):
        return None
    return {line[1]: int(line[2]) for line in lines if line and int(line[2])}  # Padding has 0.
