"""Draws an explanation as text, in colour or without: the verdict first, and then the details."""

import bisect
import itertools
import math
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import wcwidth

from ppsm_jax.limits import Q_THRESHOLDS, SHADES
from ppsm_jax.meter import messages as translations
from ppsm_jax.meter.explanation import Explanation
from ppsm_jax.meter.messages import Messages
from ppsm_jax.meter.suggestions import Suggestion
from ppsm_jax.meter.verdict import rating_of

_COLOURS = (34, 106, 178, 208, 196)  # Of the 256, from green to red.
_BARS = "▁▂▄▆█"
_RANKS_SHOWN = 5
_LABEL, _CELL = 14, 5
_UNITS = (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60))
_JOINERS = "\u200d\ufe0f"


class _Tile(NamedTuple):
    """What a reader takes for one character, which may be several code points."""

    start: int
    end: int
    shown: str


def duration(seconds: float, messages: Messages | None = None) -> str:
    words = (messages or translations.load())["durations"]
    if seconds < 1:
        return words["instant"]
    if seconds >= 200 * _UNITS[0][1]:
        return words["ages"]
    unit, size = next((unit for unit in _UNITS if seconds >= unit[1]), ("seconds", 1))
    count = round(seconds / size)
    return words[unit][count != 1].format(count=count)


def _visible(grapheme: str) -> str:
    if grapheme == " ":
        return "␣"
    if unicodedata.category(grapheme[0])[0] == "M":
        grapheme = "◌" + grapheme
    inner = "".join(c for c in grapheme[1:] if c.isprintable() or c in _JOINERS)
    return grapheme[0] + inner if grapheme[0].isprintable() else "\ufffd"


def _tiles(password: str) -> list[_Tile]:
    # A lone surrogate is no text, and stands alone as the replacement character does.
    text = password.encode("utf-32", "surrogatepass").decode("utf-32", "replace")
    graphemes = list(wcwidth.iter_graphemes(text))
    ends = itertools.accumulate(map(len, graphemes))
    return [_Tile(end - len(g), end, _visible(g)) for g, end in zip(graphemes, ends, strict=True)]


class _Page:
    def __init__(self, why: Explanation, colour: bool, width: int, messages: Messages) -> None:
        self._why, self._colour, self._width = why, colour, width
        self._messages, self._words = messages, messages["terminal"]
        self._tiles = _tiles(why.password)

    def _paint(self, text: str, shade: int) -> str:
        return f"\x1b[1;38;5;{_COLOURS[shade]}m{text}\x1b[0m" if self._colour else text

    def _wrapped(self, text: str, bullet: str = "") -> list[str]:
        width, indent = max(self._width, 20), " " * len(bullet)
        return wcwidth.wrap(text, width, initial_indent=bullet, subsequent_indent=indent)

    def verdict(self) -> Iterator[str]:
        why = self._why
        rating = self._paint(
            f"{why.rating}/4, {self._messages['ratings'][why.rating]}", 4 - why.rating
        )
        yield self._words["verdict"].format(rating=rating, guesses=f"{why.guesses_log10:.1f}")
        if why.warning:
            yield from self._wrapped(why.warning.text)
        for advice in why.advice:
            yield from self._wrapped(advice.text, "  - ")
        yield from ("", self._words["times"])
        attacks = self._messages["attacks"]
        for attack, seconds in zip(attacks, why.crack_seconds.values(), strict=True):
            yield f"  {attack:{max(map(len, attacks)) + 2}}{duration(seconds, self._messages)}"

    def parts(self) -> Iterator[str]:
        """The password, and under each part a line that leads to what it is."""
        yield from ("", self._words["parts"])
        starts = [part.start for part in self._why.parts]
        room = max(self._width // 2, 10)
        for _, row in itertools.groupby(enumerate(self._tiles), lambda tile: tile[0] // room):
            tiles = [tile for _, tile in row]
            yield "  " + "".join(tile.shown for tile in tiles)
            widths = [max(wcwidth.width(tile.shown), 1) for tile in tiles]
            owners = [bisect.bisect(starts, tile.start) - 1 for tile in tiles]
            for owner in dict.fromkeys(owners):
                pairs = zip(owners, widths, strict=True)
                line = "".join(("▔" if o == owner else " ") * width for o, width in pairs)
                part = self._why.parts[owner]
                yield f"  {line}  10^{part.guesses_log10:<5.1f}{part.text}"

    def characters(self) -> Iterator[str]:
        yield from ("", self._words["characters"])
        if self._why.note:
            yield from self._wrapped(self._words["unknown"])
        columns = max((self._width - _LABEL) // _CELL, 1)
        for start in range(0, len(self._tiles), columns):
            if start:
                yield ""
            yield from self._columns(self._tiles[start : start + columns])

    def _columns(self, tiles: Sequence[_Tile]) -> Iterator[str]:
        """Each tile is a column: its character, its Q, and the likeliest symbols there."""
        why = self._why
        # The Q of a character outside the alphabet is that of all such characters together.
        known = [set(why.password[tile.start : tile.end]) <= set(why.ranked[0]) for tile in tiles]
        chances = [math.prod(why.q[tile.start : tile.end]) for tile in tiles]
        levels = [bisect.bisect(Q_THRESHOLDS, chance) for chance in chances]

        def row(label: str, cells: Sequence[str], painted: Sequence[bool]) -> str:
            centred = (wcwidth.center(cell, _CELL) for cell in cells)
            shown = (
                self._paint(cell, SHADES[why.rating][level]) if paint else cell
                for cell, level, paint in zip(centred, levels, painted, strict=True)
            )
            return (f"  {label}".ljust(_LABEL) + "".join(shown)).rstrip()

        def if_known(cells: Sequence[str], otherwise: str) -> list[str]:
            return [cell if kept else otherwise for cell, kept in zip(cells, known, strict=True)]

        percentages = [f"{chance:.0%}" if chance >= 0.005 else "<1%" for chance in chances]
        yield row("", [tile.shown for tile in tiles], known)
        yield row("", if_known([_BARS[level] * 3 for level in levels], ""), known)
        yield row(self._words["chance"], if_known(percentages, "?"), [False] * len(tiles))
        if not any(known):
            return
        for rank in range(min(_RANKS_SHOWN, len(why.ranked[0]))):
            symbols = [why.ranked[tile.start][rank] for tile in tiles]
            own = [s == why.password[t.start : t.end] for s, t in zip(symbols, tiles, strict=True)]
            cells = [
                f"({_visible(s)})" if o else _visible(s) for s, o in zip(symbols, own, strict=True)
            ]
            yield row("" if rank else self._words["likeliest"], if_known(cells, ""), own)

    def changes(self, title: str, suggestions: Sequence[Suggestion]) -> Iterator[str]:
        yield from ("", self._words[title]) if suggestions else ()
        for change in suggestions:
            rating, tiles = int(rating_of(change.guesses_log10)), _tiles(change.password)
            at = bisect.bisect([tile.start for tile in tiles], change.position) - 1
            shown = [tile.shown for tile in tiles]
            shown[at] = self._paint(shown[at], 4 - rating)
            where = self._words["position"].format(position=at + 1)
            name = self._messages["ratings"][rating]
            yield f"  {''.join(shown)}   10^{change.guesses_log10:<5.1f}{name}, {where}"


def render(
    explanation: Explanation, colour: bool, width: int = 80, messages: Messages | None = None
) -> str:
    page = _Page(explanation, colour, width, messages or translations.load())
    details = [*page.parts(), *page.characters()] if explanation.password else []
    suggestions = page.changes("suggestions", explanation.suggestions)
    steps = page.changes("steps", explanation.steps_to_target)
    return "\n".join([*page.verdict(), *details, *suggestions, *steps])
