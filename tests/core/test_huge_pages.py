import mmap
import os
import re
from pathlib import Path

import numpy as np
import pytest

from ppsm_jax import Meter
from ppsm_jax.core import calls, huge_pages

pytestmark = pytest.mark.skipif(not huge_pages.ARE_OFFERED, reason="only Linux has huge pages")


def test_only_a_lexicon_whose_file_stays_on_small_pages_is_copied(monkeypatch):
    estimator, copied, copied_to = Meter.load().estimator, [], calls.copied_to
    moved, *others = estimator.lexicons
    monkeypatch.setattr(huge_pages, "move_file", lambda data: data is moved.data)
    monkeypatch.setattr(calls, "copied_to", lambda *a: copied.append(a[1].size) or copied_to(*a))
    estimator.prepare_for_long_job()
    assert sorted(copied) == sorted(len(t.cells.packed) for one in others for t in one.tables)


@pytest.mark.parametrize("size", [1 << 12, 5 << 20])
def test_a_file_is_said_to_be_on_huge_pages_only_if_linux_shows_it_so(tmp_path, size):
    def kilobytes_on_huge_pages():
        mapping = Path("/proc/self/smaps").read_text().split(str(path))[1].split("VmFlags")[0]
        return sum(map(int, re.findall(r"PmdMapped: +(\d+)", mapping)))

    path, content = tmp_path / "file", np.random.default_rng(0).bytes(size)
    with open(path, "w+b", buffering=0) as file:
        file.write(content)
        os.fsync(file.fileno())
        data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    is_moved = huge_pages.move_file(data)
    assert data[:] == content
    assert not is_moved or kilobytes_on_huge_pages() == 4096
    assert not huge_pages.move_file(content)
