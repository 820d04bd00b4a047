"""Output files that appear only when complete, and that only their owner can read."""

import contextlib
import os
import signal
import stat
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ppsm_jax.errors import InputError

_ENDING_SIGNALS = ("SIGHUP", "SIGTERM", "SIGQUIT", "SIGXCPU")


def same_file(first: str, second: str) -> bool:
    """Whether two paths name the same regular file. `first` may be `-`, for standard input."""
    try:
        status = os.fstat(sys.stdin.fileno()) if first == "-" else os.stat(first)
        return stat.S_ISREG(status.st_mode) and os.path.samestat(status, os.stat(second))
    except (OSError, ValueError):
        return os.path.realpath(first) == os.path.realpath(second)


def is_standard_output(path: str) -> bool:
    try:
        return os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(1))
    except OSError:
        return False


@contextlib.contextmanager
def _signals_as_interrupts() -> Iterator[None]:
    """Makes SIGTERM and the like raise KeyboardInterrupt, so that clean-up runs.

    A signal that already has a handler, or is ignored as under `nohup`, is left alone.
    """
    numbers = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    in_main = threading.current_thread() is threading.main_thread()
    taken = [n for n in numbers if in_main and signal.getsignal(n) == signal.SIG_DFL]

    def handle_all(handler: Any) -> None:
        for number in taken:
            signal.signal(number, handler)

    def interrupt(*_: object) -> None:
        handle_all(lambda *_: None)  # A closing terminal sends SIGHUP twice.
        raise KeyboardInterrupt

    handle_all(interrupt)
    try:
        yield
    finally:
        handle_all(signal.SIG_DFL)


@contextlib.contextmanager
def private_file(path: str | Path) -> Iterator[IO[bytes]]:
    if os.path.exists(path) and not os.path.isfile(path):  # A device or a pipe is not replaced.
        with open(path, "wb") as stream:
            yield stream
        return
    with _signals_as_interrupts():
        yield from _replace_when_done(path)


def _replace_when_done(path: str | Path) -> Iterator[IO[bytes]]:
    target = Path(os.path.realpath(path))
    try:
        handle, partial = tempfile.mkstemp(".partial", f".{target.name[:100]}.", target.parent)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    try:
        with open(handle, "wb") as file:
            yield file
            file.flush()
            os.fsync(handle)
        os.replace(partial, target)
    except BaseException:
        os.unlink(partial)
        raise
