"""CSV and TSV: finds the header and the password column, and splits the rows."""

import collections
import csv
import dataclasses
import itertools
import json
import re
import statistics
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ppsm_jax.core.texts import UNDECODED
from ppsm_jax.errors import InputError
from ppsm_jax.files.lines import CUT
from ppsm_jax.files.records import EMPTY, Fit, Form, Parsed, Record, Sample, Skipped, share

_DELIMITERS = {"\t": "TSV", ",": "CSV", ";": "CSV with semicolons", "|": "a table with bars"}
_SPACES = " "  # A delimiter only with --password_column=NUMBER.
_LISTED = json.loads(Path(__file__).with_name("columns.json").read_bytes())
_NAMES = {role: names.split() for role, names in _LISTED.items()}  # The likeliest first.
_HEADER_WORDS = {name for role in _NAMES if role != "password" for name in _NAMES[role]}
_OUR_OTHER_COLUMNS = {"password", "count", "account", "status", "title"}  # Beside the scores.
_QUOTED_TSV_CELL = re.compile(r'(?<![^\t\n])"(?:[^"]|"")*+"(?![^\t\n])')
_COUNT = re.compile(r"([0-9]{1,15}|[0-9]{1,3}(?:[,.'\s][0-9]{3}){1,4})(\.0)?")
_ONE_COLUMN = 0.51  # As a share of lines: enough to fit, but any wider table fits better.
_HEADER_SEARCH = 20  # Lines.
_KEEPASS_1 = ["account", "loginname", "password", "website", "comments"]
_NO_SURE_HEADER = (
    "starts with a row that could be a header or a record; pass --input_format=csv if it is a "
    "header, and else --password_column=NUMBER or --input_format=plain"
)
_NOT_TEXT = "is a table that is not valid text; name its code page, such as --encoding=cp1252"
_MAX_ROW = 1 << 22  # Characters. A quote that stays open for longer was a stray one.

csv.field_size_limit(max(csv.field_size_limit(), _MAX_ROW))


class Columns(NamedTuple):
    """Where a row has each field, counted from 0."""

    password: int
    accounts: Sequence[int] = ()  # The first that is filled is the account, and the rest context.
    counts: int | None = None
    titles: Sequence[int] = ()  # The first that is filled names the entry.
    is_vault: bool = False
    header: Sequence[str] = ()

    def record(self, cells: Sequence[str]) -> Record | None:
        cell = collections.defaultdict[int | None, str](str, enumerate(cells))
        whole = _COUNT.fullmatch(cell[self.counts].strip() or "1")
        if len(cells) <= self.password or not whole:
            return None
        count = int(re.sub(r"\D", "", whole[1]))
        account, *others = [cell[at] for at in self.accounts if cell[at].strip()] or [""]
        title = next((cell[at] for at in self.titles if cell[at]), "")
        password, aliases = cells[self.password], "\t".join(others)
        return Record(password, count, account, title=title, aliases=aliases, cells=cells)

    def form(self, description: str, **options: Any) -> Form:
        options.update(has_counts=self.counts is not None, has_accounts=bool(self.accounts))
        options.update(has_titles=bool(self.titles), is_vault=self.is_vault, header=self.header)
        return Form(description, **options)


@dataclasses.dataclass(frozen=True)
class Table:
    delimiter: str  # One character, or one and a space, as in "ada, otter".
    quoted: bool
    first_row: int  # How many lines the title and the header take.
    columns: Columns
    escape: str | None = None  # What stands before a quote in a cell, if not another quote.
    width: int = _MAX_ROW  # A wider row is not read, as its password could be in any cell.
    padding: int = 0  # Empty cells that the rows usually have beyond it.
    is_ours: bool = False  # Whether our writer made it, which writes 007 as '007.

    def form(self) -> Form:
        kind = _DELIMITERS.get(self.delimiter[0], "a table with spaces")
        text = f"{kind}, passwords in column {self.columns.password + 1}"
        return self.columns.form(text, flag="csv", split_rows=self.parse)

    def record(self, cells: list[str] | None) -> Record | None:
        if cells is None or len(cells) > self.width + self.padding or any(cells[self.width :]):
            return None
        return self.columns.record([c.removeprefix("'") for c in cells] if self.is_ours else cells)

    def parse(self, lines: Iterator[str]) -> Iterator[Parsed]:
        for _ in itertools.islice(lines, self.first_row):
            yield Skipped("of title or header")
        for source, cells in self.rows(lines):
            is_spaces = self.width > 1 and not source[0].strip(" ")
            yield EMPTY if is_spaces or (cells and not any(cells)) else self.record(cells)
            yield from [Skipped("continuing a quoted cell")] * (len(source) - 1)

    def widths(self, sample: Sample) -> list[int]:
        """Of the sample's rows, with 0 where a quote does not close."""
        rows = self.rows(iter(sample.all_lines[self.first_row :]))
        return [len(cells or ()) for _, cells in rows if cells != [""]]

    def rows(self, lines: Iterator[str]) -> Iterator[tuple[list[str], list[str] | None]]:
        """Each row's lines, and its cells or None. A quoted cell may run over several lines."""
        pending: collections.deque[str] = collections.deque()
        while (line := pending.popleft() if pending else next(lines, None)) is not None:
            source, cells = [line], _cells(line, self.delimiter, self.quoted, self.escape)
            if cells is None:
                cells = self._long_row(source, pending, lines)
                if cells and self._are_rows(source):
                    # In CSV, they could also be the lines of a note that has commas.
                    is_sure = self.delimiter == "\t" or "\n" in cells[self.columns.password]
                    for one in source:
                        yield [one], _cells(one, self.delimiter, False) if is_sure else None
                    continue
            if cells is None:
                pending.extendleft(reversed(source[1:]))
                del source[1:]
            yield source, cells

    def _are_rows(self, source: list[str]) -> bool:
        """Whether the lines that open and close a cell are whole rows, each with a stray quote."""
        widths = {line.count(self.delimiter[0]) + 1 for line in (source[0], source[-1])}
        return widths == {self.width + self.padding} and f'"{self.delimiter}"' not in source[0]

    def _long_row(
        self, source: list[str], pending: collections.deque[str], lines: Iterator[str]
    ) -> list[str] | None:
        """The cells of the row that `source` begins. Each line that it takes is added there."""

        def feed() -> Iterator[str]:
            size, line = 0, source[0]
            while (size := size + len(line) + 1) <= _MAX_ROW:
                yield line.removesuffix(CUT) + "\n"
                if (following := pending.popleft() if pending else next(lines, None)) is None:
                    return
                source.append(line := following)

        try:
            cells = next(_csv_reader(feed(), self.delimiter, self.escape))
        except csv.Error:
            return None
        if not (record := self.record(cells)):
            return None
        # If a password or a name holds a line end and a delimiter, a stray quote joined two rows.
        secrets = record.password, record.account
        has_row = any("\n" in text and self.delimiter[0] in text for text in secrets)
        return None if has_row and not self._are_rows(source) else cells


def _csv_reader(lines: Iterable[str], delimiter: str, escape: str | None) -> Any:
    options: dict[str, Any] = {"skipinitialspace": len(delimiter) > 1, "escapechar": escape}
    return csv.reader(lines, delimiter=delimiter[0], strict=True, **options)


def _cells(line: str, delimiter: str, quoted: bool, escape: str | None = None) -> list[str] | None:
    if line.endswith(CUT):  # The cut fell in the longest cell.
        cells = _cells(line.rstrip(CUT), delimiter, quoted, escape)
        if cells:
            cells[cells.index(max(cells, key=len))] += CUT
        return cells
    if delimiter == _SPACES:
        return line.split() or [""]
    if not quoted or '"' not in line:
        return line.replace(delimiter, delimiter[0]).split(delimiter[0])
    try:
        return next(_csv_reader([line], delimiter, escape))
    except csv.Error:
        return None


def _plain_name(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def find(header: Sequence[str], column: str | None) -> Columns | None:
    names = list(map(_plain_name, header))
    wanted = _NAMES | ({"password": [_plain_name(column)]} if column else {})
    if set(_KEEPASS_1) <= set(names):
        wanted |= {"account": ["loginname"], "title": ["account"]}
    at = {role: [names.index(name) for name in wanted[role] if name in names] for role in wanted}
    if not at["password"]:
        return None
    titles = [place for place in at["title"] if place not in at["password"]]
    count, is_vault = next(iter(at["count"]), None), bool(titles and at["vault"])
    return Columns(at["password"][0], at["account"], count, titles, is_vault, header)


def place_of(column: str, header: Sequence[str], source: str) -> int:
    """`first_name` also finds "First Name", unless a column has just that name."""
    places = [at for at, name in enumerate(header) if name == column]
    places += [at for at, name in enumerate(header) if _plain_name(name) == _plain_name(column)]
    if not places:
        raise InputError(f"{source} has no column {column!r}")
    return places[0]


def _escapes_with_backslashes(names: list[str], rows: Sequence[str]) -> bool:
    """KeePass 1.x does, but not every program that copies its header."""
    escaped = set(re.findall(r"\\(.)", "\n".join(rows)))
    possible = set(_KEEPASS_1) <= set(names) and '"' in rows[0] and escaped <= set('\\"rn')
    return possible and (not escaped or not escaped.isdisjoint('\\"'))


def _quoting(names: list[str], rows: Sequence[str], delimiter: str) -> bool:
    """Whether quotes enclose cells. In TSV a spreadsheet's do, but ours are part of the text."""
    if delimiter != "\t":
        return True
    if set(_NAMES["scores"]) & set(names) or set(rows[0].split("\t")) <= _OUR_OTHER_COLUMNS:
        return False
    rest, quoted_cells = _QUOTED_TSV_CELL.subn("", "\n".join(rows))
    return quoted_cells > 5 * rest.count('"')


def _is_a_columns_name(cell: str) -> bool:
    words = re.sub("(?<=[a-z])(?=[A-Z])|[ _-]", " ", cell).lower().split()
    return _plain_name(cell) in _HEADER_WORDS or (bool(words) and set(words) <= _HEADER_WORDS)


def _stands_out(rows: Sequence[str], delimiter: str, password: int) -> bool:
    """Whether the first row alone has no digit or @ beside its password, as a header would."""
    split = (row.split(delimiter) for row in rows if row)
    first, *rest = (
        bool(re.search(r"[\d@]", "".join(c[:password] + c[password + 1 :]))) for c in split
    )
    return not first and len(rest) > 2 and all(rest)


def _fits_with_header(sample: Sample, delimiter: str) -> Iterator[Fit]:
    """Tries each early line as the header. Lines above it are a title, with fewer cells filled."""
    widest_title, by_ending = 0, {".tsv": "\t", ".csv": ","}.get(sample.name[-4:].lower())
    may_be_one_column = delimiter == (by_ending or ("," if sample.is_forced else None))
    for at, line in enumerate(sample.all_lines[:_HEADER_SEARCH]):
        header = _cells(line, delimiter, True) or []
        filled, width = sum(map(bool, header)), len(header)
        may_be_header = filled > widest_title and (width > 1 or may_be_one_column)
        widest_title = max(widest_title, filled)
        if not (may_be_header and (columns := find(header, sample.column))):
            continue
        names, rest = list(map(_plain_name, header)), sample.all_lines[at:]
        is_spaced = width > 1 and line.count(f"{delimiter} ") == width - 1
        spaced = f"{delimiter} " if is_spaced else delimiter
        escape = "\\" if _escapes_with_backslashes(names, rest) else None
        table = Table(spaced, _quoting(names, rest, delimiter), at + 1, columns, escape)
        # A quote that does not close may open a note that is longer than the sample.
        widths = list(itertools.takewhile(bool, table.widths(sample))) or [width]
        if names[-1] not in _NAMES["repeating"]:  # RoboForm's rows may be of any width.
            padding = max(statistics.median_low(widths) - width, 0) if len(widths) > 1 else 0
            is_ours = delimiter == "," and "guesseslog10" in names
            table = dataclasses.replace(table, width=width, padding=padding, is_ours=is_ours)
        is_sure = sample.is_forced or width == 1 or any(map(_is_a_columns_name, header))
        is_sure |= width > 2 and _stands_out(rest[:_HEADER_SEARCH], delimiter, columns.password)
        found = share(lambda cells: cells > 1, widths) if width > 1 else _ONE_COLUMN
        yield Fit(table.form(), found, "" if is_sure else _NO_SURE_HEADER)


def _fit_by_number(sample: Sample, delimiter: str) -> Fit:
    number = int(sample.column or 0)
    table = Table(
        delimiter, _quoting([], sample.all_lines or [""], delimiter), 0, Columns(number - 1)
    )
    widths = table.widths(sample)
    header = [str(at + 1) for at in range(max(widths, default=0))]
    table = dataclasses.replace(table, columns=Columns(number - 1, header=header))
    found = share(lambda cells: cells >= max(number, 2), widths) if number else 0
    if not all(line.startswith('"') for line in sample.lines[:2]):  # Quoted rows may be wider.
        table = dataclasses.replace(table, width=statistics.median_low(widths))
    is_one_column = number == 1 and delimiter == ","
    return Fit(table.form(), max(found, _ONE_COLUMN) if is_one_column else found)


def fit(sample: Sample) -> Fit:
    if (sample.column or "").isdecimal():
        fits = [_fit_by_number(sample, delimiter) for delimiter in _DELIMITERS]
        if not any(one.share > 0.5 for one in fits):
            fits.append(_fit_by_number(sample, _SPACES))
    else:
        fits = [one for delimiter in _DELIMITERS for one in _fits_with_header(sample, delimiter)]
    if any(map(UNDECODED.search, sample.lines)):  # A spreadsheet has one code page throughout.
        fits = [one._replace(objection=_NOT_TEXT) for one in fits]
    wanted = f"column {sample.column!r}" if sample.column else "header with a password column"
    nothing = Fit(Form(""), 0, f"has no {wanted}; use --password_column=NAME|NUMBER")
    return max([nothing, *fits], key=lambda one: (one.share > 0.5 and not one.objection, one.share))
