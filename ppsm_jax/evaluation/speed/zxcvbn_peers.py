"""Times zxcvbn's Python, Rust and C ports, each in a plain loop on one core."""

import ctypes
import ctypes.util
import importlib
import itertools
import time
from collections.abc import Callable

from ppsm_jax.evaluation.speed.timing import latency_ms
from ppsm_jax.files.reader import Reader
from ppsm_jax.limits import MAX_LENGTH


def c_library() -> str | None:
    """zxcvbn-c, which Debian calls libzxcvbn0."""
    return ctypes.util.find_library("zxcvbn")


def c_entropy() -> Callable[[bytes, None, None], float]:
    """`ZxcvbnMatch(password, user_words, parse_out)`, which returns bits of entropy."""
    match = ctypes.CDLL(c_library()).ZxcvbnMatch
    match.argtypes = ctypes.c_char_p, ctypes.c_void_p, ctypes.c_void_p
    match.restype = ctypes.c_double
    return match


def c_pass(path: str) -> dict[str, float]:
    """One pass over a plain list. Only the calls are timed, which favours the peer."""
    entropy, reader = c_entropy(), Reader(path, "plain")
    passwords = [p.encode(errors="replace") for rows in reader for p in rows.passwords]
    start, cpu_start = time.perf_counter(), time.process_time()
    for password in passwords:
        entropy(password, None, None)
    return {"seconds": time.perf_counter() - start, "CPU seconds": time.process_time() - cpu_start}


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
