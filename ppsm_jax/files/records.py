"""What a form is, and what a line of any form can turn out to be."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

DISABLED, MACHINE, HISTORY = "disabled", "machine", "history"
LM_HALF = "with one half of an LM hash"  # Up to seven of a password's characters, and so no row.
SET_ASIDE = (MACHINE, HISTORY)  # No person's account, so they are in no share of accounts.

ENOUGH = 5  # Lines, for a trait that all share to be no accident.

T = TypeVar("T")


class Record(NamedTuple):
    password: str
    occurrences: int = 1
    account: str = ""
    digest: str = ""  # The hash that was cracked.
    status: str = ""
    title: str = ""  # Of a vault's entry, or else its site.
    alias: str = ""  # The account's other names, such as an address beside a user name.


class Skipped(NamedTuple):
    """A line that belongs to the form, but holds no password."""

    reason: str
    uncracked: int = 0  # How many such accounts it tells of.
    cracked: int | None = None  # How many lines came before, if it is a tally of them.
    status: str = ""
    is_unjudged: bool = False  # Whether it may stand for a weak password, and so fails a check.


Parsed = Record | Skipped | None  # None for a line that does not fit.
EMPTY = Skipped("empty")


@dataclasses.dataclass(frozen=True)
class Form:
    description: str
    split: Callable[[Any], Parsed]  # Of a line, or of a JSON object.
    has_counts: bool = False
    has_accounts: bool = False
    from_cracker: bool = False  # If so, an empty password is a finding and gets a row.
    flag: str = "plain"  # The --input_format that reads it with no second thoughts.
    exact: bool = False  # If so, `$HEX[]` is only text.
    has_titles: bool = False
    is_vault: bool = False
    split_rows: Callable[[Iterator[str]], Iterator[Parsed]] | None = None  # If they span lines.
    entries: list[Parsed] | None = None  # Those of a document, which has no lines.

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
    name: str  # The file's.
    text: list[str]  # Its first lines.
    lines: list[str]  # Those that are not empty.
    is_tallied: bool  # Whether the file has John's closing count.
    column: str | None  # Of passwords, as the user gave it.
    is_named: bool = False  # Whether the user named the form that is asked.


class Fit(NamedTuple):
    """How well a form explains a sample."""

    form: Form
    share: float  # Of the lines.
    why_not: str = ""  # What stands against it, and the remedy. It follows the file's name.


def share(test: Callable[[T], object], items: Sequence[T]) -> float:
    return sum(1 for item in items if test(item)) / max(len(items), 1)


def could_be(other: str, flag: str) -> str:
    return f"could be {other} or a plain list; say which with {flag} or --input_format=plain"


def uncracked(kind: str = "hashes", flag: str = "plain") -> str:
    return (
        f"looks like uncracked {kind}, which cannot be scored; "
        f"if these are passwords, pass --input_format={flag}"
    )
