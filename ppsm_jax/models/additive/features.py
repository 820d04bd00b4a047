"""What the additive network sees of a position: facts about its neighbours, hashed to table rows.

A fact is named by a letter and an offset, or by a letter and a side:

    t-1   the token just before the position
    k2    the class of the second token after it, as one bit
    f-3   a token with its case folded, so that "PASS" learns from "pass"
    w-3   the same, but only within the nearest run of letters, digits or symbols: in "john19_",
          seen from "_", w-1 and w-2 are "9" and "1", and w-3 is 0
    n-    how many characters stand before the position, up to REACH
    r-    how long that nearest run is
    m-    which classes occur among those characters
    c     how well a copy of a nearby character would fit, as in "abcab_"

Beyond the password's edge, every fact is 0. A *feature* hashes a few facts to a table row.
All of this is part of the saved format.
Shape letters: T positions, A places in an arm (the REACH tokens on one side), V alphabet size.
"""

import zlib
from typing import NamedTuple

import numpy as np

from ppsm_jax.core.alphabet import PAD
from ppsm_jax.models.ngram import architecture as ngram
from ppsm_jax.models.ngram.architecture import REACH, Array, Hashed

Sizes = dict[str, Array]  # By side, the number of rows in each feature's table.


class Feature(NamedTuple):
    """A few facts, whose hash picks one row of the feature's own table."""

    name: str
    facts: str
    is_long: bool = False  # Its facts have millions of combinations, so it needs a large table.


FEATURES = {
    "left": (
        Feature("unigram", "t-1 c"),
        Feature("bigram", "f-1 f-2"),
        Feature("classes", "k-1 k-2 k-3 k-4 k-5 k-6 n-"),
        Feature("run", "k-1 r- m- n-"),
        Feature("trigram", "f-1 f-2 f-3", is_long=True),
        Feature("word", "w-1 w-2 w-3 w-4", is_long=True),
        Feature("sixgram", "f-1 f-2 f-3 f-4 f-5 f-6", is_long=True),
    ),
    "right": (
        Feature("unigram", "t1 c"),
        Feature("bigram", "f1 f2"),
        Feature("classes", "k-2 k-1 k1 k2 k3 k4 n+"),
        Feature("runs", "k-1 k1 r- r+ m+"),
        Feature("neighbours", "f-1 f1"),
        Feature("trigram", "f1 f2 f3", is_long=True),
        Feature("fivegram", "f1 f2 f3 f4 f5", is_long=True),
        Feature("around", "f-2 f-1 f1 f2", is_long=True),
        Feature("word", "w-3 w-2 w-1 w1", is_long=True),
    ),
}
DEPTH = 6  # The largest offset of a fact about a single token.
# Hashes have 16 bits, so that a vector holds many of them.
MOST_SLOTS, MIXER = 1 << 16, 0x9E37
_CAPITAL = 2  # Its class. The small letters are class 1.
_STEPS = np.arange(1, REACH + 1, dtype=np.int32)[:, None]


def _arm_fact_names(sign: str) -> list[str]:
    offsets = [int(f"{sign}{step}") for step in range(1, DEPTH + 1)]
    by_offset = [f"{letter}{offset}" for letter in "kfw" for offset in offsets]
    return [*by_offset, f"t{offsets[0]}", *(letter + sign for letter in "nrm")]


# The core's copy of the network, in `core/c/network`, lists the facts in this order too.
FACTS = (*_arm_fact_names("-"), *_arm_fact_names("+"), "c")


def hashing_table(side: str) -> np.ndarray:
    """For each feature, an odd weight for each of its FACTS, and 0 for the others."""
    table = np.zeros((len(FEATURES[side]), len(FACTS)), np.uint16)
    for row, feature in zip(table, FEATURES[side], strict=True):
        for fact in feature.facts.split():
            # A CRC is linear, so similar names would give related weights but for the square.
            noise = zlib.crc32(f"{side} {feature.name} {fact}".encode()) ** 2 >> 24
            row[FACTS.index(fact)] = noise % MOST_SLOTS | 1
    return table


def folded_tokens(classes_V: Array) -> Array:
    """For each token, 4 times its rank in its class, plus 1 (letter), 2 (digit) or 3 (sign).

    The n-th capital thus gets the number of the n-th small letter. An edge gets 0.
    """
    xp = classes_V.__array_namespace__()
    ranks = xp.tril(classes_V[:, None] == classes_V, -1).sum(axis=1)
    kinds = xp.where(classes_V >= _CAPITAL, classes_V - 1, classes_V)
    return xp.where(kinds > 0, 4 * ranks + kinds, 0)


def _leading(true_AT: Array) -> Array:
    """For each position, how many places of its arm are true, counted up to the first false."""
    return true_AT.__array_namespace__().where(true_AT, REACH, _STEPS - 1).min(axis=0)


def packed_tokens(classes_V: Array) -> Array:
    """For each token: itself, its class's bit and its folded form, packed in one number."""
    xp = classes_V.__array_namespace__()
    bits = (1 << classes_V) >> 1
    return (xp.arange(len(classes_V)) | bits << 8 | folded_tokens(classes_V) << 12).astype(np.int32)


def _read_arm(packed_AT: Array, sign: str) -> tuple[Array, dict[str, Array]]:
    """The tokens of one arm up to the password's edge, and its facts."""
    xp = packed_AT.__array_namespace__()
    room = _leading(packed_AT != PAD)
    inside = xp.where(room >= _STEPS, packed_AT, 0)
    tokens, bits, folded = inside & 255, inside >> 8 & 15, inside >> 12
    run = _leading((folded & 3 == folded[0] & 3) & (folded != 0))
    in_run, present = xp.where(run >= _STEPS, folded, 0), bits[0]
    for step in range(1, REACH):
        present = present | bits[step]
    by_offset = [facts[step] for facts in (bits, folded, in_run) for step in range(DEPTH)]
    values = [*by_offset, tokens[0], room, run, present]
    return tokens, dict(zip(_arm_fact_names(sign), values, strict=True))


def table_sizes(params: ngram.Params) -> Sizes:
    return {
        side: np.array([len(params[side][feature.name]) for feature in features], np.uint32)
        for side, features in FEATURES.items()
    }


def _hash_side(sizes: Sizes, side: str, window_WT: Array, facts: dict[str, Array]) -> Hashed:
    best = ngram.best_copy(ngram.VIEWS[side], window_WT)
    facts, slots = {**facts, "c": best >> 8}, []
    for number, weights in enumerate(hashing_table(side).tolist()):
        total: Array = sum(facts[FACTS[i]] * weight for i, weight in enumerate(weights) if weight)
        low = total.astype(np.uint32) & 0xFFFF
        mixed = (low ^ low >> 7) * MIXER & 0xFFFF
        slots.append((mixed * sizes[side][number] >> 16).astype(np.int32))
    return Hashed(window_WT.__array_namespace__().stack(slots, axis=1), best & 255)


def hash_features(sizes: Sizes, classes_V: Array, tokens_T: Array, with_q: bool) -> list[Hashed]:
    """Hashes the left side and, for Q, the right. Neither sees the position's own token."""
    xp, size = tokens_T.__array_namespace__(), len(tokens_T)
    framed = xp.pad(packed_tokens(classes_V).take(tokens_T, mode="clip"), REACH)

    def arm(direction: int) -> Array:
        starts = (REACH + direction * step for step in range(1, REACH + 1))
        return xp.stack([framed[start : start + size] for start in starts])

    before, facts = _read_arm(arm(-1), "-")
    found = [_hash_side(sizes, "left", before[::-1], facts)]
    if with_q:
        after, facts_after = _read_arm(arm(1), "+")
        window = xp.concatenate([before[::-1], xp.zeros_like(before[:1]), after])
        found.append(_hash_side(sizes, "right", window, facts | facts_after))
    return found


def hash_recent(sizes: Sizes, classes_V: Array, recent_AT: Array) -> Hashed:
    """Hashes the left side from the last REACH tokens alone, nearest first, for sampling."""
    before, facts = _read_arm(packed_tokens(classes_V).take(recent_AT, mode="clip"), "-")
    return _hash_side(sizes, "left", before[::-1], facts)
