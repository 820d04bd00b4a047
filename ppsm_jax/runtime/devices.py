"""Spreads blocks of work over the local devices, and picks their precision."""

import contextlib
import math
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import jax
import jax.numpy as jnp

from ppsm_jax.runtime import threads

Params = dict[str, Any]
Block = TypeVar("Block")
Result = TypeVar("Result")


def on_cpu() -> bool:
    return jax.default_backend() == "cpu"


def using_the_cpu() -> contextlib.AbstractContextManager[Any]:
    """For small work that is done once, which an accelerator would take long to compile."""
    try:
        return jax.default_device(jax.local_devices(backend="cpu")[0])
    except RuntimeError:  # JAX_PLATFORMS leaves the CPU out.
        return contextlib.nullcontext()


def gains_from_bfloat16() -> bool:
    """Whether the hardware multiplies bfloat16: a TPU, a GPU from Ampere on, a new x86."""
    if not on_cpu():
        capability = getattr(jax.local_devices()[0], "compute_capability", "")
        return jax.default_backend() == "tpu" or bool(re.match(r"([89]|\d\d)\.", capability))
    try:
        return bool(re.search(r"\b(avx512|amx)_bf16\b", Path("/proc/cpuinfo").read_text()))
    except OSError:
        return False


def product_dtype(precision: str, auto_is_reduced: bool) -> Any:
    reduced = auto_is_reduced if precision == "auto" else precision == "bfloat16"
    return jnp.bfloat16 if reduced else jnp.float32


def cast_kernels(params: Params, dtype: Any) -> Params:
    """Casts the weights of matrix products to `dtype`. Biases and tables stay as they are."""

    def cast(path: Any, array: Any) -> Any:
        return array.astype(dtype) if path[-1].key.endswith(("kernel", "output")) else array

    return jax.tree.map_with_path(cast, params)


class DevicePool:
    """A copy of the parameters on each local device, and threads that feed them.

    One block's products are too small to keep several cores busy, so on a CPU blocks run
    side by side. On an accelerator, a second thread lays out the next block meanwhile.
    """

    def __init__(self, params: Params) -> None:
        self._copies = [jax.device_put(params, device) for device in jax.local_devices()]
        self.threads = max(2 * len(self._copies), threads.workers() if on_cpu() else 0)
        # Limits the blocks in flight over all calls. More would only take more memory.
        self._room = threading.Semaphore(self.threads)
        self._lock = threading.Lock()
        self._running_calls = 0
        self._calls_overlap = False
        self._next_device = 0

    def map(self, run: Callable[[Params, Block], Result], blocks: Sequence[Block]) -> list[Result]:
        """Runs each block on some device. Several threads may call this at once."""
        with self._call(len(blocks)) as first_device:

            def run_block(index: int) -> Result:
                params = self._copies[(first_device + index) % len(self._copies)]
                # Else a GPU or TPU would quietly round the products that were asked for in float32.
                with jax.default_matmul_precision(None if on_cpu() else "float32"):
                    return run(params, blocks[index])

            def run_when_there_is_room(index: int) -> Result:
                with self._room:
                    return run_block(index)

            if len(blocks) == 1:
                return [run_block(0)]
            return threads.parallel_map(run_when_there_is_room, range(len(blocks)), self.threads)

    @contextlib.contextmanager
    def _call(self, blocks: int) -> Iterator[int]:
        """Gives the device for a call's first block, so that successive calls use all devices."""
        with self._lock:
            self._running_calls += 1
            if self._running_calls > 1:
                self._calls_overlap = True
            # Each device compiles for itself. So single blocks that come one at a time, as from a
            # sign-up form, stay on the first.
            first_device = 0
            if blocks > 1 or self._calls_overlap:
                first_device = self._next_device
                self._next_device += _stride(blocks, len(self._copies))
        try:
            yield first_device
        finally:
            with self._lock:
                self._running_calls -= 1


def _stride(blocks: int, devices: int) -> int:
    """How many devices further on the next call starts: a number that visits each in turn.

    A call's last block is usually short. With a stride of two on eight devices, calls of two
    blocks would give every short one to an odd device. A stride of three shares them out.
    """
    stride = blocks
    while math.gcd(stride, devices) != 1:
        stride += 1
    return stride
