"""What every task of ours on a Spark executor needs: the meter, and errors that tell no secret."""

import contextlib
import functools
import pickle
import traceback
from collections.abc import Iterator

from pyspark import TaskContext

from ppsm_jax.errors import InputError
from ppsm_jax.meter.meter import Meter


@functools.lru_cache(1)
def meter_of(pickled: bytes) -> Meter:
    """Spark reuses its Python processes, so each loads the meter once and not for every task."""
    meter = pickle.loads(pickled)
    if task := TaskContext.get():
        meter.threads = meter.threads or task.cpus()
    return meter


@contextlib.contextmanager
def hiding_values() -> Iterator[None]:
    """Spark logs a task's error. A library's message may quote a row, so only its place is kept."""
    try:
        yield
    except InputError as error:
        raise error from None
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        text = f"{type(error).__name__} at {place.filename}:{place.lineno}"
        raise RuntimeError(f"{text}; its message is withheld, as it may hold a password") from None
