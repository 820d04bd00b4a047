"""The letter n-grams that are usual in words, for a lexicon that is too small to hold the words.

With "^" for a word's start, "шум" gives "^^ш", "^шу" and "шум". A run of letters whose n-grams are
all usual is priced as a word, and a random run is not. `core/c/parse.c` looks them up.
"""

import collections
import functools
import itertools
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np

from ppsm_jax.core.tables import TABLES
from ppsm_jax.lexicons import fuse_filter

NGram = tuple[int, int, int]  # Code points, with 0 where there is no letter.

# Chinese and Korean have too many triples to list, so their characters go in pairs.
_LARGE_SCRIPT = TABLES["parse"]["spelling"]["large_script"]
_ZIPF = 0.5  # Common words count for more, but not so much that rare ones are left out.
# A usual n-gram is so many times likelier in words than in random letters. Else a small alphabet
# would have most of its n-grams listed, and its random strings would pass for words.
_LEAST_ODDS = 3


@functools.cache
def _script_size(point: int) -> int:
    """How many characters brute force draws it from. ASCII here stands among accented letters."""
    for script in TABLES["scripts"]:
        if int(script["first"][2:], 16) <= max(point, 128) <= int(script["last"][2:], 16):
            return int(script["size"])
    return int(TABLES["block_size"])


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
            is_pair = max(_script_size(second), _script_size(last)) > _LARGE_SCRIPT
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
    odds = shares * np.array([_script_size(last) for _, _, last in weights], float) ** 3
    order = (-shares).argsort(kind="stable")
    first, second, last = np.array(list(weights), np.uint64)[order[odds[order] >= _LEAST_ODDS]].T
    return fuse_filter.chained(fuse_filter.chained(first, second), last)
