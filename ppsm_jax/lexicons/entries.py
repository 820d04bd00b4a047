"""Texts as a lexicon's builder needs them: with their keys, as the core will look them up."""

from collections.abc import Sequence

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.texts import Texts


def _describe(texts: Texts, shortened: np.ndarray | None) -> np.ndarray:
    core, entries = library.load(), np.zeros(len(texts), library.ENTRY)
    characters = library.characters()
    library.expect_ok(
        core.ppsm_describe_entries(
            characters.address,
            library.c_texts(texts),
            library.start_of(entries),
            None if shortened is None else library.buffer(shortened),
            library.scratch(core.ppsm_scratch_size(0, 0)),
        )
    )
    return entries


def describe(texts: Sequence[str]) -> np.ndarray:
    """Records with the fields of `PpsmEntry`."""
    return _describe(Texts.of(texts), None)


def shortened_keys(texts: Sequence[str]) -> Ragged:
    """For each text, its keys with one character left out."""
    packed = Texts.of(texts)
    keys = np.empty(packed.sizes.sum(), np.uint64)
    counts = _describe(packed, keys)["shortened_count"].astype(np.int64)
    return Ragged(keys[: counts.sum()], counts)
