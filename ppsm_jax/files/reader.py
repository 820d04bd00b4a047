"""The one reader of password files. Every line gives a row or is counted, by reason."""

from __future__ import annotations

import collections
import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence

from ppsm_jax.errors import InputError
from ppsm_jax.files import forms, tables
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.lines import CUT, Lines
from ppsm_jax.limits import MAX_LENGTH

INPUT_FORMATS = ("auto", *forms.NAMED_FORMS, "csv")

_SAMPLE_LINES = 1000
_TABLE_ROWS = 4096
_EMPTY, _NO_PASSWORD = "empty", "with an empty password"
_MISFIT = "not in the file's form"


@dataclasses.dataclass
class Rows:
    """Passwords in input order. One from a line that was cut is its start, and an ellipsis."""

    passwords: list[str] = dataclasses.field(default_factory=list)
    lines: list[int] = dataclasses.field(default_factory=list)
    counts: list[int] = dataclasses.field(default_factory=list)
    accounts: list[str] = dataclasses.field(default_factory=list)

    def __len__(self) -> int:
        return len(self.passwords)

    def __getitem__(self, part: slice) -> Rows:
        return Rows(*(column[part] for column in vars(self).values()))

    def extend(self, other: Rows) -> None:
        for name, column in vars(self).items():
            column.extend(getattr(other, name))


class Reader:
    """Reads a password file in any supported form, as a stream of `Rows`."""

    def __init__(
        self,
        path: str,
        input_format: str = "auto",
        encoding: str | None = None,
        password_column: str | None = None,
    ) -> None:
        if input_format not in INPUT_FORMATS:
            raise InputError(f"the input format must be one of {', '.join(INPUT_FORMATS)}")
        if password_column and input_format not in ("auto", "csv"):
            raise InputError(f"--password_column is for tables, not --input_format={input_format}")
        self._lines = Lines(path, encoding)
        self.name = self._lines.name
        self.share_read = self._lines.share_read
        self.rows_read = 0
        self.lines_read = 0
        self.skipped: collections.Counter[str] = collections.Counter()
        self._first_misfit = 0
        self._hex_encoding = None if not encoding or "a".encode(encoding) != b"a" else encoding
        try:
            self._blocks, sample = _peek(self._lines.blocks())
            self._form = _detect(sample, self.name, input_format, password_column)
        except InputError:
            self._lines.close()
            raise
        if isinstance(self._form, tables.Table):
            self.has_counts = self._form.count is not None
            self.has_accounts = self._form.account is not None
        else:
            self.has_counts, self.has_accounts = self._form.has_counts, self._form.has_accounts

    def description(self) -> str:
        encoding = "Windows-1252 where not UTF-8" * bool(self._lines.legacy_lines)
        details = [encoding or self._lines.encoding.upper(), *self._lines.containers]
        return f"{self.name}: {self._form.description} ({', '.join(details)})"

    def summary(self) -> str:
        """Accounts for every line read so far."""
        parts = [f"{self.lines_read:,} lines gave {self.rows_read:,} rows"]
        for reason, count in self.skipped.items():
            where = f" (first at line {self._first_misfit})" if reason == _MISFIT else ""
            parts.append(f"{count:,} {reason}{where}")
        if self._lines.legacy_lines:
            legacy = self._lines.legacy_lines
            parts.append(f"{legacy:,} not UTF-8, so read as Windows-1252 (see --encoding)")
        return "; ".join(parts)

    def __iter__(self) -> Iterator[Rows]:
        try:
            if isinstance(self._form, tables.Table):
                batches = self._table_rows(self._form)
            else:
                batches = map(self._line_rows, self._blocks)
            for rows in filter(len, batches):
                self.rows_read += len(rows)
                yield rows
        finally:
            self._lines.close()

    def read_counts(self) -> collections.Counter[str]:
        """The whole file in memory: each distinct password, with its total count."""
        counts: collections.Counter[str] = collections.Counter()
        for rows in self:
            for password, count in zip(rows.passwords, rows.counts, strict=True):
                counts[password] += count
        return counts

    def _line_rows(self, lines: list[str]) -> Rows:
        assert isinstance(self._form, forms.Form)
        first, count = self.lines_read + 1, len(lines)
        plain = self._form is forms.PLAIN and all(lines) and max(map(len, lines)) <= MAX_LENGTH
        if plain and "$HEX[" not in "".join(lines):
            self.lines_read += count
            return Rows(lines, list(range(first, first + count)), [1] * count, [""] * count)
        split = self._form.split
        return self._collect(([line], split(line)) for line in lines)

    def _table_rows(self, table: tables.Table) -> Iterator[Rows]:
        lines = itertools.chain.from_iterable(self._blocks)
        for _ in itertools.islice(lines, table.first_row):
            self.lines_read += 1
            self.skipped["of title or header"] += 1
        records = ((source, table.record(cells)) for source, cells in table.rows(lines))
        for first in records:
            yield self._collect(itertools.chain([first], itertools.islice(records, _TABLE_ROWS)))

    def _collect(self, records: Iterable[tuple[list[str], forms.Record | None]]) -> Rows:
        rows = Rows()
        for source, record in records:
            number = self.lines_read + 1
            self.lines_read += len(source)
            if len(source) > 1:
                self.skipped["continuing a quoted cell"] += len(source) - 1
            if source == [""]:
                self.skipped[_EMPTY] += 1
            elif record is None:
                self.skipped[_MISFIT] += 1
                self._first_misfit = self._first_misfit or number
            elif not (password := unescape(record.password, self._hex_encoding)):
                self.skipped[_NO_PASSWORD] += 1
            else:
                if password.endswith(CUT):
                    password = password[:-1][:MAX_LENGTH].ljust(MAX_LENGTH + 1, "…")
                rows.passwords.append(password)
                rows.lines.append(number)
                rows.counts.append(record.occurrences)
                rows.accounts.append(unescape(record.account).removesuffix(CUT))
        return rows


def _peek(blocks: Iterator[list[str]]) -> tuple[Iterator[list[str]], list[str]]:
    """The blocks, whole, and the lines to detect the form from."""
    seen: list[list[str]] = []
    for block in blocks:
        seen.append(block)
        if len(seen) >= 8 or sum(1 for lines in seen for line in lines if line) >= _SAMPLE_LINES:
            break
    lines = [line for block in seen for line in block]
    # In a sorted list the first lines are alike, so the sample also reaches further in.
    spread = lines[_SAMPLE_LINES :: max(len(lines) // _SAMPLE_LINES, 1)]
    return itertools.chain(seen, blocks), [line[:2048] for line in lines[:_SAMPLE_LINES] + spread]


def _detect(
    sample: Sequence[str], name: str, input_format: str, column: str | None
) -> forms.Form | tables.Table:
    if input_format in forms.NAMED_FORMS:
        return forms.NAMED_FORMS[input_format]
    if table := tables.detect(sample, name, column, input_format == "csv" or bool(column)):
        return table
    form = forms.detect(sample, name)
    if form is forms.PLAIN:
        tables.refuse_headless(sample, name)
    return form
