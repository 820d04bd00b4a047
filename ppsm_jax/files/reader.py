"""The one reader of password files. Every line gives a row or is counted, by reason."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterator

import numpy as np

from ppsm_jax.core.texts import UNDECODED, from_bytes, to_bytes
from ppsm_jax.errors import InputError
from ppsm_jax.files import forms, hashes, john, lists, vaults
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.guard import Guard
from ppsm_jax.files.lines import CUT, Lines, shorten
from ppsm_jax.files.records import DISABLED, LM_HALF, Form, Parsed, Record, Sample, Skipped
from ppsm_jax.files.rows import PackedRows
from ppsm_jax.files.rows import Rows as Rows
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.wording import counted

# "words" is "auto" for a list of names or phrases, whose lines need not look like passwords.
INPUT_FORMATS = ("auto", "words", *forms.NAMED, *forms.FAMILIES, "json")

_SAMPLE_LINES = 1000
_SAMPLE_WIDTH = 4096
_BATCH = 4096
_NO_PASSWORD = Skipped("with an empty password")
_MISFIT = Skipped("not in the file's form", is_unjudged=True)


class Reader:
    """Reads a password file in any supported form, as a stream of `Rows`.

    Attributes:
        statuses: by line, for the rows of disabled accounts, machines and history entries.
        titles: by line, for a vault's entries.
        latin_1: by line, how to show a `$HEX[]` password whose code page is not known.
        lm_halves: by their hash, in lower case.
        unjudged: by reason, the lines that gave no row but may stand for a weak password.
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
        if password_column and input_format not in ("auto", "words", "csv", "json"):
            raise InputError(f"--password_column is for tables, not --input_format={input_format}")
        self._lines = Lines(path, encoding)
        self.name = self._lines.name
        self.share_read = self._lines.share_read
        self.rows_read = self.lines_read = 0
        self._left_out = DISABLED if enabled_only else None
        self.skipped: collections.Counter[str] = collections.Counter()
        self.unjudged: collections.Counter[str] = collections.Counter()
        self.latin_1: dict[int, str] = {}
        self.lm_halves: dict[str, str] = {}
        self.statuses: dict[int, str] = {}
        self.titles: dict[int, str] = {}
        self.uncracked: int | None = None
        self._first_misfit = self._untallied = self._undecoded = 0
        # In a UTF-16 file, `$HEX[]` still holds UTF-8.
        self._code_page = encoding if encoding and "a".encode(encoding) == b"a" else "utf-8"
        try:
            self.form, sample = self._detect(input_format, password_column)
        except InputError:
            self._lines.close()
            raise
        parsed = itertools.islice(self.form.parse(iter(sample)), 2 * _SAMPLE_LINES)
        first = [item for item in parsed if isinstance(item, Record)]
        self._padded = len(first) > 1 and all(item.password.endswith(" ") for item in first)
        self.has_nt_hashes = any(len(item.digest.removeprefix("$NT$")) == 32 for item in first)
        self.guard = Guard(self.form.flag) if input_format == "auto" and self.form.flag else None
        self.has_counts, self.has_accounts = self.form.has_counts, self.form.has_accounts
        self.has_titles = self.form.has_titles

    def description(self) -> str:
        details = ", ".join([self._lines.encoding.upper(), *self._lines.containers])
        return f"{self.name}: {self.form.description} ({details})"

    def summary(self) -> str:
        """Accounts for every line read so far."""
        unit = "line" if self.form.entries is None else "entry"
        parts = [f"{counted(self.lines_read, unit)} gave {counted(self.rows_read, 'row')}"]
        for reason, count in self.skipped.items():
            where = f" (first at line {self._first_misfit})" if reason == _MISFIT.reason else ""
            parts.append(f"{count:,} {reason}{where}")
        if self._undecoded:
            parts.append(f"{self._undecoded:,} not valid text (name the code page with --encoding)")
        if self._padded:
            parts.append("the passwords end in spaces, which were kept")
        return "; ".join(parts)

    def __iter__(self) -> Iterator[Rows]:
        return (rows.unpacked() for rows in self.batches())

    def batches(self) -> Iterator[PackedRows]:
        """The same rows, with no Python object for each."""
        if self.form in (forms.PLAIN, forms.COUNTED, forms.ACCOUNTS):
            batches = map(self._list_rows, self._texts)
        else:
            records = self.records()
            batches = map(PackedRows.of, iter(lambda: [*itertools.islice(records, _BATCH)], []))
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
        """The whole file in memory: each distinct password that can be rated, with its count."""
        counts: collections.Counter[str] = collections.Counter()
        for rows in self:
            for password, count in zip(rows.passwords, rows.counts, strict=True):
                counts[password] += count
        for unusable in ["", *filter(UNDECODED.search, counts if self._undecoded else ())]:
            del counts[unusable]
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
        passwords, counts, accounts, odd = lists.split(text, self.form)
        numbers = np.arange(len(counts)) + self.lines_read + 1
        self.lines_read += len(counts)
        parsed = zip(self.form.parse(iter(passwords[odd])), numbers[odd].tolist(), strict=True)
        accepted = [self._accept(*line) for line in parsed]
        records = [record or Record("") for record in accepted]
        passwords = passwords.replacing(odd, [record.password for record in records])
        accounts = accounts.replacing(odd, [record.account for record in records])
        counts[odd] = [record.occurrences for record in records]
        rows = PackedRows(passwords, numbers, counts, accounts)
        if dropped := [row for row, record in zip(odd, accepted, strict=True) if not record]:
            rows = rows[np.delete(np.arange(len(rows)), dropped)]
        self.rows_read += len(rows)
        return rows

    def _decoded(self, record: Record, number: int) -> Record:
        """With `$HEX[]` read, and an ellipsis for a cut. What is not valid text keeps its bytes."""
        password, account = record.password, record.account
        unescaped = unescape(password, self._code_page)
        if not self.form.exact or UNDECODED.search(unescaped):  # Our own JSON has such `$HEX[]`.
            password = unescaped
            account = unescape(account, self._code_page).removesuffix(CUT)
            if password.endswith(CUT):
                password = password[:-1][:MAX_LENGTH].ljust(MAX_LENGTH + 1, "…")
        if UNDECODED.search(password):
            raw = to_bytes(password, self._code_page)
            # For an NT hash, hashcat takes each byte for a character, as Latin-1 does.
            if hashes.proves(record.digest.removeprefix("$NT$"), raw.decode("latin-1")):
                return record._replace(password=raw.decode("latin-1"), account=account)
            if record.password.startswith("$HEX["):
                self.latin_1[number] = raw.decode("latin-1")
            password = from_bytes(raw, "ascii")
        self._undecoded += bool(UNDECODED.search(password + account + record.alias))
        return record._replace(password=password, account=account)

    def _as_row(self, record: Record, number: int) -> Record | Skipped:
        if record.status == LM_HALF:
            half = unescape(record.password, self._code_page)
            self.lm_halves[record.digest[-16:].lower()] = half
            return Skipped(LM_HALF, is_unjudged=True)
        texts = record.password + record.account + record.alias
        if "$HEX[" in texts or not texts.isascii():
            record = self._decoded(record, number)
        # An account's blank password is a finding. A vault's entry may be a note, or a passkey.
        is_finding = (record.account or record.title) and not self.form.is_vault
        if not (record.password or self.form.from_cracker or is_finding):
            return _NO_PASSWORD._replace(is_unjudged=bool(record.account) or not self.form.is_vault)
        return vaults.entry(record) if self.form.has_titles else record

    def _accept(self, parsed: Parsed, number: int) -> Record | None:
        """The record as it is to be scored, or None once the line has been counted as skipped."""
        if parsed and parsed.status == self._left_out:
            self._untallied += isinstance(parsed, Record)
            parsed = Skipped("of disabled accounts")
        if isinstance(parsed, Record):
            parsed = self._as_row(parsed, number)
        if isinstance(parsed, Record):
            self._untallied += 1
            if parsed.status:
                self.statuses[number] = parsed.status
            if parsed.title:
                self.titles[number] = parsed.title
            return parsed
        if parsed is None:
            parsed, self._first_misfit = _MISFIT, self._first_misfit or number
        if parsed.is_unjudged:
            self.unjudged[parsed.reason] += 1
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
