"""Memory for tables that are read at random.

A CPU remembers where only a few thousand pages of memory lie. With pages of 4 kB, most look-ups in
a large table must first find their page, which in a virtual machine takes longer than the look-up.
Linux offers pages of 2 MB on request. Elsewhere this is ordinary memory.
"""

import contextlib
import itertools
import mmap
from collections.abc import Sequence

import numpy as np

ARE_OFFERED = hasattr(mmap, "MADV_HUGEPAGE")
_PAGE, _CACHE_LINE = 1 << 21, 64
_MADV_COLLAPSE = 25  # Linux's number. Python has no name for it.


def allocate(size: int) -> np.ndarray:
    """An array of so many bytes."""
    if not ARE_OFFERED:
        return np.empty(size, np.uint8)
    # A huge page is used only where the whole of it is mapped, so each end has one to spare.
    mapping = mmap.mmap(-1, size + 2 * _PAGE, flags=mmap.MAP_PRIVATE)
    with contextlib.suppress(OSError):  # A kernel may be built without them.
        mapping.madvise(mmap.MADV_HUGEPAGE)
    memory = np.frombuffer(mapping, np.uint8)
    start = -memory.ctypes.data % _PAGE
    return memory[start : start + size]


def allocate_each(sizes: Sequence[int]) -> list[np.ndarray]:
    """Arrays that share their pages, as each would otherwise leave a page half empty."""
    starts = [*itertools.accumulate((size + -size % _CACHE_LINE for size in sizes), initial=0)]
    memory = allocate(starts.pop())
    return [memory[start : start + size] for start, size in zip(starts, sizes, strict=True)]


def move_file(data: mmap.mmap | bytes) -> bool:
    """Asks Linux to cache a mapped file on huge pages, and says whether it now does.

    That needs no memory of our own, and it lasts, so the next process finds the work done. Older
    kernels refuse. What is left after the last whole huge page stays on small ones.
    """
    if not (ARE_OFFERED and isinstance(data, mmap.mmap) and len(data) >= _PAGE):
        return False
    try:
        data.madvise(_MADV_COLLAPSE)
    except OSError:
        return False
    return True
