"""The rule of `--fail_under`: there were rows, and each was judged and met rating and policy."""

import collections
from collections.abc import Mapping
from typing import Any

import numpy as np

from ppsm_jax.meter.meter import NO_RATING
from ppsm_jax.wording import counted

_NO_ROWS = "there was no row to judge"


class Check:
    """Counts what fails it, by cause, so that the counts of several parts can be added."""

    def __init__(self, least_rating: int) -> None:
        self.least_rating = least_rating
        self.rows = 0
        self.failed_rows: collections.Counter[str] = collections.Counter()

    def add(self, table: Mapping[str, Any]) -> None:
        """The table needs `password`, `rating` and `note`, and `accepted` under a policy."""
        ratings = table["rating"]
        is_rated, is_blank = ratings != NO_RATING, table["password"].sizes == 0
        causes = {
            f"rated under {self.least_rating}": is_rated
            & ~is_blank
            & (ratings < self.least_rating),
            "with a blank password": is_blank,
        }
        if "accepted" in table:
            causes["refused by the policy"] = is_rated & ~table["accepted"]
        self.rows += len(ratings)
        self.failed_rows.update({cause: np.count_nonzero(rows) for cause, rows in causes.items()})
        for note, count in table["note"][~is_rated].counts().items():
            self.failed_rows[f"not rated, as {note}"] += count

    def failures(self, beyond_rows: list[str]) -> list[str]:
        """Empty if it passes. `beyond_rows` are the causes that the input gives apart from rows."""
        if not self.rows:
            return [_NO_ROWS, *beyond_rows]
        total = counted(self.rows, "row")
        causes = [f"{count:,} of {total} {cause}" for cause, count in (+self.failed_rows).items()]
        return causes + beyond_rows
