"""An interpretable probabilistic password strength meter."""

import importlib
from typing import TYPE_CHECKING, Any

from ppsm_jax.errors import InputError

if TYPE_CHECKING:
    from ppsm_jax.meter.meter import Meter
    from ppsm_jax.meter.policy import Policy

__version__ = "0.1.0"
__all__ = ["InputError", "Meter", "Policy"]
_LAZY = {"Meter": "ppsm_jax.meter.meter", "Policy": "ppsm_jax.meter.policy"}


def __getattr__(name: str) -> Any:
    # On first use, so that `--help` and the file readers do not wait for JAX.
    if name in _LAZY:
        return getattr(importlib.import_module(_LAZY[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
