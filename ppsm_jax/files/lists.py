"""The fast path for plain, counted and account lists: splits a block of lines with NumPy."""

import re

import numpy as np

from ppsm_jax.core.texts import Labels, Texts, utf8
from ppsm_jax.files.records import Form
from ppsm_jax.files.rows import Rows

_LF, _TAB, _SPACE, _ZERO, _COLON = b"\n\t 0:"
_MAX_DIGITS, _MAX_INDENT = 15, 20
# `$HEX[`, and the surrogates that stand for a cut or for an undecoded byte.
_MARKS = [re.compile(rb"\$HEX\["), re.compile(rb"\xed[\xa0-\xbf]")]


def split(text: str, form: Form, first_line: int) -> tuple[Rows, np.ndarray]:
    """A row for each line, and which are odd: empty, escaped, cut or not in the form.

    An odd row has its whole line as the password, for the caller to parse the slow way.
    """
    raw = utf8(text) + b"\n"
    data = np.frombuffer(raw, np.uint8)
    ends = np.flatnonzero(data == _LF)
    starts, size = np.append(0, ends[:-1] + 1), len(ends)
    odd = starts == ends
    odd[np.searchsorted(ends, [match.start() for m in _MARKS for match in m.finditer(raw)])] = True
    counts, accounts = np.ones(size, np.int64), Texts.blank(size)
    if form.has_accounts:
        colons = np.append(np.flatnonzero(data == _COLON), len(data))
        separators = colons[colons.searchsorted(starts)]
        accounts = Texts(raw, starts, np.minimum(separators, ends))
    elif form.has_counts:
        counts, separators = _leading_numbers(data, starts)
        odd |= (counts < 0) | ~np.isin(data[separators], (_SPACE, _TAB))
    if form.has_accounts or form.has_counts:
        odd |= separators + 1 >= ends
        starts = np.where(odd, starts, separators + 1)
    passwords, lines = Texts(raw, starts, ends), np.arange(size) + first_line
    blank, no_status = Texts.blank(size), Labels([""], np.zeros(size, np.intp))
    return Rows(passwords, lines, counts, accounts, accounts, blank, blank, no_status), odd


def _leading_numbers(data: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number after each line's spaces, or -1, and where it ends."""
    at, numbers = starts.copy(), np.zeros(len(starts), np.int64)
    for _ in range(_MAX_INDENT):
        if not (space := data[at] == _SPACE).any():
            break
        at += space
    first, rows = at.copy(), np.arange(len(at))
    for _ in range(_MAX_DIGITS):
        digits = data[at[rows]] - _ZERO  # A byte under "0" wraps round, and so is no digit.
        rows, digits = rows[digits < 10], digits[digits < 10]
        numbers[rows] = numbers[rows] * 10 + digits
        at[rows] += 1
    return np.where(at > first, numbers, -1), at
