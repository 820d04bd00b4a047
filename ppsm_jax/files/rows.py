"""Many rows of a file as columns, with no Python object for each row."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from ppsm_jax.core.texts import Labels, Texts
from ppsm_jax.files.records import Record


@dataclasses.dataclass(frozen=True, eq=False)
class Rows:
    """`Record`s in input order. Each column of text also reads as a sequence of `str`."""

    passwords: Texts
    lines: np.ndarray
    counts: np.ndarray
    accounts: Texts
    contexts: Texts  # The account and its aliases, with tabs between them.
    titles: Texts
    latin_1: Texts
    statuses: Labels
    # A table's own columns for the output, as `Texts` or Arrow's arrays. They can only be sliced.
    kept: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, part: slice | np.ndarray) -> Self:
        *columns, kept = vars(self).values()
        rows = type(self)(*(column[part] for column in columns))
        return dataclasses.replace(rows, kept={name: kept[name][part] for name in kept})

    @classmethod
    def of(cls, lines: Sequence[int], records: Sequence[Record]) -> Self:
        return cls(
            Texts.of([r.password for r in records]),
            np.array(lines, np.int64),
            np.array([r.occurrences for r in records], np.int64),
            Texts.of([r.account for r in records]),
            Texts.of([f"{r.account}\t{r.aliases}" if r.aliases else r.account for r in records]),
            Texts.of([r.title for r in records]),
            Texts.of([r.latin_1 for r in records]),
            Labels.of(r.status for r in records),
        )

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        *columns, kept = zip(*(vars(part).values() for part in parts), strict=True)
        assert not any(kept)
        return cls(*map(concatenate, columns))


def concatenate(parts: Sequence[Any]) -> Any:
    """Joins the parts of one column, be they arrays, `Texts` or `Labels`."""
    is_array = isinstance(parts[0], np.ndarray)
    return np.concatenate(parts) if is_array else type(parts[0]).concatenate(parts)
