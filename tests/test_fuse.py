import numpy as np
import pytest

from ppsm_jax.matching import fuse


def random_keys(count, seed):
    return np.random.default_rng(seed).integers(0, 2**64, count, np.uint64)


def find(table, keys):
    """Which keys are there, and their bytes. `test_matchers` has the core read such a table."""
    cells, fingerprints = table._spread(keys)
    rest = fingerprints ^ np.bitwise_xor.reduce([table.cells[cell] for cell in cells])
    return np.flatnonzero(rest < 256), rest[rest < 256]


@pytest.mark.parametrize("count", [1, 2, 3, 10, 100, 1000, 50_000])
@pytest.mark.parametrize("keys_of", [random_keys, lambda n, _: np.arange(n, dtype=np.uint64)])
def test_every_key_gives_back_its_byte(count, keys_of):
    keys, values = keys_of(count, 0), (random_keys(count, 1) % 256).astype(np.uint32)
    found, bytes_ = find(fuse.build(keys, values), keys)
    np.testing.assert_array_equal(found, np.arange(count))
    np.testing.assert_array_equal(bytes_, values)


def test_it_is_small_and_strangers_pass_once_in_sixteen_million():
    table = fuse.build(random_keys(200_000, 0), np.zeros(200_000, np.uint32))
    assert table.cells.nbytes < 200_000 * 4 * 1.2
    passed = sum(len(find(table, random_keys(1 << 18, seed))[0]) for seed in range(1, 129))
    assert passed <= 8  # Of 2^25, so two are expected.


def test_a_key_given_twice_is_refused():
    with pytest.raises(ValueError, match="not distinct"):
        fuse.build(np.array([5, 5], np.uint64), np.array([1, 2], np.uint32))
