"""How the one-pass model hashes its n-grams. The web export needs this without JAX."""

import numpy as np

NGRAM_ORDERS = (3, 4, 6)
HASH_MULTIPLIER = np.uint32(0x9E3779B1)
START_HASH = np.uint32(1 << 16)
