"""Times `ppsm check` as a whole process, and `ppsm api` under load from clients on loopback."""

import asyncio
import contextlib
import itertools
import json
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ppsm_jax.errors import InputError
from ppsm_jax.evaluation.speed.timing import seconds

CLIENTS = 50
_PPSM = [sys.executable, "-m", "ppsm_jax"]
_BRIEF_SECONDS = 3  # For each row but the last, which takes the whole budget.
_HEALTH = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"


def start_of_check(runs: int) -> list[dict[str, Any]]:
    """Median times from start to exit. The commands take turns, after one turn to warm up."""
    # `check` keeps BLAS to one thread, which makes NumPy start sooner, so the baseline does too.
    numpy = "import os; os.environ['OPENBLAS_NUM_THREADS'] = '1'; import numpy"
    commands = {"import numpy": [sys.executable, "-c", numpy], "check": [*_PPSM, "check"]}

    def run(argv: list[str]) -> float:
        password = b"lantern otter quarry fudge\n"
        return seconds(lambda: subprocess.run(argv, input=password, check=True))

    turns = [[run(argv) for argv in commands.values()] for _ in range(runs + 1)]
    medians = [statistics.median(times) for times in zip(*turns[1:], strict=True)]
    return [
        {"name": name, "ms": 1e3 * median, "times NumPy's": median / medians[0], "runs": runs}
        for name, median in zip(commands, medians, strict=True)
    ]


def load_on_api(path: str, budget: float) -> list[dict[str, Any]]:
    """`/check` with the passwords of a file, beside `/healthz`, which does nothing."""
    checks = [_check_request(line) for line in Path(path).read_text("utf-8").split("\n") if line]
    brief = min(budget, _BRIEF_SECONDS)
    loads = [
        ("GET /healthz", [_HEALTH], 1, brief),
        ("POST /check", checks, 1, brief),
        ("GET /healthz", [_HEALTH], CLIENTS, brief),
        ("POST /check", checks, CLIENTS, budget),
    ]
    rows = []
    with _server() as (process, port):
        for name, requests, clients, duration in loads:
            before = _resident_mb(process)
            figures = asyncio.run(_load(port, requests, clients, duration))
            memory = {"MB before": before, "MB after": _resident_mb(process)}
            rows.append({"name": name, "clients": clients, **figures, **memory})
    return rows


def _check_request(password: str) -> bytes:
    body = json.dumps({"password": password, "account": "ada.lovelace"})
    headers = f"Host: localhost\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
    return f"POST /check HTTP/1.1\r\n{headers}\r\n\r\n{body}".encode()


@contextlib.contextmanager
def _server() -> Iterator[tuple[int, int]]:
    """Runs `ppsm api`, and gives its process's number and its port."""
    with subprocess.Popen([*_PPSM, "api", "--port=0"], stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr
            line = server.stderr.readline().strip()
            if not (address := re.search(r"http://127.0.0.1:(\d+)/", line)):
                raise InputError(line)
            yield server.pid, int(address[1])
        finally:
            server.terminate()


def _resident_mb(process: int) -> float:
    kibibytes = subprocess.check_output(["ps", "-o", "rss=", "-p", str(process)])
    return int(kibibytes) * 1024 / 1e6


async def _load(port: int, requests: Sequence[bytes], clients: int, duration: float) -> dict:
    """Each client keeps one connection, and sends its next request as soon as it has an answer.

    They speak HTTP by hand, since a client library takes longer over a request than the server.
    """
    queue = itertools.cycle(requests)
    latencies, errors = [], 0

    async def client() -> None:
        nonlocal errors
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while True:  # A lost connection raises, which fails the whole measurement.
            sent = time.perf_counter()
            writer.write(next(queue))
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(re.findall(rb"(?i)content-length: (\d+)", head)[0]))
            latencies.append(time.perf_counter() - sent)
            errors += not head.startswith(b"HTTP/1.1 200")
            if time.perf_counter() - start > duration:
                break
        writer.close()

    start = time.perf_counter()
    await asyncio.gather(*(client() for _ in range(clients)))
    elapsed = time.perf_counter() - start
    latencies.sort()
    return {
        "requests": len(latencies),
        "requests/s": len(latencies) / elapsed,
        "median ms": 1e3 * statistics.median(latencies),
        "99th percentile ms": 1e3 * latencies[int(0.99 * len(latencies))],
        "errors": errors,
    }
