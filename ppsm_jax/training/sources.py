"""Loads the lists that `--data` names."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ppsm_jax.core.alphabet import Alphabet
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.errors import InputError
from ppsm_jax.files.reader import Reader
from ppsm_jax.models.exact_sampling import typical_passwords
from ppsm_jax.training.data import Origin, Source
from ppsm_jax.training.provenance import ListDigests


def read_source(
    reader: Reader, weight: float | None, config: Mapping[str, Any], say: Callable[[str], None]
) -> Source:
    """Reads a list into tokens, at a byte for each character, so that large ones fit."""
    alphabet, low, high = Alphabet(config["alphabet"]), config["min_length"], config["max_length"]
    say(reader.description())
    parts, counts = [], []
    digests = ListDigests()
    for rows in reader:
        digests.add(rows)
        tokens, count = alphabet.encode(rows.passwords), np.array(rows.counts, np.int64)
        kept = np.flatnonzero((tokens.lengths >= low) & (tokens.lengths <= high) & (count > 0))
        parts.append(tokens.take(kept))
        counts.append(count[kept])
    usable = sum(map(len, parts))
    if not usable:
        raise InputError(f"{reader.name} has no password of length {low} to {high}")
    unused = reader.rows_read - usable
    say(f"  {reader.summary()}; {unused:,} left out for a length not {low}-{high} or a count of 0")
    origin = Origin(digests.of_passwords(), digests.of_rows(), [low, high])
    return Source(Ragged.concatenate(parts), np.concatenate(counts), weight, origin)


def synthetic_source(config: Mapping[str, Any], say: Callable[[str], None]) -> Source:
    size, low, high = config["synthetic_size"], config["min_length"], config["max_length"]
    say(f"No --data was given, so training on {size:,} passwords sampled from the `fast` model.")
    tokens = typical_passwords(config, size, config["seed"])
    if not len(tokens):
        raise InputError(f"no sampled password has length {low} to {high}")
    return Source(tokens, np.ones(len(tokens), np.int64))
