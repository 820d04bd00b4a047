"""Every account with its findings, cracked or not: who the report's figures are about."""

import datetime
import functools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ppsm_jax.audit import groups
from ppsm_jax.audit.domain import Census
from ppsm_jax.audit.dump import NO_DAY, NO_HASH
from ppsm_jax.audit.settings import LIST, VAULT
from ppsm_jax.audit.tally import BLANK_KEY, Tally
from ppsm_jax.core.texts import Labels
from ppsm_jax.files import writer
from ppsm_jax.files.records import DISABLED, NOT_PEOPLE
from ppsm_jax.meter.columns import NO_RATING

_ADMINISTRATOR = re.compile(r"(?aim)(?:^|\\)(?:administrator|admin|root)$")


def without_exact_rank(code: str) -> str:
    """A warning code that is safe to show: `top_10` leaves an attacker only ten guesses."""
    return "top_1000" if code in ("top_10", "top_100") else code


class Roster:
    """Arrays with a row for each account of a domain, or else for each row that the tally kept.

    Attributes:
        is_known: whether the password is known. In a domain, that means cracked.
        password_ids: equal for accounts with the same password or hash.
        sharers, enabled_sharers: how many accounts have this one's password, itself included.
        shared: the first row of each password that is shared, the most widely shared first.
        sharing_group: the account's password as a rank in `shared`, from 1; or 0 if not shared.
        groups: the members of each privileged group, by its name.
    """

    def __init__(self, tally: Tally, privileged: Sequence[groups.Group], kind: str) -> None:
        self._kind = kind
        kept, census = tally.kept_rows(), tally.census
        self.lines = census.lines if census else kept.lines
        self.names = census.names if census else kept.accounts
        self.statuses = census.statuses if census else kept.statuses
        self.titles = kept.titles if kept.titles.sizes.any() else None
        self.has_names = bool(self.names.sizes.any()) or self.titles is not None
        size, scored_rows = len(self.lines), self.lines.searchsorted(kept.lines)

        def for_all(values: np.ndarray, if_uncracked: float) -> np.ndarray:
            column = np.full((size, *values.shape[1:]), if_uncracked, values.dtype)
            column[scored_rows] = values
            return column

        self.is_known = for_all(np.ones(len(scored_rows), bool), False)
        self.counts, self.keys = for_all(kept.counts, 1), for_all(kept.keys, 1)
        self.ratings = for_all(kept.ratings, NO_RATING)
        codes = kept.warnings.names
        self.warnings = Labels([*codes, ""], for_all(kept.warnings.numbers, len(codes)))
        self.policies = list(tally.policies.by_name)
        self.is_refused = for_all(kept.refusals, False)  # By row and policy.
        self.breaches, self.has_breaches = for_all(kept.breaches, 0), tally.breached is not None
        if census and census.breaches is not None:
            self.breaches, self.has_breaches = self.breaches + census.breaches, True
        self.is_blank = (self.keys == BLANK_KEY) & (self.ratings != NO_RATING)
        self.is_person = ~self.statuses.among(NOT_PEOPLE)
        self.is_enabled = self.is_person & ~self.statuses.among([DISABLED])
        self.findings = census.findings if census else {}
        self.days_set = census.days_set if census else np.full(size, NO_DAY)
        self._find_privileged(privileged, census)
        if census:
            self._find_sharing(census.hashes, is_comparable=census.hashes != NO_HASH)
        else:
            self._find_sharing(self.keys, is_comparable=self.ratings != NO_RATING)

    def _find_privileged(self, privileged: Sequence[groups.Group], census: Census | None) -> None:
        self.groups = groups.find(privileged, self.names)
        self.is_administrator = np.zeros(len(self.lines), bool)
        if self._kind != VAULT:  # There `admin` is the login of somebody's router.
            named = np.flatnonzero(self.names.sizes)
            matches = map(_ADMINISTRATOR.search, self.names[named])
            self.is_administrator[named] = [match is not None for match in matches]
        if census:
            self.is_administrator |= census.is_administrator
            for name, is_marked in census.groups.items():
                is_listed, missing = self.groups.get(name, (False, 0))
                self.groups[name] = groups.Membership(is_marked | is_listed, missing)
        self.is_privileged = self.is_administrator.copy()
        for group in self.groups.values():
            self.is_privileged |= group.is_member

    def _find_sharing(self, keys: np.ndarray, is_comparable: np.ndarray) -> None:
        self.password_ids = np.unique(keys, return_inverse=True)[1]
        is_alone = ~(is_comparable & self.is_person)  # Each of these gets an id of its own.
        self.password_ids[is_alone] = len(keys) + np.arange(is_alone.sum())
        self.sharers = self._count_with_same_password(np.ones(len(keys), bool))
        self.enabled_sharers = self._count_with_same_password(self.is_enabled)
        sharing = np.flatnonzero(self.sharers > 1)
        firsts = sharing[np.unique(self.password_ids[sharing], return_index=True)[1]]
        # `lexsort` sorts by its last key first, so disabled accounts only break ties.
        order = np.lexsort((firsts, -self.sharers[firsts], -self.enabled_sharers[firsts]))
        self.shared = firsts[order]
        rank_by_id = np.zeros(2 * len(keys), np.int64)
        rank_by_id[self.password_ids[self.shared]] = np.arange(len(firsts)) + 1
        self.sharing_group = rank_by_id[self.password_ids]

    def _count_with_same_password(self, which: np.ndarray) -> np.ndarray:
        """For each row, how many of `which` accounts have its password."""
        totals = np.bincount(self.password_ids, np.where(which, self.counts, 0))
        return totals.astype(np.int64)[self.password_ids]

    @functools.cached_property
    def _by_password(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.password_ids, kind="stable")
        return order, self.password_ids[order]

    def with_password_of(self, row: int) -> np.ndarray:
        """The rows that have this row's password, itself included."""
        order, sorted_ids = self._by_password
        start, end = sorted_ids.searchsorted([self.password_ids[row], self.password_ids[row] + 1])
        return order[start:end]

    @functools.cached_property
    def shares_with_everyday(self) -> np.ndarray:
        """Privileged accounts whose password also opens an account that is not."""
        return self.is_privileged & (self._count_with_same_password(~self.is_privileged) > 0)

    def by_urgency(self, rows: np.ndarray) -> np.ndarray:
        """By privilege, then sharing, then weakness. Disabled accounts come last."""
        # By rating and not by guesses, or the order would tell which password is which.
        keys = (
            self.ratings[rows].view(np.uint8),  # NO_RATING becomes 255, and so sorts last.
            -self.enabled_sharers[rows],
            ~self.is_privileged[rows],
            ~self.is_enabled[rows],
        )
        return rows[np.lexsort(keys)]

    def groups_of(self, row: int) -> list[str]:
        return [name for name, group in self.groups.items() if group.is_member[row]]

    def privileges_of(self, row: int) -> list[str]:
        return self.groups_of(row) or (["administrator"] if self.is_administrator[row] else [])

    def label(self, row: int) -> str:
        name, title = self.names[row], self.titles[row] if self.titles else ""
        return f"{title} ({name})" if title and name else title or name

    def csv(self, may_reveal: bool) -> Iterator[bytes]:
        """What `--accounts` writes. Unless it `may_reveal` passwords, nothing points to one."""

        def yes_or_no(which: np.ndarray) -> Labels:
            return Labels(["no", "yes"], which.astype(np.intp))

        codes = self.warnings.names
        shown_codes = codes if may_reveal else [without_exact_rank(code) for code in codes]
        memberships = [""] * len(self.lines)
        for row in np.flatnonzero(self.is_privileged).tolist():
            memberships[row] = "; ".join(self.groups_of(row))
        table: dict[str, Any] = {"account": self.names}
        if self.titles is not None:
            table["title"] = self.titles
        table |= {"line": self.lines, "status": self.statuses}
        if self._kind not in (LIST, VAULT):
            table["cracked"] = yes_or_no(self.is_known)
        table |= {  # The writer leaves a negative number empty.
            "rating": self.ratings,
            "weakness": Labels(shown_codes, self.warnings.numbers),
            "blank": yes_or_no(self.is_blank),
            "sharing_group": np.where(self.sharing_group, self.sharing_group, -1),
            "shared_by": self.sharers,
            "privileged": yes_or_no(self.is_privileged),
            "groups": memberships,
            "shares_with_everyday": yes_or_no(self.shares_with_everyday),
            **{name: yes_or_no(which) for name, which in self.findings.items()},
        }
        if self.has_breaches:
            # An exact count could be looked up to find the password. -1 means not checked.
            in_words = Labels(["", "no", "yes"], np.sign(self.breaches) + 1)
            table["breached"] = self.breaches if may_reveal else in_words
        table["refused_by"] = self._refusing_policies()
        age = np.maximum(datetime.date.today().toordinal() - self.days_set, 0)
        table["password_age_days"] = np.where(self.days_set == NO_DAY, -1, age)
        yield writer.header(list(table), "csv")
        yield from writer.format_rows(table, "csv")

    def _refusing_policies(self) -> Labels:
        """For each row, such as "nist windows". Its refusals, read as bits, pick the label."""
        labels = [
            " ".join(name for bit, name in enumerate(self.policies) if bits >> bit & 1)
            for bits in range(1 << len(self.policies))
        ]
        return Labels(labels, self.is_refused @ (1 << np.arange(len(self.policies))))
