"""The core wipes a fixed depth of the call stack. The compiler decides how deep the work goes."""

import ctypes
import functools
import platform

import generated
import numpy as np
import pytest
import vectors

from ppsm_jax.core import library
from ppsm_jax.meter.policy import Policy

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs makecontext")

PAINT = 0xA5
WIPED = 1 << 14  # As in arena.c.
WIPERS_OWN = 256  # The wipe calls memset, whose frame lies just beyond.
# Each is searched again within a disguise, twice over.
NESTED = ["o*o*t*t*t*t*e*e*r*r*", "d1r2a3g4o5n6-d1r2a3g4o5n7", "qwe*rty*1987-qwe*rtu*1987"]


class Context(ctypes.Structure):
    """glibc's `ucontext_t`, with room for the rest of it."""

    _fields_ = [
        ("flags", ctypes.c_ulong),
        ("link", ctypes.c_void_p),
        ("stack", ctypes.c_void_p),
        ("stack_flags", ctypes.c_int),
        ("stack_size", ctypes.c_size_t),
        ("rest", ctypes.c_byte * 8192),
    ]


def call_on(stack, function, *arguments):
    """Calls a C function, whose arguments are structs or addresses, on this stack."""
    libc, caller, callee = ctypes.CDLL(None), Context(), Context()
    addresses = [
        ctypes.byref(one) if isinstance(one, ctypes.Structure) else ctypes.c_void_p(one)
        for one in arguments
    ]
    libc.getcontext(ctypes.byref(callee))
    callee.link = ctypes.addressof(caller)
    callee.stack, callee.stack_size = stack.ctypes.data, len(stack)
    libc.makecontext(ctypes.byref(callee), function, len(addresses), *addresses)
    return libc.swapcontext(ctypes.byref(caller), ctypes.byref(callee))


@pytest.mark.parametrize("name", ["ppsm_predict", "ppsm_estimate"])
def test_a_call_goes_no_deeper_than_the_wipe(meter, monkeypatch, name):
    texts = [*NESTED, *(row["password"] for row in vectors.read()), *generated.varied(3, 500)]

    def guesses():
        return meter.estimator.evidence(
            texts, ["Ada 3.4.1991"], texts[::-1], with_q=True, with_base_words=True, policy=Policy()
        ).guesses

    expected = guesses()  # It also has the linker resolve what the core calls.
    stack, function = np.full(1 << 17, PAINT, np.uint8), getattr(library.load(), name)
    monkeypatch.setattr(library.load(), name, functools.partial(call_on, stack, function))
    np.testing.assert_array_equal(guesses(), expected)
    deepest = np.flatnonzero(stack != PAINT)[0]  # A stack grows downwards.
    beyond_wipe = stack.tobytes().index(bytes(WIPED)) - deepest
    assert beyond_wipe <= WIPERS_OWN
