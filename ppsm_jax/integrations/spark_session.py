"""The Spark session of `score_file --spark`, and a job on it that reports its progress."""

import concurrent.futures
import contextlib
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

import ppsm_jax
from ppsm_jax.errors import InputError

_SETTINGS = {
    "spark.app.name": "ppsm score_file",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.io.encryption.enabled": "true",  # An audit shuffles passwords through local disks.
}
_LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.2


@contextlib.contextmanager
def running(master: str) -> Iterator[SparkSession]:
    """A session that is running already is used, and left running. Its failures become one line."""
    session = active = SparkSession.getActiveSession()
    try:
        session = active or start(master)
        yield session
    except (Py4JError, PySparkException) as error:
        raise InputError(f"Spark failed: {_cause(str(error))}") from None
    finally:
        if session and not active:
            session.stop()


def start(master: str) -> SparkSession:
    if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise InputError("Spark needs Java 17 or later; install it, or set JAVA_HOME")
    settings = dict(_SETTINGS)
    if master.startswith("local"):  # Nothing need listen to the network, and this Python will do.
        os.environ.setdefault("SPARK_LOCAL_IP", _LOOPBACK)
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
        settings["spark.executorEnv.PYTHONPATH"] = str(Path(ppsm_jax.__file__).parent.parent)
    umask = os.umask(0o077)  # Java inherits it, for the files that it spills.
    try:
        session = SparkSession.builder.master(master).config(map=dict(settings)).getOrCreate()
    finally:
        os.umask(umask)
    session.sparkContext.setLogLevel("ERROR")
    return session


def _cause(message: str) -> str:
    """The line of a stack trace that says most: Python's own error, or else Java's."""
    lines = re.findall(r"(?m)^[\w.]*Error: .*", message) or re.findall(r"(?m)^: (.*)", message)
    return (lines or message.splitlines() or ["no cause was given"])[0][:300]


def run_all(
    session: SparkSession,
    work: Callable[[Any], Any],
    items: Sequence[Any],
    items_in_task: int = 1,
    progress: Callable[[int], None] = lambda done: None,
) -> list[Any]:
    """`work` for each item, on the executors. Spark runs the tasks of one that is lost again."""
    if not items:
        return []
    context = session.sparkContext
    done = context.accumulator(0)

    def run(item: Any) -> Any:
        result = work(item)
        done.add(1)
        return result

    tasks = context.parallelize(items, -(-len(items) // items_in_task)).map(run)
    pool = concurrent.futures.ThreadPoolExecutor(1)
    results = pool.submit(tasks.collect)
    pool.shutdown(wait=False)
    while not concurrent.futures.wait([results], _POLL_SECONDS).done:
        progress(done.value)
    return results.result()
