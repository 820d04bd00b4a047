"""Times zxcvbn's Python and Rust ports, each in a plain loop on one core."""

import importlib
import itertools
import time

from ppsm_jax.benchmark.timing import latency_ms
from ppsm_jax.files.reader import Reader
from ppsm_jax.limits import MAX_LENGTH


def loop(port: str, path: str, budget: float) -> dict[str, float]:
    """Start-up, reading and writing are left out, which favours the peer."""
    if port == "zxcvbn":
        from zxcvbn import zxcvbn

        def score(password: str) -> object:
            return zxcvbn(password, max_length=MAX_LENGTH)
    else:
        score = importlib.import_module(port).zxcvbn

    passwords = [p for p in Reader(path).read_counts() if p.isprintable()]
    score("warm up")
    endless, done, start = itertools.cycle(passwords), 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < budget or not done:
        for password in itertools.islice(endless, 200):
            score(password)
        done += 200
    return {"scored/s": done / elapsed, "one password ms": latency_ms(score, passwords)}
