"""Several files, read as one."""

import dataclasses
from collections.abc import Iterator, Sequence

from ppsm_jax.files.reader import Reader
from ppsm_jax.files.rows import PackedRows
from ppsm_jax.wording import counted


class Inputs:
    """Lines count on from one file to the next. Each file has its own form."""

    census = None

    def __init__(self, readers: Sequence[Reader]) -> None:
        self.readers = readers
        self.names = [reader.name for reader in readers]
        self.has_counts = any(reader.has_counts for reader in readers)
        self.has_accounts = any(reader.has_accounts for reader in readers)
        self.has_titles = any(reader.has_titles for reader in readers)
        self.from_cracker = all(reader.form.from_cracker for reader in readers)
        self.has_nt_hashes = all(reader.has_nt_hashes for reader in readers)
        self.is_vault = all(reader.form.is_vault for reader in readers)
        # By line, as a `Reader` has them. Whoever needs a title or a Latin-1 text takes it out.
        self.statuses: dict[int, str] = {}
        self.titles: dict[int, str] = {}
        self.latin_1: dict[int, str] = {}

    @property
    def rows_read(self) -> int:
        return sum(reader.rows_read for reader in self.readers)

    @property
    def uncracked(self) -> int | None:
        told = [reader.uncracked for reader in self.readers if reader.uncracked is not None]
        return sum(told) if told else None

    def description(self) -> str:
        return "; ".join(reader.description() for reader in self.readers)

    def summary(self) -> str:
        if len(self.readers) == 1:
            return self.readers[0].summary()
        return "; ".join(f"{reader.name}: {reader.summary()}" for reader in self.readers)

    def unjudged(self) -> list[str]:
        """In words, all that may stand for a weak password but has no rating that says so."""
        causes = []
        for reader in self.readers:
            unit = "line" if reader.form.entries is None else "entry"
            for reason, count in reader.unjudged.items():
                causes.append(f"{counted(count, unit)} of {reader.name} {reason}")
            if reader.guard and reader.guard.odd:
                causes.append(
                    f"{counted(reader.guard.odd, 'line')} of {reader.name} with a hash or a record "
                    f"for a password (if that is right, pass --input_format={reader.form.flag})"
                )
        return causes

    def share_read(self) -> float | None:
        return self.readers[0].share_read() if len(self.readers) == 1 else None

    def batches(self) -> Iterator[PackedRows]:
        before = 0
        for reader in self.readers:
            for rows in reader.batches():
                for own, ours in (
                    (reader.statuses, self.statuses),
                    (reader.titles, self.titles),
                    (reader.latin_1, self.latin_1),
                ):
                    ours.update((line + before, text) for line, text in own.items())
                    own.clear()
                yield dataclasses.replace(rows, lines=rows.lines + before)
            before += reader.lines_read
