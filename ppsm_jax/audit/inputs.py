"""Several files, read as one."""

import collections
import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol, Self

from ppsm_jax.files.guard import Guard
from ppsm_jax.files.records import Form
from ppsm_jax.files.rows import Rows
from ppsm_jax.wording import counted

_FEW = 12  # Up to so many files are each named. More are summed up.


class FileReader(Protocol):
    """What `files.reader.Reader` and the reader of Parquet have in common."""

    name: str
    form: Form
    unit: str
    is_empty: bool
    has_nt_hashes: bool
    guard: Guard | None
    lines_read: int
    rows_read: int
    skipped: collections.Counter[str]
    unjudged: collections.Counter[str]
    uncracked: int | None

    def description(self) -> str: ...
    def summary(self) -> str: ...
    def share_read(self) -> float | None: ...
    def release(self) -> None: ...
    def __iter__(self) -> Iterator[Rows]: ...


class FileSummary(NamedTuple):
    """What a reader has found so far, as JSON's values, which another machine can report."""

    name: str
    form: str
    traits: list[str]  # Such as "has_counts".
    unit: str
    lines: int
    rows: int
    skipped: dict[str, int]
    in_words: str
    unjudged: list[str]
    uncracked: int | None

    @classmethod
    def of(cls, reader: FileReader) -> Self:
        traits = [name for name, value in vars(reader.form).items() if value is True]
        traits += [name for name in ("is_empty", "has_nt_hashes") if getattr(reader, name)]
        unjudged = [
            f"{counted(count, reader.unit)} of {reader.name} {reason}"
            for reason, count in reader.unjudged.items()
        ]
        if reader.guard and reader.guard.suspects:
            unjudged.append(
                f"{counted(reader.guard.suspects, 'line')} of {reader.name} with a hash or a "
                f"record for a password (if that is right, pass --input_format={reader.form.flag})"
            )
        return cls(
            name=reader.name,
            form=reader.description().removeprefix(f"{reader.name}: "),
            traits=traits,
            unit=reader.unit,
            lines=reader.lines_read,
            rows=reader.rows_read,
            skipped=dict(reader.skipped),
            in_words=reader.summary(),
            unjudged=unjudged,
            uncracked=reader.uncracked,
        )


def first_few(texts: Sequence[str]) -> list[str]:
    return [*texts[:_FEW], f"and {len(texts) - _FEW:,} more"] if len(texts) > _FEW else list(texts)


class Files:
    """What is known of all the input, whichever machines read it."""

    census = None  # Only a `Domain` has one.

    def __init__(self, files: Sequence[FileSummary], names: Sequence[str]) -> None:
        """`names` are as the user gave them, so a folder has one."""
        self.files, self.names = files, names
        telling = [file for file in files if "is_empty" not in file.traits] or files
        have = collections.Counter(trait for file in telling for trait in file.traits)
        self.has_counts = have["has_counts"] > 0
        self.has_accounts = have["has_accounts"] > 0
        self.has_titles = have["has_titles"] > 0
        self.from_cracker = have["from_cracker"] == len(telling)
        self.is_vault = have["is_vault"] == len(telling)
        self.has_nt_hashes = have["has_nt_hashes"] == len(telling)

    @property
    def uncracked(self) -> int | None:
        """How many uncracked accounts the files report, or None if none of them says."""
        reported = [file.uncracked for file in self.files if file.uncracked is not None]
        return sum(reported) if reported else None

    def description(self) -> str:
        if len(self.files) <= _FEW:
            return "; ".join(f"{file.name}: {file.form}" for file in self.files)
        forms = collections.Counter(file.form for file in self.files)
        return "; ".join(f"{counted(count, 'file')}: {form}" for form, count in forms.items())

    def summary(self) -> str:
        files = self.files
        if len(files) == 1:
            return files[0].in_words
        if len(files) <= _FEW:
            return "; ".join(f"{file.name}: {file.in_words}" for file in files)
        units, skipped = collections.Counter[str](), collections.Counter[str]()
        for file in files:
            units[file.unit] += file.lines
            skipped.update(file.skipped)
        lines = " and ".join(counted(count, unit) for unit, count in units.items())
        rows = counted(sum(file.rows for file in files), "row")
        reasons = (f"{count:,} {reason}" for reason, count in skipped.items())
        return "; ".join([f"{len(files):,} files: {lines} gave {rows}", *reasons])

    def unjudged(self) -> list[str]:
        """What may hide a weak password, such as "1 line of a.txt not in the file's form"."""
        return first_few([cause for file in self.files for cause in file.unjudged])


class Inputs(Files):
    """Each file has its own form. Line numbers count on from one file to the next."""

    def __init__(self, readers: Sequence[FileReader], names: Sequence[str]) -> None:
        super().__init__([FileSummary.of(reader) for reader in readers], names)
        self.readers, self._finished = readers, 0

    @property
    def rows_read(self) -> int:
        return sum(reader.rows_read for reader in self.readers)

    def share_read(self) -> float | None:
        """Each file counts alike, whatever its size."""
        if self._finished == len(self.readers):
            return 1.0
        share = self.readers[self._finished].share_read()
        return None if share is None else (self._finished + share) / len(self.readers)

    def take_stock(self) -> None:
        """Brings `files` up to date with what the readers have read."""
        self.files = [FileSummary.of(reader) for reader in self.readers]

    def __iter__(self) -> Iterator[Rows]:
        lines_before = 0
        for reader in self.readers:
            for rows in reader:
                yield dataclasses.replace(rows, lines=rows.lines + lines_before)
            lines_before += reader.lines_read
            self._finished += 1
        self.take_stock()
