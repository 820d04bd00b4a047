"""The one reader of password files. Every line gives a row, or is counted with the reason."""

import collections
import dataclasses
import itertools
import json
from collections.abc import Iterator, Sequence

import numpy as np

from ppsm_jax.core.texts import UNDECODED, Texts, from_bytes, to_bytes
from ppsm_jax.errors import InputError
from ppsm_jax.files import forms, hashes, lists, tables, vaults
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.guard import Guard
from ppsm_jax.files.lines import CUT, Lines
from ppsm_jax.files.records import DISABLED, LM_HALF, Parsed, Record, Skipped
from ppsm_jax.files.rows import Rows
from ppsm_jax.limits import MAX_LENGTH
from ppsm_jax.wording import counted

# "words" is "auto" for a list of names or phrases, whose lines need not look like passwords.
INPUT_FORMATS = ("auto", "words", *forms.FIXED, *forms.FITTED, "json", "parquet")

_BATCH = 4096
_NOT_IN_FORM = Skipped("not in the file's form", is_unjudged=True)


def _cell(record: Record, at: int) -> str:
    """A short row lacks it, and in JSON it may be other than text."""
    value = record.cells[at] if at < len(record.cells) else None
    if isinstance(value, str):
        return value.replace(CUT, "…")
    return "" if value is None else json.dumps(value)


class Reader:
    """Reads a password file in any supported form. Iterating over it gives `Rows`, once."""

    def __init__(
        self,
        path: str,
        input_format: str = "auto",
        encoding: str | None = None,
        password_column: str | None = None,
        enabled_only: bool = False,
        keep_columns: Sequence[str] = (),
        context_columns: Sequence[str] = (),
    ) -> None:
        if input_format not in INPUT_FORMATS:
            raise InputError(f"the input format must be one of {', '.join(INPUT_FORMATS)}")
        if input_format == "parquet":
            raise InputError("only score_file reads Parquet")
        if password_column and input_format not in ("auto", "words", "csv", "json"):
            raise InputError(f"--password_column is for tables, not --input_format={input_format}")
        self.file, self._opened_with = Lines(path, encoding), (path, encoding)
        self.is_empty = not self.file.opening
        if self.is_empty and input_format not in forms.FIXED:  # An empty shard has no header.
            input_format, password_column, keep_columns, context_columns = "plain", None, (), ()
        self.form, first, self._blocks = forms.detect(self.file, input_format, password_column)
        self.name, self.has_counts = self.file.name, self.form.has_counts
        header = self.form.header
        self._kept = {name: tables.place_of(name, header, self.name) for name in keep_columns}
        self._contexts = [tables.place_of(name, header, self.name) for name in context_columns]
        self.unit = "line" if self.form.entries is None else "entry"
        self.has_nt_hashes = any(len(one.digest.removeprefix("$NT$")) == 32 for one in first)
        self.guard = Guard(self.form.flag) if input_format == "auto" and self.form.flag else None
        self.rows_read = self.lines_read = 0
        self.skipped = collections.Counter[str]()  # The lines that gave no row, by reason.
        self.unjudged = collections.Counter[str]()  # Those of them that may hide a weak password.
        self.uncracked: int | None = None  # Uncracked accounts, if the file reports them.
        self.lm_halves: dict[str, str] = {}  # Cracked halves of LM hashes, by their 16 digits.
        self._enabled_only = enabled_only
        self._is_padded = len(first) > 1 and all(one.password.endswith(" ") for one in first)
        self._first_not_in_form = self._since_john_tally = self._undecoded = 0
        # In a UTF-16 file, `$HEX[]` still holds UTF-8.
        self._code_page = encoding if encoding and "a".encode(encoding) == b"a" else "utf-8"

    def release(self) -> None:
        """Closes the file until its rows are read, so that thousands of readers can wait."""

        def blocks() -> Iterator[str]:
            self.file = Lines(*self._opened_with)
            yield from self.file.blocks()
            self.file.close()

        self.file.close()
        self._blocks = blocks()

    def share_read(self) -> float | None:
        return self.file.share_read()

    def description(self) -> str:
        details = ", ".join([self.file.encoding.upper(), *self.file.containers])
        return f"{self.name}: {self.form.description} ({details})"

    def summary(self) -> str:
        """Accounts for every line read so far, as in "6 lines gave 5 rows; 1 empty"."""
        parts = [f"{counted(self.lines_read, self.unit)} gave {counted(self.rows_read, 'row')}"]
        for reason, count in self.skipped.items():
            parts.append(f"{count:,} {reason}")
            if reason == _NOT_IN_FORM.reason:
                parts[-1] += f" (first at line {self._first_not_in_form})"
        if self._undecoded:
            parts.append(f"{self._undecoded:,} not valid text (name the code page with --encoding)")
        if self._is_padded:
            parts.append("the passwords end in spaces, which were kept")
        return "; ".join(parts)

    def __iter__(self) -> Iterator[Rows]:
        is_list = self.form in (forms.PLAIN, forms.COUNTED, forms.ACCOUNTS)
        for rows in filter(len, map(self._list_rows, self._blocks) if is_list else self._batches()):
            if self.guard:
                self.guard.add(rows.passwords)
            yield rows
        if self.guard and (objection := self.guard.objection()):
            raise InputError(f"{self.name} {objection}")

    def records(self) -> Iterator[tuple[int, Record]]:
        """The same rows one at a time, each with its line's number. They also have their hash."""
        for parsed in self.form.parse(line for text in self._blocks for line in text.split("\n")):
            self.lines_read += 1
            if record := self._accept(parsed, self.lines_read):
                yield self.lines_read, record

    def read_counts(self) -> collections.Counter[str]:
        """The whole file in memory: each distinct password that can be rated, with its count."""
        counts = collections.Counter[str]()
        for rows in self:
            for password, count in zip(rows.passwords, rows.counts.tolist(), strict=True):
                counts[password] += count
        for unusable in ["", *filter(UNDECODED.search, counts if self._undecoded else ())]:
            del counts[unusable]
        return counts

    def _batches(self) -> Iterator[Rows]:
        records = self.records()
        while batch := dict(itertools.islice(records, _BATCH)):
            kept = {
                name: Texts.of([_cell(record, at) for record in batch.values()])
                for name, at in self._kept.items()
            }
            yield dataclasses.replace(Rows.of(list(batch), list(batch.values())), kept=kept)

    def _list_rows(self, block: str) -> Rows:
        """NumPy splits the block, and only its odd lines are parsed one at a time."""
        rows, is_odd = lists.split(block, self.form, self.lines_read + 1)
        self.lines_read += len(rows)
        self.rows_read += len(rows) - int(is_odd.sum())
        if not is_odd.any():
            return rows
        odd = rows[is_odd]
        parsed = zip(odd.lines.tolist(), self.form.parse(iter(odd.passwords)), strict=True)
        kept = {line: record for line, one in parsed if (record := self._accept(one, line))}
        if not kept:
            return rows[~is_odd]
        rows = Rows.concatenate([rows[~is_odd], Rows.of(list(kept), list(kept.values()))])
        return rows[np.argsort(rows.lines, kind="stable")]

    def _accept(self, parsed: Parsed, line: int) -> Record | None:
        """The record as it is to be scored, or None once the line has been counted as skipped."""
        if parsed is None:
            parsed, self._first_not_in_form = _NOT_IN_FORM, self._first_not_in_form or line
        elif self._enabled_only and parsed.status == DISABLED:
            if isinstance(parsed, Record):
                self._since_john_tally += 1
            parsed = Skipped("of disabled accounts")
        elif isinstance(parsed, Record):
            parsed = self._cleaned(parsed)
        if isinstance(parsed, Record):
            self._since_john_tally += 1
            self.rows_read += 1
            return parsed
        self.skipped[parsed.reason] += 1
        if parsed.is_unjudged:
            self.unjudged[parsed.reason] += 1
        reports_accounts = parsed.uncracked > 0
        if parsed.cracked is not None:
            # John's tally matches the lines above it, unless it counts halves of LM hashes.
            reports_accounts, self._since_john_tally = parsed.cracked == self._since_john_tally, 0
        if reports_accounts:
            self.uncracked = (self.uncracked or 0) + parsed.uncracked
        return None

    def _cleaned(self, record: Record) -> Record | Skipped:
        if record.status == LM_HALF:
            self.lm_halves[record.digest[-16:].lower()] = unescape(record.password, self._code_page)
            return Skipped(LM_HALF, is_unjudged=True)
        if self._contexts:
            known = [record.aliases, *(_cell(record, at) for at in self._contexts)]
            record = record._replace(aliases="\t".join(filter(None, known)))
        texts = record.password + record.account + record.aliases
        if "$HEX[" in texts or not texts.isascii():
            record = self._decoded(record)
        # An account's blank password is a finding. A vault's entry may be a note, or a passkey.
        is_finding = (record.account or record.title or self._kept) and not self.form.is_vault
        if not (record.password or self.form.from_cracker or is_finding):
            is_note = self.form.is_vault and not record.account
            return Skipped("with an empty password", is_unjudged=not is_note)
        return vaults.entry(record) if self.form.has_titles else record

    def _decoded(self, record: Record) -> Record:
        """With `$HEX[]` read, and an ellipsis for a cut. What is not valid text keeps its bytes."""
        password, account, latin_1 = record.password, record.account, ""
        unescaped = unescape(password, self._code_page)
        # Our own JSON output uses `$HEX[]` only for bytes that are not valid text.
        if not self.form.is_literal or UNDECODED.search(unescaped):
            password = unescaped
            account = unescape(account, self._code_page).removesuffix(CUT)
            if password.endswith(CUT):
                password = password[:-1][:MAX_LENGTH].ljust(MAX_LENGTH + 1, "…")
        if UNDECODED.search(password):
            raw = to_bytes(password, self._code_page)
            # For an NT hash, hashcat takes each byte for a character, as Latin-1 does.
            if hashes.is_hash_of(record.digest.removeprefix("$NT$"), raw.decode("latin-1")):
                return record._replace(password=raw.decode("latin-1"), account=account)
            if record.password.startswith("$HEX["):
                latin_1 = raw.decode("latin-1")
            password = from_bytes(raw, "ascii")
        if UNDECODED.search(password + account + record.aliases):
            self._undecoded += 1
        return record._replace(password=password, account=account, latin_1=latin_1)
