"""Splits a block of a plain, counted or account list as array code, but for its few odd lines."""

import re
from typing import NamedTuple

import numpy as np

from ppsm_jax.core.texts import Texts, utf8
from ppsm_jax.files.records import Form

_LF, _TAB, _SPACE, _ZERO, _COLON = b"\n\t 0:"
_MAX_DIGITS = 15
_MAX_INDENT = 20
# `$HEX[`, and the surrogates that stand for a cut or for a byte that is not text.
_MARKS = [re.compile(rb"\$HEX\["), re.compile(rb"\xed[\xa0-\xbf]")]


class Block(NamedTuple):
    passwords: Texts  # For an odd line, the whole line.
    counts: np.ndarray
    accounts: Texts
    odd: np.ndarray  # The lines that need a closer look: empty, escaped, cut or out of form.


def split(text: str, form: Form) -> Block:
    raw = utf8(text) + b"\n"
    data = np.frombuffer(raw, np.uint8)
    ends = np.flatnonzero(data == _LF)
    starts = np.append(0, ends[:-1] + 1)
    odd = starts == ends
    marks = [match.start() for mark in _MARKS for match in mark.finditer(raw)]
    odd[np.searchsorted(ends, marks)] = True
    counts, accounts = np.ones(len(ends), np.int64), Texts.blank(len(ends))
    if form.has_accounts:
        colons = np.append(np.flatnonzero(data == _COLON), len(data))
        after = colons[colons.searchsorted(starts)]
        odd |= after + 1 >= ends
        accounts = Texts(raw, starts, np.where(odd, starts, after))
        starts = np.where(odd, starts, after + 1)
    elif form.has_counts:
        counts, after = _leading_numbers(data, starts)
        parted = (data[after] == _SPACE) | (data[after] == _TAB)
        odd |= (counts < 0) | (after + 1 >= ends) | ~parted
        starts = np.where(odd, starts, after + 1)
    return Block(Texts(raw, starts, ends), counts, accounts, np.flatnonzero(odd))


def _leading_numbers(data: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number after each line's spaces, or -1, and where it ends."""
    at, numbers = starts.copy(), np.zeros(len(starts), np.int64)
    for _ in range(_MAX_INDENT):
        if not (space := data[at] == _SPACE).any():
            break
        at += space
    first, rows = at.copy(), np.arange(len(at))
    for _ in range(_MAX_DIGITS):
        digits = data[at[rows]] - _ZERO  # Wraps round below zero.
        rows, digits = rows[digits < 10], digits[digits < 10]
        numbers[rows] = numbers[rows] * 10 + digits
        at[rows] += 1
    return np.where(at > first, numbers, -1), at
