"""Spreads work over the CPU's cores. The core and XLA release Python's lock while they compute."""

import concurrent.futures
import os
from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST = 16  # More threads than this would mostly wait for Python's lock.


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def workers() -> int:
    """Spark, Dask and Ray tell each task its share of the machine in OMP_NUM_THREADS."""
    share = os.environ.get("OMP_NUM_THREADS", "")
    return min(cores(), _MOST, (share.isdecimal() and int(share)) or _MOST)


def parallel_map(
    run: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> list[Result]:
    if len(items) <= 1 or threads <= 1:
        return list(map(run, items))
    with concurrent.futures.ThreadPoolExecutor(threads) as pool:
        return list(pool.map(run, items))
