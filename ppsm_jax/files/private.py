"""Output files that appear only when complete, and that only their owner can read."""

import contextlib
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ppsm_jax.errors import InputError


def same_file(first: str, second: str) -> bool:
    """Whether two paths name one regular file, by any link. A first of `-` is standard input."""
    try:
        status = os.fstat(sys.stdin.fileno()) if first == "-" else os.stat(first)
        return stat.S_ISREG(status.st_mode) and os.path.samestat(status, os.stat(second))
    except (OSError, ValueError):
        return os.path.realpath(first) == os.path.realpath(second)


@contextlib.contextmanager
def private_file(path: str | Path) -> Iterator[IO[bytes]]:
    if os.path.exists(path) and not os.path.isfile(path):  # A device or a pipe is not replaced.
        with open(path, "wb") as stream:
            yield stream
        return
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
