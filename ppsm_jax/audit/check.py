"""The rule of `--fail_under`: there were rows, and each was judged and met rating and policy."""

from __future__ import annotations

import collections
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ppsm_jax.meter.columns import NO_RATING
from ppsm_jax.wording import counted

if TYPE_CHECKING:
    from ppsm_jax.audit.domain import Domain
    from ppsm_jax.audit.inputs import Files


class Check:
    """Counts the rows that fail, by cause."""

    def __init__(self, least_rating: int) -> None:
        self.least_rating = least_rating
        self.rows = 0
        self.failed_rows: collections.Counter[str] = collections.Counter()

    def add(self, table: Mapping[str, Any]) -> None:
        """The table needs `password`, `rating` and `note`, and `accepted` under a policy."""
        ratings = table["rating"]
        is_rated, is_blank = ratings != NO_RATING, table["password"].sizes == 0
        is_weak = is_rated & ~is_blank & (ratings < self.least_rating)
        causes = {f"rated under {self.least_rating}": is_weak, "with a blank password": is_blank}
        if "accepted" in table:
            causes["refused by the policy"] = is_rated & ~table["accepted"]
        self.rows += len(ratings)
        self.failed_rows.update({cause: int(rows.sum()) for cause, rows in causes.items()})
        for note, count in table["note"][~is_rated].counts().items():
            self.failed_rows[f"not rated, as {note}"] += count

    def merge(self, rows: int, failed_rows: Mapping[str, int]) -> None:
        """Adds the counts of a shard's own check."""
        self.rows += rows
        self.failed_rows.update(failed_rows)

    def failures(self, source: Files | Domain, has_policy: bool) -> list[str]:
        """Each cause in words, such as "2 of 3 rows rated under 3". Empty if the check passes."""
        causes = [] if self.rows else ["there was no row to judge"]
        for cause, count in self.failed_rows.items():
            if count:
                causes.append(f"{count:,} of {counted(self.rows, 'row')} {cause}")
        if source.census:
            causes += source.census.failures(self.least_rating, has_policy)
        return causes + source.unjudged()
