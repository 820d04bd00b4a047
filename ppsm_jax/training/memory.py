"""Estimates how many passwords a device can train on at once."""

from typing import Any

import jax
import numpy as np

from ppsm_jax.models.layers import Params
from ppsm_jax.models.losses import Loss
from ppsm_jax.runtime import distributed

_USABLE_SHARE = 0.5  # The rest is for the optimiser, and for the backward pass's own scratch space.


def device_bytes() -> int | None:
    """The memory of the job's smallest device, or None on a CPU. All hosts must call it."""
    reports = [device.memory_stats() or {} for device in jax.local_devices()]
    if not all("bytes_limit" in report for report in reports):
        return None
    limits = np.array([report["bytes_limit"] for report in reports], np.int64)
    if jax.process_count() > 1:
        limits = np.concatenate(distributed.gather(limits))
    return int(limits.min())


def copies_that_fit(loss: Loss, variables: Params, tokens: np.ndarray, memory: int) -> int:
    """How many groups like `tokens` fit side by side, and at least one.

    It adds up what autodiff saves for the backward pass, which needs no compilation. That errs on
    the safe side, since XLA fuses many of those arrays away.
    """

    def backward_pass(variables: Params, tokens: jax.Array) -> Any:
        def value(params: Params) -> jax.Array:
            return loss({**variables, "params": params}, tokens, jax.random.key(0), True)[0]

        return jax.vjp(value, variables["params"])[1]

    saved = jax.tree.leaves(jax.eval_shape(backward_pass, variables, tokens))
    needed = sum(array.size * array.dtype.itemsize for array in saved)
    return max(int(_USABLE_SHARE * memory / needed), 1)
