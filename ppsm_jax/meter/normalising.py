"""Puts passwords and context into NFC, so that `й` is one letter however it was typed.

The time that normalising takes grows with the square of a run of combining marks: 80,000 of them
would stall a server for seconds. So long text is normalised in pieces, or not at all.
"""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ppsm_jax.core.texts import UNDECODED, Texts, from_bytes
from ppsm_jax.limits import MAX_LENGTH

_MOST_COMPOSED = 4  # NFC makes no character of more code points than this.
_LONGEST = _MOST_COMPOSED * MAX_LENGTH
_WORD = re.compile(rf"\S{{1,{_LONGEST}}}")
_FIRST_MARK_BYTE = 0xCC  # Text whose UTF-8 stays under this is in NFC already.


def password_in_nfc(password: str) -> str:
    """One that would be too long to score even in NFC stays as it is."""
    return password if len(password) > _LONGEST else unicodedata.normalize("NFC", password)


def context_in_nfc(text: str) -> str:
    if text.isascii():
        return text
    return _WORD.sub(lambda word: unicodedata.normalize("NFC", word[0]), text)


def _is_text(typed: str) -> bool:
    """Bytes that are no UTF-8 get no rating, and are left as they are."""
    return not UNDECODED.search(typed)


def in_nfc(passwords: Sequence[str]) -> Texts:
    """For passwords or accounts. Only the rows that may change become Python objects."""
    texts = Texts.of(passwords)
    if texts.data.isascii() or not len(texts):
        return texts
    # The rows may be a small slice of their buffer.
    first, last = int(texts.starts.min()), int(texts.ends.max())
    own = np.frombuffer(texts.data, np.uint8)[first:last]
    marks = first + np.flatnonzero(own >= _FIRST_MARK_BYTE)
    if not len(marks):
        return texts
    # With many marks, as in a Russian list, one test of all the text is quicker than one a row.
    are_many = len(marks) > len(texts) / 4
    if are_many and unicodedata.is_normalized("NFC", from_bytes(texts.data[first:last])):
        return texts
    rows = texts.rows_holding(marks)
    bounds = zip(texts.starts[rows].tolist(), texts.ends[rows].tolist(), strict=True)
    typed = [texts.data[start:end].decode(errors="surrogateescape") for start, end in bounds]
    normal = list(map(password_in_nfc, typed))
    changed = [i for i in range(len(rows)) if typed[i] != normal[i] and _is_text(typed[i])]
    return texts.replacing(rows[changed], [normal[i] for i in changed])
