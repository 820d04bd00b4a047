"""Spreads work over the CPU's cores. The core and XLA release Python's lock while they compute."""

import concurrent.futures
import os
from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST = 16  # Beyond this they mostly wait for the lock.


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def workers() -> int:
    return min(cores(), _MOST)


def parallel_map(
    run: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> list[Result]:
    if len(items) <= 1 or threads <= 1:
        return list(map(run, items))
    pool = concurrent.futures.ThreadPoolExecutor(threads)
    try:
        return list(pool.map(run, items))
    finally:
        pool.shutdown(cancel_futures=True)
