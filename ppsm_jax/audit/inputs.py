"""Several files, read as one."""

import dataclasses
from collections.abc import Iterator, Sequence

from ppsm_jax.files.reader import Reader
from ppsm_jax.files.rows import Rows
from ppsm_jax.wording import counted


class Inputs:
    """Each file has its own form. Line numbers count on from one file to the next."""

    census = None  # Only a `Domain` has one.

    def __init__(self, readers: Sequence[Reader]) -> None:
        self.readers = readers
        self.names = [reader.name for reader in readers]
        forms = [reader.form for reader in readers]
        self.has_counts = any(form.has_counts for form in forms)
        self.has_accounts = any(form.has_accounts for form in forms)
        self.has_titles = any(form.has_titles for form in forms)
        self.from_cracker = all(form.from_cracker for form in forms)
        self.is_vault = all(form.is_vault for form in forms)
        self.has_nt_hashes = all(reader.has_nt_hashes for reader in readers)

    @property
    def rows_read(self) -> int:
        return sum(reader.rows_read for reader in self.readers)

    @property
    def uncracked(self) -> int | None:
        """How many uncracked accounts the files report, or None if none of them says."""
        reported = [reader.uncracked for reader in self.readers if reader.uncracked is not None]
        return sum(reported) if reported else None

    def description(self) -> str:
        return "; ".join(reader.description() for reader in self.readers)

    def summary(self) -> str:
        if len(self.readers) == 1:
            return self.readers[0].summary()
        return "; ".join(f"{reader.name}: {reader.summary()}" for reader in self.readers)

    def unjudged(self) -> list[str]:
        """What may hide a weak password, such as "1 line of a.txt not in the file's form"."""
        causes = []
        for reader in self.readers:
            for reason, count in reader.unjudged.items():
                causes.append(f"{counted(count, reader.unit)} of {reader.name} {reason}")
            if reader.guard and reader.guard.suspects:
                lines = counted(reader.guard.suspects, "line")
                causes.append(
                    f"{lines} of {reader.name} with a hash or a record for a password "
                    f"(if that is right, pass --input_format={reader.form.flag})"
                )
        return causes

    def share_read(self) -> float | None:
        return self.readers[0].file.share_read() if len(self.readers) == 1 else None

    def __iter__(self) -> Iterator[Rows]:
        lines_before = 0
        for reader in self.readers:
            for rows in reader:
                yield dataclasses.replace(rows, lines=rows.lines + lines_before)
            lines_before += reader.lines_read
