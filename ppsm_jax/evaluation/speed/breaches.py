"""Times look-ups in made-up files of Have I Been Pwned's form."""

import numpy as np

from ppsm_jax.breaches.lists import open_list
from ppsm_jax.evaluation.speed.timing import seconds

LOOK_UPS = 100_000
_HASH_BYTES, _BLOCKS = 20, 256


def write(path: str, hashes: int) -> None:
    """Random SHA-1 hashes, sorted, in a block for each first byte."""
    random = np.random.default_rng(0)
    with open(path, "wb") as file:
        for first, size in enumerate(random.multinomial(hashes, [1 / _BLOCKS] * _BLOCKS)):
            digests = random.integers(0, 256, (size, _HASH_BYTES), np.uint8)
            digests[:, 0] = first
            text = np.sort(digests.view(f"S{_HASH_BYTES}").ravel()).tobytes().hex().upper()
            lines = np.frombuffer(text.encode(), f"S{2 * _HASH_BYTES}")
            file.write(np.strings.add(lines, b":3\r\n").tobytes())


def look_up(path: str) -> float:
    passwords = [f"made up {number}" for number in range(LOOK_UPS)]
    return seconds(lambda: open_list(path).counts(passwords))
