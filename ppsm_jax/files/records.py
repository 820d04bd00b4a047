"""A file's form, such as a pot file or CSV, and what one of its lines can turn out to be."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

DISABLED, MACHINE, HISTORY = "disabled", "machine", "history"  # Statuses of Windows accounts.
NOT_PEOPLE = (MACHINE, HISTORY)  # These count in no share of accounts.
LM_HALF = "with one half of an LM hash"  # Only seven of a password's characters, so it is no row.
ENOUGH_LINES = 5  # So many lines are unlikely to look alike by chance.


class Record(NamedTuple):
    password: str  # If its line was cut, the first 256 characters and an ellipsis.
    occurrences: int = 1
    account: str = ""
    digest: str = ""  # The hash that was cracked.
    status: str = ""
    title: str = ""  # Of a vault's entry, or else its site.
    aliases: str = ""  # The account's other names, such as an address beside a user name.
    latin_1: str = ""  # How to show a `$HEX[]` password whose code page is not known.
    cells: Sequence[Any] = ()  # The whole row, if it is a table's.


class Skipped(NamedTuple):
    """A line that belongs to the form, but holds no password."""

    reason: str  # It follows a count, as in "3 of password history".
    uncracked: int = 0  # How many uncracked accounts the line reports.
    cracked: int | None = None  # The 8 in John's "8 password hashes cracked, 5 left".
    status: str = ""
    is_unjudged: bool = False  # Whether it may hide a weak password, and so fails a check.


Parsed = Record | Skipped | None  # None for a line that does not fit the form.
EMPTY = Skipped("empty")


@dataclasses.dataclass(frozen=True)
class Form:
    description: str
    split: Callable[[Any], Parsed] = Record  # Parses a line, or a JSON object.
    has_counts: bool = False
    has_accounts: bool = False
    has_titles: bool = False
    is_vault: bool = False  # A password manager's export.
    from_cracker: bool = False  # If so, an empty password is a finding and gets a row.
    flag: str = "plain"  # The --input_format that forces this form.
    is_literal: bool = False  # If so, `$HEX[]` is ordinary text, as in JSON.
    split_rows: Callable[[Iterator[str]], Iterator[Parsed]] | None = None  # If rows span lines.
    entries: list[Parsed] | None = None  # Those of a JSON or XML document, which has no lines.
    header: Sequence[str] = ()  # A table's names for its columns, or else "1", "2" and so on.

    def parse(self, lines: Iterator[str]) -> Iterator[Parsed]:
        """One item for each line, or for each entry of a document."""
        if self.entries is not None:
            return iter(self.entries)
        if self.split_rows:
            return self.split_rows(lines)
        # A line of spaces is a password only in a plain list.
        spaces = "" if self.split is Record else " \t"
        return (self.split(line) if line.strip(spaces) else EMPTY for line in lines)


class Sample(NamedTuple):
    """What a file's form is detected from."""

    name: str  # The file's.
    all_lines: list[str]  # Its first lines.
    lines: list[str]  # Those of them that are not empty.
    has_john_tally: bool  # Whether it has the line that ends `john --show`.
    column: str | None  # --password_column
    is_forced: bool = False  # Whether the user asked for the form that is being tried.


class Fit(NamedTuple):
    form: Form
    share: float  # Of the sample's lines, how many the form explains.
    objection: str = ""  # Why to refuse the file all the same. It follows the file's name.


def share(test: Callable[[Any], object], items: Sequence[Any]) -> float:
    return sum(1 for item in items if test(item)) / max(len(items), 1)


def could_be(other: str, flag: str) -> str:
    return f"could be {other} or a plain list; say which with {flag} or --input_format=plain"


def uncracked(kind: str = "hashes", flag: str = "plain") -> str:
    remedy = f"if these are passwords, pass --input_format={flag}"
    return f"looks like uncracked {kind}, which cannot be scored; {remedy}"
