"""Spreads blocks of work over the local devices, and picks their precision."""

import re
import threading
from collections.abc import Callable, Sequence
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


def gains_from_bfloat16() -> bool:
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
    """The matrices of the products in their precision. Biases and tables stay as they are."""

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
        # One large job fills the devices; a second would only add memory.
        self._busy = threading.Lock()

    def map(self, run: Callable[[Params, Block], Result], blocks: Sequence[Block]) -> list[Result]:
        def run_block(index: int) -> Result:
            # Else a GPU or TPU would quietly round the products that were asked for in float32.
            with jax.default_matmul_precision(None if on_cpu() else "float32"):
                return run(self._copies[index % len(self._copies)], blocks[index])

        if len(blocks) <= 1:
            return list(map(run_block, range(len(blocks))))
        with self._busy:
            return threads.parallel_map(run_block, range(len(blocks)), self.threads)
