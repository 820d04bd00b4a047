import numpy as np
import pytest

from ppsm_jax.lexicons import fuse_filter


def random_keys(count, seed):
    return np.random.default_rng(seed).integers(0, 2**64, count, np.uint64)


def find(table, keys, values):
    """Which keys are there, and their numbers. `test_matchers` has the core read such a table."""
    bits = np.unpackbits(table.packed, count=table.cell_count * table.bits, bitorder="little")
    stored = bits.reshape(-1, table.bits) @ (1 << np.arange(table.bits))
    cells, fingerprints = table._spread(keys)
    rest = fingerprints ^ np.bitwise_xor.reduce([stored[cell] for cell in cells])
    return np.flatnonzero(rest < values), rest[rest < values]


@pytest.mark.parametrize("bits", [9, 19, 28, 32])
@pytest.mark.parametrize("count", [1, 2, 3, 10, 100, 1000, 50_000])
@pytest.mark.parametrize("keys_of", [random_keys, lambda n, _: np.arange(n, dtype=np.uint64)])
def test_every_key_gives_back_its_number(count, keys_of, bits):
    keys, values = keys_of(count, 0), (random_keys(count, 1) % 256).astype(np.uint32)
    found, numbers = find(fuse_filter.build(keys, values, bits), keys, 256)
    np.testing.assert_array_equal(found, np.arange(count))
    np.testing.assert_array_equal(numbers, values)


@pytest.mark.parametrize(("bits", "values"), [(12, 1), (19, 2), (24, 256)])
def test_it_is_small_and_strangers_pass_as_seldom_as_its_bits_allow(bits, values):
    table = fuse_filter.build(random_keys(200_000, 0), np.zeros(200_000, np.uint32), bits)
    assert table.packed.nbytes < 200_000 * bits / 8 * 1.2
    expected = 2**22 * values / 2**bits
    passed = len(find(table, random_keys(2**22, 1), values)[0])
    assert abs(passed - expected) < 4 * expected**0.5


@pytest.mark.parametrize("size", [30_000, 100_000, 5_000_000])
def test_the_capacity_fits_the_size(size):
    cells, _ = fuse_filter.size_for(fuse_filter.capacity(size, 19))
    assert 0.85 * size < fuse_filter.packed_size(cells, 19) <= size


def test_a_prefilter_passes_every_key_and_few_strangers():
    keys = random_keys(50_000, 0)
    table = fuse_filter.with_prefilter(
        fuse_filter.build(keys, np.zeros(len(keys), np.uint32)), keys
    )
    words = table.packed[-8 * table.prefilter_words :].view("<u8")[::-1].tolist()

    def passes(key):
        picks = key * fuse_filter._SCRAMBLER % 2**64
        word = words[(picks >> 32) * len(words) >> 32]
        return all(word >> (picks >> shift) % 64 & 1 for shift in (8, 14, 20, 26))

    assert all(map(passes, keys.tolist()))
    assert np.mean([*map(passes, random_keys(20_000, 1).tolist())]) < 2**-4


def test_a_key_given_twice_is_refused():
    with pytest.raises(ValueError, match="not distinct"):
        fuse_filter.build(np.array([5, 5], np.uint64), np.array([1, 2], np.uint32))
