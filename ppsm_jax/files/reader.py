"""The one reader of password files. Every line gives a row or is counted, by reason."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterator

import numpy as np

from ppsm_jax.errors import InputError
from ppsm_jax.files import forms, john, lists
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.guard import Guard
from ppsm_jax.files.lines import CUT, Lines, shorten
from ppsm_jax.files.records import DISABLED, EMPTY, Form, Parsed, Record, Sample, Skipped
from ppsm_jax.files.rows import PackedRows
from ppsm_jax.files.rows import Rows as Rows
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.text.packed import Texts

INPUT_FORMATS = ("auto", *forms.NAMED, *forms.FAMILIES, "json")

_SAMPLE_LINES = 1000
_SAMPLE_WIDTH = 4096
_BATCH = 4096
_NO_PASSWORD = Skipped("with an empty password")
_MISFIT = Skipped("not in the file's form")


class Reader:
    """Reads a password file in any supported form, as a stream of `Rows`.

    Attributes:
        statuses: by line, for the rows of disabled accounts, machines and history entries.
        titles: by line, for a vault's entries.
        uncracked: how many more accounts the file tells of, or None if it does not say.
    """

    def __init__(
        self,
        path: str,
        input_format: str = "auto",
        encoding: str | None = None,
        password_column: str | None = None,
        enabled_only: bool = False,
    ) -> None:
        if input_format not in INPUT_FORMATS:
            raise InputError(f"the input format must be one of {', '.join(INPUT_FORMATS)}")
        if password_column and input_format not in ("auto", "csv", "json"):
            raise InputError(f"--password_column is for tables, not --input_format={input_format}")
        self._lines = Lines(path, encoding)
        self.name = self._lines.name
        self.share_read = self._lines.share_read
        self.rows_read = self.lines_read = 0
        self._left_out = DISABLED if enabled_only else None
        self.skipped: collections.Counter[str] = collections.Counter()
        self.statuses: dict[int, str] = {}
        self.titles: dict[int, str] = {}
        self.uncracked: int | None = None
        self._first_misfit = self._untallied = 0
        self._hex_encoding = None if not encoding or "a".encode(encoding) != b"a" else encoding
        try:
            self.form, sample = self._detect(input_format, password_column)
        except InputError:
            self._lines.close()
            raise
        parsed = itertools.islice(self.form.parse(iter(sample)), 2 * _SAMPLE_LINES)
        ends = [item.password[-1:] for item in parsed if isinstance(item, Record)]
        self._padded = len(ends) > 1 and set(ends) == {" "}
        self.guard = Guard(self.form.flag) if input_format == "auto" and self.form.flag else None
        self.has_counts, self.has_accounts = self.form.has_counts, self.form.has_accounts
        self.has_titles = self.form.has_titles

    def description(self) -> str:
        encoding = "Windows-1252 where not UTF-8" * bool(self._lines.legacy_lines)
        details = [encoding or self._lines.encoding.upper(), *self._lines.containers]
        return f"{self.name}: {self.form.description} ({', '.join(details)})"

    def summary(self) -> str:
        """Accounts for every line read so far."""
        unit = "lines" if self.form.entries is None else "entries"
        parts = [f"{self.lines_read:,} {unit} gave {self.rows_read:,} rows"]
        for reason, count in self.skipped.items():
            where = f" (first at line {self._first_misfit})" if reason == _MISFIT.reason else ""
            parts.append(f"{count:,} {reason}{where}")
        if self._lines.legacy_lines:
            legacy = self._lines.legacy_lines
            parts.append(f"{legacy:,} not UTF-8, so read as Windows-1252 (see --encoding)")
        if self._padded:
            parts.append("the passwords end in spaces, which were kept")
        return "; ".join(parts)

    def unread(self) -> list[tuple[str, int, int]]:
        """For each file: its name, its lines that were not in its form, and all but empty ones."""
        lines = self.lines_read - self.skipped[EMPTY.reason]
        odd = self.guard.odd if self.guard else 0
        return [(self.name, self.skipped[_MISFIT.reason] + odd, lines)]

    def __iter__(self) -> Iterator[Rows]:
        return (rows if isinstance(rows, Rows) else rows.unpacked() for rows in self.batches())

    def batches(self) -> Iterator[Rows | PackedRows]:
        """The same rows, packed where the form is read as array code."""
        if self.form is forms.PLAIN or self.form is forms.COUNTED:
            batches: Iterator[Rows | PackedRows] = map(self._list_rows, self._texts)
        else:
            records = self.records()
            batches = iter(lambda: Rows.of(itertools.islice(records, _BATCH)), Rows())
        try:
            for rows in filter(len, batches):
                if self.guard:
                    self.guard.add(rows.passwords)
                yield rows
            if why_not := self.guard and self.guard.objection():
                raise InputError(f"{self.name} {why_not}")
        finally:
            self._lines.close()

    def records(self) -> Iterator[tuple[int, Record]]:
        """The same rows one at a time, with all that is known of each, after its line's number."""
        try:
            for parsed in self.form.parse(x for text in self._texts for x in text.split("\n")):
                self.lines_read += 1
                if record := self._accept(parsed, self.lines_read):
                    self.rows_read += 1
                    yield self.lines_read, record
        finally:
            self._lines.close()

    def read_counts(self) -> collections.Counter[str]:
        """The whole file in memory: each distinct password but the empty one, with its count."""
        counts: collections.Counter[str] = collections.Counter()
        for rows in self:
            for password, count in zip(rows.passwords, rows.counts, strict=True):
                counts[password] += count
        del counts[""]
        return counts

    def _detect(self, input_format: str, column: str | None) -> tuple[Form, list[str]]:
        """The file's form, and the lines that it was told from."""
        found, opening = None, self._lines.opening().lstrip()[:1]
        if input_format == "json" or (input_format == "auto" and opening in ("{", "[", "<")):
            from ppsm_jax.files import exports

            found = exports.read(self._lines, column, input_format == "json")
        is_whole = found and found.entries is not None
        self._texts, sample = (iter(()), []) if is_whole else _peek(self._lines)
        if found:
            return found, sample
        lines = [line for line in sample if line]
        tallied = any(map(john.tally, [*lines, *self._lines.ending().splitlines()]))
        return forms.decide(Sample(self.name, sample, lines, tallied, column), input_format), sample

    def _list_rows(self, text: str) -> PackedRows:
        passwords, counts, odd = lists.split(text, self.form.has_counts)
        numbers = np.arange(len(counts)) + self.lines_read + 1
        self.lines_read += len(counts)
        parsed = zip(self.form.parse(iter(passwords[odd])), numbers[odd].tolist(), strict=True)
        records = [self._accept(*line) or Record("") for line in parsed]
        passwords = passwords.replacing(odd, [record.password for record in records])
        counts[odd] = [record.occurrences for record in records]
        rows = PackedRows(passwords, numbers, counts, Texts.blank(len(counts)))
        rows = rows[passwords.sizes > 0] if len(odd) else rows
        self.rows_read += len(rows)
        return rows

    def _accept(self, parsed: Parsed, number: int) -> Record | None:
        """The record as it is to be scored, or None once the line has been counted as skipped."""
        if parsed and parsed.status == self._left_out:
            self._untallied += isinstance(parsed, Record)
            parsed = Skipped("of disabled accounts")
        if isinstance(parsed, Record):
            password, account = parsed.password, parsed.account
            both = password + account
            if not self.form.exact and ("$HEX[" in both or CUT in both):
                password = unescape(password, self._hex_encoding)
                account = unescape(account).removesuffix(CUT)
                if password.endswith(CUT):
                    password = password[:-1][:MAX_LENGTH].ljust(MAX_LENGTH + 1, "…")
                parsed = parsed._replace(password=password, account=account)
            if password or self.form.from_cracker:
                self._untallied += 1
                if parsed.status:
                    self.statuses[number] = parsed.status
                if parsed.title:
                    self.titles[number] = parsed.title
                return parsed
            parsed = _NO_PASSWORD
        elif parsed is None:
            parsed, self._first_misfit = _MISFIT, self._first_misfit or number
        self.skipped[parsed.reason] += 1
        # For LM, John's tally counts halves of hashes, and so says nothing about accounts.
        if parsed.cracked == self._untallied or (parsed.cracked is None and parsed.uncracked):
            self.uncracked = (self.uncracked or 0) + parsed.uncracked
        if parsed.cracked is not None:
            self._untallied = 0
        return None


def _peek(source: Lines) -> tuple[Iterator[str], list[str]]:
    """The file's blocks, whole, and the lines to detect the form from."""
    texts, seen, lines = source.texts(), [], []
    for text in texts:
        seen.append(text)
        lines += text.split("\n")
        if len(seen) >= 8 or len(lines) - lines.count("") >= _SAMPLE_LINES:
            break
    # In a sorted list the first lines are alike, so the sample also reaches further in.
    spread = lines[_SAMPLE_LINES :: max(len(lines) // _SAMPLE_LINES, 1)]
    sample = [shorten(line, _SAMPLE_WIDTH) for line in lines[:_SAMPLE_LINES] + spread]
    return itertools.chain(seen, texts), sample
