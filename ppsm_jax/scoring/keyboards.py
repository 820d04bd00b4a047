"""Keyboard layouts, and what a walk over their keys costs to guess."""

import itertools
import math
from collections.abc import Iterator, Sequence

Key = tuple[int, int]  # Row, and column in half keys: each row is set off by half a key.

# Rows unshifted, then shifted. A space stands for a key outside ASCII.
_ROWS = {
    "qwerty": (
        ("1234567890-=", "qwertyuiop[]\\", "asdfghjkl;'", "zxcvbnm,./"),
        ("!@#$%^&*()_+", "QWERTYUIOP{}|", 'ASDFGHJKL:"', "ZXCVBNM<>?"),
    ),
    "azerty": (
        ("1234567890 +", "azertyuiop^$", "qsdfghjklm *", "wxcvbn,;:!"),
        ("& \"'(- _  )=", "AZERTYUIOP", "QSDFGHJKLM%", "WXCVBN?./"),
    ),
    "qwertz": (
        ("1234567890", "qwertzuiop +", "asdfghjkl  #", "yxcvbnm,.-"),
        ('!" $%&/()=?', "QWERTZUIOP *", "ASDFGHJKL  '", "YXCVBNM;:_"),
    ),
}
LAYOUTS: list[dict[str, Key]] = [
    {
        character: (row, 2 * column + row)
        for rows in shift_states
        for row, keys in enumerate(rows)
        for column, character in enumerate(keys)
        if character != " "
    }
    for shift_states in _ROWS.values()
]
DIRECTIONS = ((0, 2), (0, -2), (1, 1), (1, -1), (-1, 1), (-1, -1))
MIN_STROKE, MIN_WALK = 3, 6  # Keys.


def _move(start: Key, end: Key) -> Key:
    return end[0] - start[0], end[1] - start[1]


def touches(start: Key | None, end: Key | None) -> bool:
    return start is not None and end is not None and _move(start, end) in DIRECTIONS


def _strokes(text: str, layout: dict[str, Key]) -> Iterator[tuple[int, int]]:
    """The spans in which each key touches the one before."""
    start = 0
    for end in range(1, len(text) + 1):
        if end == len(text) or not touches(layout.get(text[end - 1]), layout.get(text[end])):
            if end - start >= MIN_STROKE:
                yield start, end
            start = end


def _cost(strokes: Sequence[Sequence[Key]]) -> float:
    """In log10 guesses: where each stroke starts, its length and its turns, unless they repeat."""
    cost, last_moves, last_start = 0.0, None, None
    for keys in strokes:
        moves = [_move(a, b) for a, b in itertools.pairwise(keys)]
        cost += 0.5 if touches(last_start, keys[0]) or last_start == keys[0] else 1.5
        if moves != last_moves:
            turns = sum(move not in moves[max(i - 2, 0) : i] for i, move in enumerate(moves))
            cost += 0.55 * turns + math.log10(len(moves))
        last_moves, last_start = moves, keys[0]
    return cost


def longest_walk(text: str) -> tuple[int, int, float] | None:
    """The start, end and cost of the longest run of strokes, on any layout."""
    walks = []
    for layout in LAYOUTS:
        runs: list[list[tuple[int, int]]] = []
        for stroke in _strokes(text, layout):
            if runs and runs[-1][-1][1] == stroke[0]:
                runs[-1].append(stroke)
            else:
                runs.append([stroke])
        for run in runs:
            if run[-1][1] - run[0][0] >= MIN_WALK:
                cost = _cost([[layout[c] for c in text[start:end]] for start, end in run])
                walks.append((run[0][0], run[-1][1], cost))
    return min(walks, key=lambda walk: (walk[0] - walk[1], walk[2]), default=None)
