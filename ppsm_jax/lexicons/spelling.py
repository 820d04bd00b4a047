"""The letter n-grams that are usual in words, for a lexicon that is too small to hold the words.

With "^" for a word's start, "шум" gives "^^ш", "^шу" and "шум". A run of letters whose n-grams are
all usual is priced as a word, and a random run is not. `core/c/parse.c` looks them up.
"""

import collections
import itertools
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np

from ppsm_jax.core.tables import TABLES
from ppsm_jax.lexicons import fuse_filter

NGram = tuple[int, int, int]  # Code points, with 0 where there is no letter.

# Chinese and Korean have too many triples to list, so their characters go in pairs.
_LARGE_SCRIPTS = [
    range(int(script["first"][2:], 16), int(script["last"][2:], 16) + 1)
    for script in TABLES["scripts"]
    if script["size"] > TABLES["parse"]["spelling"]["large_script"]
]
_ZIPF = 0.5  # Common words count for more, but not so much that rare ones are left out.


def _is_letter(character: str) -> bool:
    return unicodedata.category(character)[0] in "LM"


def _ngrams(text: str) -> Iterator[NGram]:
    """Of each run of letters that is not all ASCII. The network knows how those are spelt."""
    if text.isascii():
        return
    for are_letters, characters in itertools.groupby(text.lower(), _is_letter):
        points = list(map(ord, characters))
        if not are_letters or max(points) < 128:
            continue
        for first, second, last in zip([0, 0, *points], [0, *points], points, strict=False):
            is_pair = any(last in script or second in script for script in _LARGE_SCRIPTS)
            yield 0 if is_pair else first, second, last


def _script(ngram: NGram) -> str:
    """Such as LATIN, HIRAGANA or CJK."""
    return unicodedata.name(chr(ngram[-1]), "").partition(" ")[0]


def usual_keys(lists: Sequence[Sequence[str]]) -> np.ndarray:
    """The keys of the lists' n-grams, the most usual first. A list has its likeliest text first.

    An n-gram counts by its share of its own script's, so that no script crowds out another.
    """
    weights: dict[NGram, float] = collections.defaultdict(float)
    for texts in lists:
        for rank, text in enumerate(texts, 1):
            for ngram in _ngrams(text):
                weights[ngram] += rank**-_ZIPF
    if not weights:
        return np.empty(0, np.uint64)
    counts = np.fromiter(weights.values(), float)
    _, scripts = np.unique(list(map(_script, weights)), return_inverse=True)
    shares = counts / np.bincount(scripts, counts)[scripts]
    first, second, last = np.array(list(weights), np.uint64)[(-shares).argsort(kind="stable")].T
    return fuse_filter.chained(fuse_filter.chained(first, second), last)
