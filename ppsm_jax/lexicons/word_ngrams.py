"""The keys of a lexicon's chains: words, and what a word costs after the one or two before it."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.tables import COSTS, KIND
from ppsm_jax.errors import InputError
from ppsm_jax.lexicons import entries
from ppsm_jax.lexicons import fuse_filter as fuse

_START = "<s>"
_SECTION = re.compile(r"\\(\d+)-grams:")
_KEYS_A_WORD = 10
# A short word is in every password by chance, so it must be common: its log10 chance by length.
_RAREST_SHORT = {1: -2.5, 2: -4.3, 3: -5.0}
_SHORTEST_STRETCH, _LONGEST_INNER_STRETCH = 5, 16  # In characters.
_SERIES_HEAD_START = 300

NGram = tuple[str, ...]


class Chains(NamedTuple):
    keys: np.ndarray
    meanings: np.ndarray


def _chains(costs: dict[NGram, float], kind: str) -> Chains:
    words = sorted({word for ngram in costs for word in ngram} - {_START})
    key_of = dict(
        zip(
            words,
            entries.describe([w.replace("'", "") for w in words])["key"].tolist(),
            strict=True,
        )
    )
    key_of[_START] = fuse.SENTENCE_START
    keys = np.array([key_of[ngram[0]] for ngram in costs], np.uint64)
    for place in (1, 2):
        longer = np.array([len(ngram) > place for ngram in costs], bool)
        words_there = np.array(
            [key_of[ngram[place]] for ngram in costs if len(ngram) > place], np.uint64
        )
        keys[longer] = fuse.chained(keys[longer], words_there)
    meanings = np.zeros(len(keys), library.WORD_INFO)
    meanings["cost"], meanings["kind"] = list(costs.values()), KIND[kind]
    return Chains(keys, meanings)


def read_arpa(lines: Iterable[str], name: str) -> dict[NGram, float]:
    """The log10 chance of each n-gram's last word, up to triples, from a model in ARPA form."""
    chances, order = {}, 0
    for number, line in enumerate(lines, 1):
        if line.startswith("\\"):
            order = int(section[1]) if (section := _SECTION.match(line)) else 0
        elif 0 < order <= 3 and (fields := line.split()):
            try:
                if len(fields) <= order or not float(fields[0]) <= 0:
                    raise ValueError
            except ValueError:
                raise InputError(
                    f"{name}, line {number}: not an n-gram of a model in ARPA form"
                ) from None
            chances[tuple(fields[1 : order + 1])] = float(fields[0])
    if not chances:
        raise InputError(f"{name} is no language model in ARPA form")
    return chances


def of_sentences(chances: dict[NGram, float], most: int) -> Chains:
    """The commonest words, and the n-grams that would be missed most (Stolcke, 1998).

    Backing off is left free, which errs on the side of calling a sentence weak.
    """
    words = {
        ngram[0]: chance
        for ngram, chance in chances.items()
        if len(ngram) == 1
        and (letters := ngram[0].replace("'", "")).isalpha()
        and chance > _RAREST_SHORT.get(len(letters), -np.inf)
    }
    kept = sorted(words, key=words.__getitem__, reverse=True)[: most // _KEYS_A_WORD]
    joint: dict[NGram, float] = {(word,): words[word] for word in kept}
    joint[_START,] = chances.get(("</s>",), -1.0)
    gains = {}
    for ngram, chance in chances.items():
        if len(ngram) > 1 and ngram[:-1] in joint and ngram[-1:] in joint and ngram[-1] != _START:
            joint[ngram] = joint[ngram[:-1]] + chance
            gains[ngram] = 10 ** joint[ngram] * (chance - chances.get(ngram[1:], words[ngram[-1]]))
    best = sorted(gains, key=gains.__getitem__, reverse=True)[: most - len(kept)]
    ngrams = [*((word,) for word in kept), *best]
    return _chains({ngram: -chances[ngram] for ngram in ngrams}, "sentence")


def _is_of_words(line: str) -> bool:
    items = line.split()
    is_letters = all(len(item) == 1 and item.isascii() for item in items)
    return len(items) > 1 and not is_letters and all(item[0].isalpha() for item in items)


def of_series(lines: Sequence[str]) -> Chains:
    """A series of words is each word's link to its neighbours, so any stretch of it is known."""
    costs: dict[NGram, float] = {}
    words = 0
    for items in (line.split() for line in lines if _is_of_words(line)):
        words += len(items)
        for item in items:
            costs.setdefault((item,), float(np.log10(_SERIES_HEAD_START + words)))
        for first, second in itertools.pairwise(items):
            costs[first, second] = costs[second, first] = COSTS["choice"]
    return _chains(costs, "series")


def stretches(lines: Sequence[str]) -> Iterator[tuple[str, int]]:
    """Of the series of digits, letters or emoji, in either direction, each with a weight."""
    for line in itertools.filterfalse(_is_of_words, lines):
        forwards = line.split() if " " in line else list(line)
        for items in (forwards, forwards[::-1]):
            for start, end in itertools.combinations(range(len(items) + 1), 2):
                text = "".join(items[start:end])
                is_long = len(text) >= _SHORTEST_STRETCH or not text.isascii()
                if (
                    end - start > 2
                    and is_long
                    and (not start or len(text) <= _LONGEST_INNER_STRETCH)
                ):
                    yield text, 1 + (not start and items is forwards)
