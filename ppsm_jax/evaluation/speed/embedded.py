"""Times the default `Meter` as a sign-up server uses it: one password at a time."""

import functools
import os
import random
import signal
import statistics
import sys
from collections.abc import Callable
from typing import Any

import ppsm_jax
from ppsm_jax.evaluation.speed.timing import latency_ms, seconds
from ppsm_jax.files.reader import Reader
from ppsm_jax.limits import MAX_LENGTH

LENGTHS = (16, MAX_LENGTH // 4, MAX_LENGTH // 2, MAX_LENGTH)
_EXAMPLE, _TURNS, _FORK_PATIENCE_SECONDS = "Maple-otter2019", 1000, 20


def first_call() -> dict[str, Any]:
    """Loads and explains in a fresh process, and then explains again in a forked child."""
    meter = ppsm_jax.Meter.load()
    elapsed = seconds(lambda: meter.explain(_EXAMPLE))
    imports_jax = "jax" in sys.modules
    if not (child := os.fork()):
        status = 1
        try:
            signal.alarm(_FORK_PATIENCE_SECONDS)  # A child that hangs is ended.
            meter.explain(_EXAMPLE[::-1])
            status = 0
        finally:
            os._exit(status)
    forks = os.waitpid(child, 0)[1] == 0
    return {"first call s": elapsed, "imports JAX": imports_jax, "works after a fork": forks}


def one_password(path: str) -> dict[str, float]:
    """The median milliseconds of a warm `score`, the drop-in and Python zxcvbn, in turns."""
    from zxcvbn import zxcvbn

    from ppsm_jax import compat

    meter, passwords = ppsm_jax.Meter.load(), list(Reader(path, "plain").read_counts())[:_TURNS]
    calls: dict[str, Callable[[str], object]] = {
        "ours": lambda password: meter.score([password]),
        "drop-in": functools.partial(compat.zxcvbn, max_length=MAX_LENGTH),
        "zxcvbn": functools.partial(zxcvbn, max_length=MAX_LENGTH),
    }

    def turn(password: str) -> list[float]:
        return [seconds(functools.partial(call, password)) for call in calls.values()]

    turn(_EXAMPLE)
    times = zip(*map(turn, passwords), strict=True)
    return {name: 1e3 * statistics.median(own) for name, own in zip(calls, times, strict=True)}


def long_texts(path: str, count: int) -> dict[tuple[str, int], list[str]]:
    """Texts by kind and length. Each kind is the worst case of some matchers."""
    draw = random.Random(0)
    passwords = [p for p in Reader(path, "plain").read_counts() if p.isprintable()]
    kinds = {
        "joined passwords": lambda n: draw.choices(passwords or [_EXAMPLE], k=n),
        "digits": lambda n: draw.choices("0123456789", k=n),
        "a repeat": lambda n: draw.sample("abcdefghij", 2) * n,
    }
    return {
        (kind, length): ["".join(pieces(length))[:length] for _ in range(count)]
        for kind, pieces in kinds.items()
        for length in LENGTHS
    }


def by_length(path: str, count: int) -> list[dict[str, Any]]:
    meter = ppsm_jax.Meter.load()
    return [
        {
            "text": kind,
            "characters": length,
            "score ms": latency_ms(lambda text: meter.score([text]), texts),
            "explain ms": latency_ms(meter.explain, texts),
        }
        for (kind, length), texts in long_texts(path, count).items()
    ]
