"""What the core must know of every code point, as the `PpsmUnicodeRange`s of `c/ppsm.h`.

A character's bare form is what is left without its case and accents. It is part of the
lexicon's format.

Each Python brings a later Unicode, and a password must not get another score for that. So the
table is fixed at Unicode 14.0, Python 3.11's: what was assigned since counts as unassigned, and
Unicode keeps the forms and case of older characters stable.
"""

import struct
import sys
import unicodedata
from pathlib import Path

from ppsm_jax.core.tables import TABLES

_LONGEST_FORM = 6
_RANGE = struct.Struct(f"<Ii4?BB?x{_LONGEST_FORM}i")
RANGE_WORDS = _RANGE.size // 4
_DIGIT, _LOWERCASE, _UPPERCASE, _SYMBOL = range(4)
_CLASSES = {"N": _DIGIT, "L": _LOWERCASE, "M": _LOWERCASE}
_VARIATIONS = range(0xFE00, 0xFE10)
# Marks that only decorate. Those of Indic scripts and kana are part of the spelling.
_ACCENTS = (range(0x300, 0x370), range(0x591, 0x5C8), range(0x64B, 0x660))
_HANGUL_SYLLABLES = range(0xAC00, 0xD7A4)  # The core takes these apart by arithmetic.
_ON_KEYS = {letter for layout in TABLES["national_keys"] for letter in layout["from"]}


def _is_invisible(character: str) -> bool:
    return unicodedata.category(character) in ("Cc", "Cf") or ord(character) in _VARIATIONS


def _is_decoration(character: str) -> bool:
    return _is_invisible(character) or any(ord(character) in marks for marks in _ACCENTS)


def _bare(character: str) -> tuple[str, bool]:
    """Its bare form, and whether more than its case was taken away: ("e", True) for `É`."""
    lowercase = character.lower()
    if lowercase in _ON_KEYS or ord(character) in _HANGUL_SYLLABLES:
        return lowercase, False
    pieces = unicodedata.normalize("NFKD", character).lower()
    bare = "".join(TABLES["plain_letters"].get(c, c) for c in pieces if not _is_decoration(c))
    return bare[:_LONGEST_FORM], bare != unicodedata.normalize("NFD", lowercase)


def _facts(point: int) -> tuple[int, ...]:
    """A range's fields. A form is an offset where it can be, so that `A` to `Z` are one range."""
    character = chr(point)
    category, (bare, accented) = unicodedata.category(character), _bare(character)
    char_class = _UPPERCASE if category == "Lu" else _CLASSES.get(category[0], _SYMBOL)
    relative = len(bare) == 1 and (char_class == _UPPERCASE or bare == character or point > 0xFF00)
    origin = point if relative else 0
    form = [ord(c) - origin for c in bare] + [0] * (_LONGEST_FORM - len(bare))
    flags = (character.isalpha(), _is_invisible(character), accented, relative)
    is_decimal = category == "Nd" and not bare.isascii()
    return (ord(character.lower()[0]) - point, *flags, char_class, len(bare), is_decimal, *form)


def _assigned() -> set[int]:
    lines = Path(__file__).with_name("unicode_14.txt").read_text("utf-8").splitlines()
    points: set[int] = set()
    for span in " ".join(line for line in lines if not line.startswith("#")).split():
        first, last = span.split("-")
        points.update(range(int(first, 16), int(last, 16) + 1))
    return points


def ranges() -> bytes:
    plain, records, last, assigned = _facts(0xE000), [], None, _assigned()
    for point in range(sys.maxunicode + 1):
        if point in assigned:
            unused = unicodedata.category(chr(point)) == "Co"  # For private use.
        else:
            unused = not any(point in marks for marks in _ACCENTS)
        if (facts := plain if unused else _facts(point)) != last:
            records.append(_RANGE.pack(point, *facts))
            last = facts
    return b"".join(records)
