"""CSV and TSV: finds the header and the password column, and splits the rows."""

import csv
import dataclasses
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from ppsm_jax.errors import InputError
from ppsm_jax.files.forms import Record, ambiguous
from ppsm_jax.files.lines import CUT, MAX_LINE

_DELIMITERS = {"\t": "TSV", ",": "CSV", ";": "CSV with semicolons", "|": "a table with bars"}
_PASSWORD_NAMES = (
    *("password", "loginpassword", "passwords", "plaintext", "plaintextpassword", "cleartext"),
    *("userpassword", "passwd", "pwd", "passphrase", "pass", "passwort", "kennwort"),
    *("motdepasse", "contraseña", "senha", "wachtwoord", "hasło", "пароль", "密码", "パスワード"),
)
_ACCOUNT_NAMES = ("account", "username", "loginusername", "user", "login", "loginname", "email")
_COUNT_NAMES = ("count", "occurrences", "frequency")
_OUR_NAMES = {"guesseslog10", "rating", "logscore", "note", "line", "q"}
_KNOWN_NAMES = {*_ACCOUNT_NAMES, *_COUNT_NAMES, *_OUR_NAMES, "url", "name", "title", "notes", "id"}
_QUOTED_TSV_CELL = re.compile(r'(?<![^\t\n])"(?:[^"]|"")*+"(?![^\t\n])')
_HEADER_SEARCH = 20  # Lines.
_MAX_ROW_LINES = 200  # A quote that stays open longer than this was a stray one.


@dataclasses.dataclass(frozen=True)
class Table:
    delimiter: str
    quoted: bool
    first_row: int  # How many lines the title and the header take.
    width: int
    password: int
    account: int | None = None
    count: int | None = None

    @property
    def description(self) -> str:
        return f"{_DELIMITERS[self.delimiter[0]]}, passwords in column {self.password + 1}"

    def record(self, cells: list[str] | None) -> Record | None:
        """None for a row that does not fit the header."""
        if cells is None or len(cells) <= self.password or any(cells[self.width :]):
            return None
        cells = cells + [""] * (self.width - len(cells))
        count = "1" if self.count is None else cells[self.count].strip() or "1"
        if not (whole := re.fullmatch(r"([0-9]{1,15})(\.0)?", count)):
            return None
        account = "" if self.account is None else cells[self.account]
        return Record(cells[self.password], int(whole[1]), account)

    def rows(self, lines: Iterator[str]) -> Iterator[tuple[list[str], list[str] | None]]:
        """Each row's lines, and its cells or None. A quoted cell may run over several lines."""
        pending: list[str] = []
        while pending or (pending := _take(lines, 1)):
            used, cells = 1, _cells(pending[0], self.delimiter, self.quoted)
            if cells is None and not pending[0].endswith(CUT):
                pending += _take(lines, _MAX_ROW_LINES - len(pending))
                used, cells = self._long_row(pending)
            yield pending[:used], cells
            del pending[:used]

    def _long_row(self, lines: list[str]) -> tuple[int, list[str] | None]:
        reader = _csv_reader((f"{line}\n" for line in lines), self.delimiter)
        try:
            cells = next(reader)
        except csv.Error:
            return 1, None
        fits = self.record(cells) and sum(map(len, cells)) <= MAX_LINE
        return (reader.line_num, cells) if fits else (1, None)


def _take(lines: Iterator[str], count: int) -> list[str]:
    return [line for _, line in zip(range(count), lines, strict=False)]


def _csv_reader(lines: Iterable[str], delimiter: str) -> Any:
    spaced = len(delimiter) > 1
    return csv.reader(lines, delimiter=delimiter[0], skipinitialspace=spaced, strict=True)


def _cells(line: str, delimiter: str, quoted: bool) -> list[str] | None:
    if not quoted or '"' not in line:
        return line.replace(delimiter, delimiter[0]).split(delimiter[0])
    try:
        return next(_csv_reader([line], delimiter))
    except csv.Error:
        return None


def _plain_name(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def _find(names: list[str], wanted: Sequence[str]) -> int | None:
    return next((names.index(name) for name in wanted if name in names), None)


def _quoting(names: list[str], rows: Sequence[str], delimiter: str) -> bool:
    """Spreadsheets quote cells in TSV, where other programs, and this one, leave quotes be."""
    if delimiter != "\t":
        return True
    if _OUR_NAMES & set(names) or set(rows[0].split("\t")) <= {"password", "count", "account"}:
        return False
    rest, quoted_cells = _QUOTED_TSV_CELL.subn("", "\n".join(rows))
    return quoted_cells > 5 * rest.count('"')


def _table_at(sample: Sequence[str], at: int, delimiter: str, column: str | None) -> Table | None:
    names = [_plain_name(cell) for cell in _cells(sample[at], delimiter, True) or []]
    password = _find(names, [_plain_name(column)] if column else _PASSWORD_NAMES)
    if password is None:
        return None
    quoted = _quoting(names, sample[at:], delimiter)
    if len(names) > 1 and sample[at].count(f"{delimiter} ") == len(names) - 1:
        delimiter += " "  # Typed by hand, with a space that belongs to no cell.
    account, count = _find(names, _ACCOUNT_NAMES), _find(names, _COUNT_NAMES)
    return Table(delimiter, quoted, at + 1, len(names), password, account, count)


def _is_convincing(table: Table, sample: Sequence[str]) -> bool:
    """Whether this is a header, and not a password such as `password,1` in a plain list."""
    rows = [cells for _, cells in table.rows(iter(sample[table.first_row :])) if cells != [""]]
    header = _cells(sample[table.first_row - 1], table.delimiter, True) or []
    if _KNOWN_NAMES & set(map(_plain_name, header)):
        return not rows or sum(len(cells or []) > 1 for cells in rows) >= len(rows) / 2
    return bool(rows) and sum(len(c or []) == table.width for c in rows) >= 0.8 * len(rows)


def _regular_split(sample: Sequence[str]) -> tuple[str, int] | None:
    """A delimiter that cuts nearly every line into the same number of cells, and that number."""
    lines = [line for line in sample if line]
    for delimiter in _DELIMITERS:
        widths = [len(_cells(line, delimiter, delimiter != "\t") or []) for line in lines]
        width = max(set(widths), key=widths.count, default=0)
        if width > 1 and widths.count(width) >= 0.9 * len(lines):
            return delimiter, width
    return None


def detect(sample: Sequence[str], name: str, column: str | None, required: bool) -> Table | None:
    """The table that `sample` begins, if it is one.

    Args:
        sample: the file's first lines.
        name: the file's name, for messages.
        column: the password column's name, or its number from 1 if there is no header.
        required: whether the user said that this is a table.
    """
    if column and column.isdecimal():
        delimiter, width = _regular_split(sample) or (",", 1)
        if not 1 <= int(column) <= width:
            raise InputError(f"{name} has {width} column(s), so there is no column {column}")
        return Table(delimiter, _quoting([], sample, delimiter), 0, width, int(column) - 1)
    candidates = [
        table
        for at in range(min(len(sample), _HEADER_SEARCH))
        for delimiter in _DELIMITERS
        if (table := _table_at(sample, at, delimiter, column))
    ]
    # A title such as "Passwords;;" can pass for a header, so one that names more columns wins.
    wide = [t for t in candidates if t.width > 1 and _is_convincing(t, sample)]
    named = [t for t in wide if _named_columns(sample, t) > 1]
    if named or wide:
        return (named or wide)[0]
    if required or name.lower().endswith((".csv", ".tsv")):
        delimiter = "\t" if name.lower().endswith(".tsv") else ","
        for table in candidates:
            if table.delimiter == delimiter and table.width == 1:
                return dataclasses.replace(table, quoted=delimiter == ",")
    if required:
        wanted = f"a column named {column!r}" if column else "a password column"
        raise InputError(f"{name} has no header with {wanted}; use --password_column=NAME|NUMBER")
    return None


def _named_columns(sample: Sequence[str], table: Table) -> int:
    return sum(map(bool, _cells(sample[table.first_row - 1], table.delimiter, True) or []))


def refuse_headless(sample: Sequence[str], name: str) -> None:
    """Stops a table with no known password column from being scored as whole lines."""
    enough = 2 if name.lower().endswith((".csv", ".tsv")) else 3
    if sum(map(bool, sample)) >= enough and _regular_split(sample):
        raise ambiguous(name, "a table", "--password_column=NAME|NUMBER")
