"""Rows as a reader gives them: in lists for a program to use, or packed for the core."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from ppsm_jax.core.texts import Texts
from ppsm_jax.files.records import Record


@dataclasses.dataclass
class Rows:
    """Passwords in input order. One from a line that was cut is its start, and an ellipsis."""

    passwords: list[str]
    lines: list[int]
    counts: list[int]
    accounts: list[str]

    def __len__(self) -> int:
        return len(self.passwords)

    def packed(self) -> PackedRows:
        lines, counts = (np.array(column, np.int64) for column in (self.lines, self.counts))
        return PackedRows(Texts.of(self.passwords), lines, counts, Texts.of(self.accounts))


@dataclasses.dataclass(frozen=True, eq=False)
class PackedRows:
    """`Rows`, with no Python object for each."""

    passwords: Texts
    lines: np.ndarray
    counts: np.ndarray
    accounts: Texts
    contexts: Texts | None = None  # If accounts have other names: each with those, after a tab.

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, part: slice | np.ndarray) -> PackedRows:
        return PackedRows(*(column[part] for column in vars(self).values() if column is not None))

    @classmethod
    def of(cls, numbered: Sequence[tuple[int, Record]]) -> PackedRows:
        """From at least one record, each after the number of its line."""
        columns = [(r.password, line, r.occurrences, r.account) for line, r in numbered]
        rows = Rows(*map(list, zip(*columns, strict=True))).packed()
        if any(record.alias for _, record in numbered):
            contexts = Texts.of([f"{record.account}\t{record.alias}" for _, record in numbered])
            return dataclasses.replace(rows, contexts=contexts)
        return rows

    @classmethod
    def concatenate(cls, parts: Sequence[PackedRows]) -> PackedRows:
        contexts = [part.contexts or part.accounts for part in parts]
        return cls(
            Texts.concatenate([part.passwords for part in parts]),
            np.concatenate([part.lines for part in parts]),
            np.concatenate([part.counts for part in parts]),
            Texts.concatenate([part.accounts for part in parts]),
            Texts.concatenate(contexts) if any(part.contexts for part in parts) else None,
        )

    def packed(self) -> PackedRows:
        return self

    def unpacked(self) -> Rows:
        accounts = list(self.accounts) if self.accounts.data else [""] * len(self)
        return Rows(list(self.passwords), self.lines.tolist(), self.counts.tolist(), accounts)
