"""Clocks for calls and for whole processes."""

import functools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ppsm_jax.errors import InputError


class Finished(NamedTuple):
    seconds: float
    peak_mb: float
    output: str
    cpu_seconds: float = 0.0  # Of all its threads.


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def latency_ms(score: Callable[[str], object], passwords: Sequence[str]) -> float:
    """The median time to score one password, over the first hundred."""
    calls = (functools.partial(score, password) for password in passwords[:100])
    return 1e3 * statistics.median(map(seconds, calls))


def median_seconds(call: Callable[[], object], budget: float) -> float:
    """The median time of a warm call, over about `budget` seconds and at least two calls."""
    times = [seconds(call), seconds(call)]
    while sum(times) < budget:
        times.append(seconds(call))
    return statistics.median(times)


def _keep_to_one_core() -> None:
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])


def run_python(arguments: Sequence[str], cache: Path, one_core: bool = False) -> Finished:
    """Runs Python in a process of its own, with `cache` for compiled programs."""
    root = str(Path(__file__).parents[3])
    paths = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": paths, "JAX_COMPILATION_CACHE_DIR": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # It would time Python's compiler.
    environment["JAX_TRACEBACK_FILTERING"] = "off"  # Or an error's last line is a note on that.
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *arguments],
            stdout=output,
            stderr=errors,
            env=environment,
            preexec_fn=_keep_to_one_core if one_core else None,
        ) as process:
            _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if status:
            reason = (errors.read().strip().splitlines() or ["it was killed"])[-1]
            raise InputError(f"a benchmark process failed: {reason}")
        unit = 1 if sys.platform == "darwin" else 1024
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Finished(elapsed, usage.ru_maxrss * unit / 1e6, output.read(), cpu_seconds)
