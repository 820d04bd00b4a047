"""Asks a service with Have I Been Pwned's range API. Only five digits of a SHA-1 hash are sent."""

import concurrent.futures
import dataclasses
import re
import threading
from collections.abc import Sequence

import numpy as np

from ppsm_jax.breaches.lists import PREFIX, SHA1, sha1
from ppsm_jax.errors import InputError
from ppsm_jax.policy.rules import UNCHECKED

_LINE = re.compile(rf"([0-9A-F]{{{SHA1 - PREFIX}}}):(\d{{1,15}})")
_MOST_BYTES = 1 << 22
_HEADERS = {"Add-Padding": "true", "User-Agent": "ppsm_jax"}


@dataclasses.dataclass(frozen=True)
class RangeService:
    """
    Attributes:
        address: what comes before the digits, such as `https://api.pwnedpasswords.com/range/`.
        timeout: in seconds, for a whole answer.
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

    def counts(self, passwords: Sequence[str]) -> np.ndarray:
        counts: list[int] = []
        for digest in (sha1(password).upper() for password in passwords):
            if (found := self._ask(digest[:PREFIX])) is None:  # Or each would wait in turn.
                failed = UNCHECKED if self.on_failure == "refuse" else 0
                return np.array(counts + [failed] * (len(passwords) - len(counts)), np.int64)
            counts.append(found.get(digest[PREFIX:], 0))
        return np.array(counts, np.int64)

    def _ask(self, prefix: str) -> dict[str, int] | None:
        """In a thread, since a socket's own timeout starts afresh with each byte."""
        answer: concurrent.futures.Future[str] = concurrent.futures.Future()
        threading.Thread(target=lambda: answer.set_result(self._get(prefix)), daemon=True).start()
        try:
            lines = [_LINE.fullmatch(line) for line in answer.result(self.timeout).upper().split()]
        except TimeoutError:
            return None
        # A row of padding has a count of 0.
        return {m[1]: int(m[2]) for m in lines if m and int(m[2])} if lines and all(lines) else None

    def _get(self, prefix: str) -> str:
        import http.client
        import urllib.request

        request = urllib.request.Request(f"{self.address.rstrip('/')}/{prefix}", headers=_HEADERS)
        try:
            with urllib.request.urlopen(request, timeout=self.timeout) as response:
                body = response.read(_MOST_BYTES)
                return "" if response.length or len(body) == _MOST_BYTES else body.decode("ascii")
        except (OSError, ValueError, http.client.HTTPException):
            return ""
