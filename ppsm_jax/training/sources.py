"""Loads the lists that `--data` names."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ppsm_jax.core.alphabet import Alphabet
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.errors import InputError
from ppsm_jax.files.reader import Reader
from ppsm_jax.models import bundles
from ppsm_jax.models import exact_sampling as sampling
from ppsm_jax.training.data import Origin, Source
from ppsm_jax.training.provenance import ListDigests
from ppsm_jax.training.weighted_names import parse_weight


def parse_weights(items: Sequence[str]) -> list[tuple[str, float | None]]:
    """Files count by their size if none has a weight; otherwise a missing weight is 1."""
    parsed = [parse_weight(item) for item in items]
    if any(weight for _, weight in parsed):
        return [(path, weight or 1.0) for path, weight in parsed]
    return parsed


def read_source(
    reader: Reader, weight: float | None, config: Mapping[str, Any], say: Callable[[str], None]
) -> Source:
    """Keeps a byte for each character, and no Python object for any password."""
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
    fast = bundles.load("fast")
    passwords = fast.alphabet.decode(sampling.sample(fast, size, config["seed"])[0])
    kept = [password for password in passwords if low <= len(password) <= high]
    if not kept:
        raise InputError(f"no sampled password has length {low} to {high}")
    return Source(Alphabet(config["alphabet"]).encode(kept), np.ones(len(kept), np.int64))
