"""Several files, read as one."""

import dataclasses
from collections.abc import Iterator, Sequence

from ppsm_jax.files.reader import Reader
from ppsm_jax.files.rows import PackedRows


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
        self.statuses: dict[int, str] = {}
        self.titles: dict[int, str] = {}  # Whoever needs one takes it out.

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
        is_alone = len(self.readers) == 1
        return "; ".join(f"{r.name}: " * (not is_alone) + r.summary() for r in self.readers)

    def unread(self) -> list[tuple[str, int, int]]:
        return [file for reader in self.readers for file in reader.unread()]

    def share_read(self) -> float | None:
        return self.readers[0].share_read() if len(self.readers) == 1 else None

    def batches(self) -> Iterator[PackedRows]:
        before = 0
        for reader in self.readers:
            for batch in reader.batches():
                for own, ours in ((reader.statuses, self.statuses), (reader.titles, self.titles)):
                    ours.update((line + before, text) for line, text in own.items())
                    own.clear()
                rows = batch.packed()
                yield dataclasses.replace(rows, lines=rows.lines + before)
            before += reader.lines_read
