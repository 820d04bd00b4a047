"""Whether there could be a GPU or TPU, without the seconds that it takes to ask JAX."""

import importlib.util
import os

# How JAX finds its plug-ins for CUDA, ROCm, Metal and others, and the TPU's library.
_PACKAGES = ("jax_plugins", "libtpu")


def may_be_present() -> bool:
    if os.environ.get("JAX_PLATFORMS") == "cpu":
        return False
    named = os.environ.get("PJRT_NAMES_AND_LIBRARY_PATHS")
    return bool(named) or any(map(importlib.util.find_spec, _PACKAGES))
