"""Which platform to compile the core for: that of the Python that will load it.

It may differ from the machine's. An x86-64 Python runs on an Apple chip under Rosetta, a 32-bit
Python on a 64-bit system, and tools that make wheels name a platform in the environment.
"""

import os
import platform
import re
import sys
import sysconfig
from collections.abc import Mapping
from typing import NamedTuple

from ppsm_jax.errors import InputError


class Target(NamedTuple):
    triple: str  # For Zig. A named target gets the baseline CPU, so its library can be copied.
    system: str  # As in `sys.platform`.
    wheel_tag: str


# By system and architecture, as `sysconfig.get_platform` spells them. These are the platforms
# that have a ziglang wheel, but for s390x: the core and the lexicons are little-endian.
_TARGETS = {
    ("linux", "x86_64"): Target("x86_64-linux-gnu", "linux", "linux_x86_64"),
    ("linux", "aarch64"): Target("aarch64-linux-gnu", "linux", "linux_aarch64"),
    ("linux", "i686"): Target("x86-linux-gnu", "linux", "linux_i686"),
    ("linux", "armv7l"): Target("arm-linux-gnueabihf", "linux", "linux_armv7l"),
    ("linux", "ppc64le"): Target("powerpc64le-linux-gnu", "linux", "linux_ppc64le"),
    ("linux", "riscv64"): Target("riscv64-linux-gnu", "linux", "linux_riscv64"),
    ("macosx", "x86_64"): Target("x86_64-macos.11.0", "darwin", "macosx_11_0_x86_64"),
    ("macosx", "arm64"): Target("aarch64-macos.11.0", "darwin", "macosx_11_0_arm64"),
    ("win", "amd64"): Target("x86_64-windows-gnu", "win32", "win_amd64"),
    ("win", "arm64"): Target("aarch64-windows-gnu", "win32", "win_arm64"),
    ("win", "win32"): Target("x86-windows-gnu", "win32", "win32"),
}
# Linux reports the kernel's architecture, even to a 32-bit Python.
_LINUX_32_BIT = {"x86_64": "i686", "aarch64": "armv7l", "armv8l": "armv7l"}


class Interpreter(NamedTuple):
    platform: str  # Such as linux-x86_64, macosx-10.9-universal2 or win-amd64.
    machine: str  # On macOS, the architecture that this process runs as.
    is_32_bit: bool


def this_interpreter() -> Interpreter:
    return Interpreter(sysconfig.get_platform(), platform.machine(), sys.maxsize < 2**32)


def choose(interpreter: Interpreter, environment: Mapping[str, str] = os.environ) -> Target:
    named = environment.get("_PYTHON_HOST_PLATFORM")
    name = named or interpreter.platform
    system = "win" if name == "win32" else name.partition("-")[0]
    architecture = name.rpartition("-")[2]
    if system == "macosx":
        flagged = set(re.findall(r"-arch\s+(\S+)", environment.get("ARCHFLAGS", "")))
        if len(flagged) == 1:
            architecture = flagged.pop()
        elif not named or architecture == "universal2":
            # Zig links one architecture. It is the one that runs, and the wheel's tag says so.
            architecture = interpreter.machine
    elif system == "linux" and interpreter.is_32_bit and not named:
        architecture = _LINUX_32_BIT.get(architecture, architecture)
    if (system, architecture) not in _TARGETS:
        raise InputError(f"the core cannot be built for {architecture} on {system}")
    return _TARGETS[system, architecture]


def runs_here(target: Target) -> bool:
    """Whether this Python can load a library for the target."""
    if target.system != sys.platform:
        return False
    interpreter = this_interpreter()
    if sys.platform == "linux":  # `sysconfig` only repeats _PYTHON_HOST_PLATFORM, if that is set.
        interpreter = interpreter._replace(platform=f"linux-{interpreter.machine}")
    return target == choose(interpreter, environment={})
