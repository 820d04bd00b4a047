"""Formats scored rows as TSV, CSV or JSON Lines, by column. Only odd texts take the slow path."""

import codecs
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ppsm_jax.core import output
from ppsm_jax.core.ragged import Ragged
from ppsm_jax.core.texts import UNDECODED, Labels, Texts, utf8
from ppsm_jax.files import numerals
from ppsm_jax.files.escapes import escape, to_hex

OUTPUT_FORMATS = ("tsv", "csv", "jsonl")

_DELIMITERS = {"tsv": "\t", "csv": ",", "jsonl": ", "}
_SLICE_ROWS = 1 << 14
_TEXT = ("password", "account", "note", "status", "warning", "title", "base_word", "groups")
_BOOLEANS = Texts.of(["false", "true"])
_DECIMALS = {"guesses_log10": 3, "log_score": 4, "log_probability": 4, "network_guesses_log10": 3}
_FORMULA_START = "=+\\-@\uff1d\uff0b\uff0d\uff20"  # With the full-width forms.
_FORMULA = re.compile(rf"\s*[{_FORMULA_START}']")
# A spreadsheet that splits at semicolons would see a formula in `a;=1`.
_INNER_FORMULA = re.compile(rf';[\s"]*[{_FORMULA_START}]')
# What a spreadsheet would rewrite as a number, a date or a truth value, such as `007` or `may1`.
_MONTHS = b"jan feb mar apr may jun jul aug sep oct nov dec".split()
_MONTH = rb"(?:%b)(?:ch|il|e|y|t|ust|\w{1,4}(?:er|ry))?" % b"|".join(_MONTHS)
_CONVERTED = re.compile(
    rb"\n(?:0\d+|\d{12,}|\d+[-+.,:/%% e][-+.,:/%% e\d]*|[.($ ]\d[\d.,) ]*|true|false"
    rb"|%b[-./ ]?\d+|\d+[-./ ]?%b[-./ ]?\d*)(?![^\n])" % (_MONTH, _MONTH),
    re.I,
)
# By format, the bytes that send a text to the slow path: those anywhere in it, and those at its
# start. The ones beyond ASCII lead the UTF-8 of unsafe characters, spaces and full-width signs.
_UNSAFE = (*range(32), 0x7F, 0xC2, 0xD8, 0xE2, 0xED, 0xEF)
_ODD_BYTES = {
    "tsv": (_UNSAFE, [*b"$"]),
    "csv": ([*_UNSAFE, *b'";'], [*b"$=+-@' ", 0xE1, 0xE3]),
    "jsonl": ([*range(32), *b'"\\', *range(0x7F, 256)], []),
}
_IS_ODD = {
    name: [np.isin(np.arange(256), odd) for odd in both] for name, both in _ODD_BYTES.items()
}


def header(columns: Sequence[str], output_format: str) -> bytes:
    """CSV starts with a byte-order mark, or Excel would read it in the system's code page."""
    mark = codecs.BOM_UTF8 if output_format == "csv" else b""
    if output_format == "jsonl" or not columns:
        return mark
    return mark + (_DELIMITERS[output_format].join(columns) + "\n").encode()


def format_rows(
    table: Mapping[str, Any], output_format: str, bare: Collection[str] = ()
) -> Iterator[bytes]:
    """The rows of a table, a slice at a time. The `bare` columns are numbers, already as text."""
    q_slices = table["q"].slices(_SLICE_ROWS) if isinstance(table.get("q"), Ragged) else iter(())
    for start in range(0, len(next(iter(table.values()))), _SLICE_ROWS):
        stop = start + _SLICE_ROWS
        part = {
            name: next(q_slices) if isinstance(values, Ragged) else values[start:stop]
            for name, values in table.items()
        }
        yield _format(part, output_format, bare)


def _format(table: Mapping[str, Any], output_format: str, bare: Collection[str]) -> bytes:
    is_json, count = output_format == "jsonl", len(next(iter(table.values())))
    missing, opening, closing = ("null", "{", "}\n") if is_json else ("", "", "\n")
    pieces: list[Texts] = []
    for i, (name, values) in enumerate(table.items()):
        lead = _DELIMITERS[output_format] if i else opening
        pieces.append(_in_every_row(f"{lead}{json.dumps(name)}: " if is_json else lead))
        if name in bare:
            pieces.append(values)
        elif isinstance(values, Ragged):
            pieces.append(_q_cells(values, output_format, missing))
        elif name == "accepted" and not isinstance(values, Texts):
            pieces.append(_BOOLEANS[np.asarray(values, np.intp)])
        elif isinstance(values, Labels):
            pieces += _quoted(_label_cells(values, output_format), output_format)
        elif name in _TEXT or isinstance(values, Texts):
            pieces += _quoted(_text_cells(Texts.of(values), output_format), output_format)
        else:
            pieces.append(numerals.cells(np.asarray(values), _DECIMALS.get(name, 0), missing))
    pieces = [piece for piece in (*pieces, _in_every_row(closing)) if piece.data]
    return output.joined_rows(pieces, count).tobytes()


def _in_every_row(text: str) -> Texts:
    return Texts.of([text])


def _quoted(cells: Texts, output_format: str) -> list[Texts]:
    quotes = _in_every_row('"' if output_format == "jsonl" else "")
    if output_format == "csv":  # An empty cell gets none.
        quotes = Texts.of(["", '"'])[np.sign(cells.sizes)]
    return [quotes, cells, quotes]


def _label_cells(labels: Labels, output_format: str) -> Texts:
    used = np.bincount(labels.numbers, minlength=len(labels.names)) > 0
    names = [name if is_used else "" for name, is_used in zip(labels.names, used, strict=True)]
    return _text_cells(Texts.of(names), output_format)[labels.numbers]


def _text_cells(texts: Texts, output_format: str) -> Texts:
    """The texts as they are to be written, but without the quotes around them."""
    anywhere, first = _IS_ODD[output_format]
    raw = Ragged(output.joined_rows([texts], len(texts)), texts.sizes)
    if not len(raw.values):
        return texts
    odd = first.take(raw.values.take(raw.starts, mode="clip"))
    places = np.flatnonzero(anywhere.take(raw.values))
    odd[(raw.starts + raw.lengths).searchsorted(places, "right")] = True
    if output_format == "csv":
        heads = raw.padded(3)  # Only a digit, a sign, a month or true/false can be converted.
        is_named = np.isin((heads | 0x20).view("S3")[:, 0], [*_MONTHS, b"tru", b"fal"])
        doubtful = np.flatnonzero(is_named | (heads[:, 0] <= ord("9")))
        odd[doubtful[texts[doubtful].rows_with(_CONVERTED)]] = True
    rows = np.flatnonzero(odd)
    return texts.replacing(rows, [_text_cell(text, output_format) for text in texts[rows]])


def _text_cell(text: str, output_format: str) -> str:
    if output_format == "jsonl":
        text = to_hex(text) if UNDECODED.search(text) else text
        return json.encoder.encode_basestring_ascii(text)[1:-1]
    return escape(text) if output_format == "tsv" else _spreadsheet_cell(escape(text))


def _spreadsheet_cell(text: str) -> str:
    if _INNER_FORMULA.search(text):
        text = to_hex(text)
    elif _FORMULA.match(text) or _CONVERTED.match(b"\n" + utf8(text)):
        text = "'" + text  # A leading ' gets one more, so that the reader can undo this.
    return text.replace('"', '""')


def _q_cells(q: Ragged, output_format: str, missing: str) -> Texts:
    opening, closing = ('"[', ']"') if output_format == "csv" else ("[", "]")
    present, separators = q.lengths > 0, np.full(len(q.values), ord(","), np.uint8)
    separators[q.lasts[present]] = ord("\n")
    text = opening + numerals.probabilities(q.values, separators)
    cells = np.full(len(q), missing, object)
    cells[present] = text.replace("\n", f"{closing}\n{opening}").split("\n")[:-1]
    return Texts.of(cells.tolist())
