"""How scoring's blocks are shared among devices, of which the tests simulate several."""

import collections
import threading

import jax
import numpy as np
import pytest
from helpers import python

from ppsm_jax.runtime import devices


@pytest.fixture
def pool(monkeypatch):
    """Eight stand-ins for devices, whose copy of the parameters is their own number."""
    monkeypatch.setattr(jax, "local_devices", lambda: range(8))
    monkeypatch.setattr(jax, "device_put", lambda params, device: device)
    return devices.DevicePool({})


@pytest.mark.parametrize("sizes", [(10, 1), (10, 10, 4), (10, 10, 10, 1), (10,) * 7 + (1,)])
def test_calls_that_end_in_a_short_block_load_every_device_alike(pool, sizes):
    loads = np.zeros(8)
    for _ in range(40):
        for device, size in pool.map(lambda device, size: (device, size), sizes):
            loads[device] += size
    assert loads.tolist() == [5 * sum(sizes)] * 8


def test_the_blocks_of_several_calls_run_on_all_devices_at_once(pool):
    all_running, used = threading.Barrier(9, timeout=60), set()

    def run(device, block):
        used.add(device)
        all_running.wait()

    callers = [threading.Thread(target=pool.map, args=(run, range(3))) for _ in range(3)]
    for caller in callers:
        caller.start()
    for caller in callers:
        caller.join()
    assert not all_running.broken
    assert used == set(range(8))


def test_one_block_at_a_time_stays_on_one_device_and_so_compiles_once(pool):
    pool.map(lambda device, _: device, range(3))
    used = collections.Counter(pool.map(lambda device, _: device, [0])[0] for _ in range(20))
    assert used == {0: 20}


def test_eight_devices_get_equal_shares_of_a_large_file(tmp_path):
    draw = np.random.default_rng(0)
    numbers = draw.integers(10 ** draw.integers(1, 9, 70_000))
    (tmp_path / "list").write_text("".join(f"otter{number}\n" for number in numbers))
    code = f"""if True:
        import collections, os
        os.environ["XLA_FLAGS"] += " --xla_force_host_platform_device_count=8"
        import jax
        from ppsm_jax import Meter, commands
        from ppsm_jax.runtime import devices

        used, share_out, load = [], devices.DevicePool.map, Meter.__init__

        def counting(pool, run, blocks):
            def note(params, block):
                used.extend(jax.tree.leaves(params)[0].devices())
                return run(params, block)
            return share_out(pool, note, blocks)

        def with_small_chunks(meter, *arguments, **options):  # So that this file has many.
            load(meter, *arguments, **options)
            meter.estimator.network.chunk_rows = 1000

        devices.DevicePool.map, Meter.__init__ = counting, with_small_chunks
        flags = ["--backend=xla", "--columns=guesses_log10", "--output={tmp_path / "out.tsv"}"]
        flags.append("--model=tests/released/v3-ngram-bundle")  # Each device compiles it.
        assert commands.run("score_file", ["{tmp_path / "list"}", *flags]) == 0
        print(*collections.Counter(used).values())
    """
    blocks = np.array(python(code).split(), int)
    assert len(blocks) == 8
    np.testing.assert_allclose(blocks, blocks.mean(), rtol=0.2)


@pytest.mark.parametrize(
    ("own", "expected"),
    [
        ("", "--xla_gpu_enable_triton_gemm=false"),
        ("--xla_gpu_autotune_level=3", "--xla_gpu_autotune_level=3"),
    ],
)
def test_a_command_sets_xlas_flags_for_a_gpu_unless_the_user_has(own, expected):
    code = f"""if True:
        import os
        os.environ["XLA_FLAGS"] = {own!r}
        from ppsm_jax.runtime import accelerators, process
        accelerators.may_be_present = lambda: True
        process.tune()
        import jax
        jax.numpy.zeros(1)  # XLA aborts here on a flag that it does not know.
        print(os.environ["XLA_FLAGS"])
    """
    assert python(code) == expected
