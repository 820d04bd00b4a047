"""Process-wide settings that make JAX faster. Commands apply them; the library never does."""

import atexit
import ctypes
import gc
import os
import platform
import sys
import warnings
from pathlib import Path
from typing import Any

from ppsm_jax.runtime import accelerators

_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8


def tune() -> None:
    """Call it before JAX starts its threads."""
    tune_memory()
    _use_compilation_cache()
    _multiply_with_cublas()
    sys.unraisablehook = _unless_abandoned_read
    sys.setswitchinterval(0.0005)  # Else a device idles while its thread waits for the GIL.


def tune_memory() -> None:
    """The part of `tune` that also helps without JAX, and that writes no file."""
    _keep_freed_memory()
    gc.set_threshold(1_000_000)  # Each collection would walk all of JAX, and lists of passwords.
    atexit.register(gc.freeze)  # And so would those at exit.


def use_one_blas_thread() -> None:
    """Call it before importing NumPy. Our threads fill the cores, so BLAS needs no more."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _unless_abandoned_read(event: Any) -> None:
    """Hides the errors that Orbax's pending reads raise after one of them has failed."""
    if str(event.exc_value) != "Event loop is closed":
        sys.__unraisablehook__(event)


def _keep_freed_memory() -> None:
    """XLA frees its scratch space after each call, and glibc would hand it back to the kernel.

    Faulting it in again takes a fifth of a CPU's time.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_MAX, 0)
        mallopt(_M_TRIM_THRESHOLD, 2**31 - 1)


def _use_compilation_cache() -> None:
    """Keeps compiled programs between runs. No password is ever part of one."""
    if not os.environ.get("JAX_COMPILATION_CACHE_DIR"):
        try:
            folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ppsm_jax")
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except (OSError, RuntimeError):
            return  # With no home to write to, each run compiles.
        _set_option("jax_compilation_cache_dir", str(folder))
    # An entry that cannot be read or written only costs a compilation.
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
    _set_option("jax_persistent_cache_min_compile_time_secs", 0)


def _multiply_with_cublas() -> None:
    """On a GPU, XLA would try out Triton kernels for every product.

    For `large` that is two fifths of the time to compile, and gains no speed. The user's own flags
    stay as they are.
    """
    if accelerators.may_be_present() and not os.environ.get("XLA_FLAGS"):
        os.environ["XLA_FLAGS"] = "--xla_gpu_enable_triton_gemm=false"


def _set_option(name: str, value: object) -> None:
    """Sets a JAX option without importing JAX, which a small job may never need."""
    if jax := sys.modules.get("jax"):
        jax.config.update(name, value)
    else:
        os.environ[name.upper()] = str(value)
