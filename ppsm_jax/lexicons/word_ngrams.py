"""Word n-grams for a lexicon: words, and what a word costs after the one or two before it.

They price sentences ("i want to go home") and series ("monday tuesday wednesday").
"""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ppsm_jax.core import library
from ppsm_jax.core.tables import COSTS, KIND
from ppsm_jax.errors import InputError
from ppsm_jax.lexicons import entries, fuse_filter

_START = "<s>"
_SECTION = re.compile(r"\\(\d+)-grams:")
_KEYS_A_WORD = 10  # One key in so many goes to single words, and the rest to pairs and triples.
# Short words turn up in any password by chance, so only common ones are kept. These are the lowest
# log10 probabilities, by length.
_RAREST_SHORT = {1: -2.5, 2: -4.3, 3: -5.0}
_SHORTEST_STRETCH, _LONGEST_INNER_STRETCH = 5, 16  # In characters.
_SERIES_HEAD_START = 300

NGram = tuple[str, ...]
KeysAndRecords = tuple[np.ndarray, np.ndarray]


def _keys_and_records(costs: dict[NGram, float], kind: str) -> KeysAndRecords:
    words = sorted({word for ngram in costs for word in ngram} - {_START})
    described = entries.describe([word.replace("'", "") for word in words])
    key_of = dict(zip(words, described["key"].tolist(), strict=True))
    key_of[_START] = fuse_filter.SENTENCE_START
    keys = np.array([key_of[ngram[0]] for ngram in costs], np.uint64)
    for index in (1, 2):
        longer = np.array([len(ngram) > index for ngram in costs], bool)
        following = [key_of[ngram[index]] for ngram in costs if len(ngram) > index]
        keys[longer] = fuse_filter.chained(keys[longer], np.array(following, np.uint64))
    records = np.zeros(len(keys), library.WORD_INFO)
    records["cost"], records["kind"] = list(costs.values()), KIND[kind]
    return keys, records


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


def of_sentences(chances: dict[NGram, float], most: int) -> KeysAndRecords:
    """Prunes a language model to at `most` so many keys (Stolcke, 1998).

    Back-off weights are dropped, which can only make a sentence cheaper, and so errs on the safe
    side.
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
    return _keys_and_records({ngram: -chances[ngram] for ngram in ngrams}, "sentence")


def _is_of_words(line: str) -> bool:
    items = line.split()
    is_letters = all(len(item) == 1 and item.isascii() for item in items)
    return len(items) > 1 and not is_letters and all(item[0].isalpha() for item in items)


def of_series(lines: Sequence[str]) -> KeysAndRecords:
    """Links each word of a series to its neighbours, so that any stretch of it is known."""
    costs: dict[NGram, float] = {}
    words = 0
    for items in (line.split() for line in lines if _is_of_words(line)):
        words += len(items)
        for item in items:
            costs.setdefault((item,), float(np.log10(_SERIES_HEAD_START + words)))
        for first, second in itertools.pairwise(items):
            costs[first, second] = costs[second, first] = COSTS["choice"]
    return _keys_and_records(costs, "series")


def stretches(lines: Sequence[str]) -> Iterator[tuple[str, int]]:
    """Stretches of the series that are not of words, such as "11235". Their starts weigh double."""
    for line in itertools.filterfalse(_is_of_words, lines):
        forwards = line.split() if " " in line else list(line)
        for items in (forwards, forwards[::-1]):
            for start, end in itertools.combinations(range(len(items) + 1), 2):
                text = "".join(items[start:end])
                too_short = end - start < 3 or (len(text) < _SHORTEST_STRETCH and text.isascii())
                too_long = start > 0 and len(text) > _LONGEST_INNER_STRETCH
                if not (too_short or too_long):
                    yield text, 2 if start == 0 and items is forwards else 1
