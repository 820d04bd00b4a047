"""Every account with its findings, cracked or not: who the report's figures are about."""

import datetime
import functools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ppsm_jax.audit import groups as group_files
from ppsm_jax.audit.domain import FINDINGS
from ppsm_jax.audit.dump import NO_DAY, NO_HASH
from ppsm_jax.audit.tally import BLANK_KEY, Audit
from ppsm_jax.audit.terms import LIST, VAULT
from ppsm_jax.core.texts import Labels
from ppsm_jax.files import writer
from ppsm_jax.files.records import DISABLED, SET_ASIDE

NO_RATING = -1
_ADMINISTRATOR = re.compile(rb"(?im)(?:^|\\)(?:administrator|admin|root)$")
_CSV_ROWS = 1 << 14


def vague(code: str) -> str:
    """Beside a line or a count, the finer codes would leave too few passwords to choose from."""
    return "top_1000" if code in ("top_10", "top_100") else code


class Roster:
    """Arrays with a row for each account of a domain, or else for each row that the tally kept.

    Attributes:
        sharing: the number of the account's password among those that are shared, the commonest
            from 1; or 0.
        sharers, enabled_sharers: the accounts with its password, itself included.
        groups: by name, who is in it, and how many of its members are nowhere to be found.
    """

    def __init__(
        self, audit: Audit, groups: Sequence[group_files.Group] = (), kind: str = LIST
    ) -> None:
        self._kind = kind
        listed, census = audit.listed(), audit.census
        self.lines = census.lines if census else listed.lines
        self.names = census.names if census else listed.accounts
        self.statuses = census.statuses if census else listed.statuses
        self.titles = None if census else listed.titles
        self.has_names = bool(self.names.sizes.any() or (self.titles and self.titles.sizes.any()))
        count, rows = len(self.lines), self.rows_at(listed.lines)

        def spread(values: np.ndarray, otherwise: float) -> np.ndarray:
            column = np.full((count, *values.shape[1:]), otherwise, values.dtype)
            column[rows] = values
            return column

        self.is_known = spread(np.ones(len(rows), bool), False)
        self.counts, self.keys = spread(listed.counts, 1), spread(listed.keys, 1)
        self.ratings = spread(listed.ratings, NO_RATING)
        self.warnings = Labels(
            [*listed.warnings.names, ""],
            spread(listed.warnings.numbers, len(listed.warnings.names)),
        )
        self.policies = list(audit.policies.by_name) if audit.policies else []
        self.is_refused = spread(listed.refusals, False)  # By row and policy.
        uncracked = census.breaches if census else None
        self.has_breaches = audit.breached is not None or uncracked is not None
        self.breaches = spread(listed.breaches, 0) + (0 if uncracked is None else uncracked)
        self.is_blank = (self.keys == BLANK_KEY) & (self.ratings != NO_RATING)
        self.is_person = ~self.statuses.among(SET_ASIDE)
        self.is_enabled = self.is_person & ~self.statuses.among([DISABLED])
        self.findings = census.findings if census else {}
        self.days_set = census.days_set if census else np.full(count, NO_DAY)
        self.groups = dict(
            zip((g.name for g in groups), group_files.find(groups, self.names), strict=True)
        )
        for name, marked in census.groups.items() if census else ():
            members, missing = self.groups.get(name, (False, 0))
            self.groups[name] = marked | members, missing
        self.is_administrator = self._are_named_administrator() | (
            census.is_administrator if census else False
        )
        self.is_privileged = functools.reduce(
            np.logical_or, (m for m, _ in self.groups.values()), self.is_administrator
        )
        is_alone = (
            census.hashes == NO_HASH if census else self.ratings == NO_RATING
        ) | ~self.is_person
        self._find_sharing(census.hashes if census else self.keys, is_alone)

    def _are_named_administrator(self) -> np.ndarray:
        found = np.zeros(len(self.lines), bool)
        if self._kind == VAULT:  # There `admin` is the login of somebody's router.
            return found
        for row in np.flatnonzero(self.names.sizes).tolist():
            found[row] = bool(
                _ADMINISTRATOR.search(
                    self.names.data[self.names.starts[row] : self.names.ends[row]]
                )
            )
        return found

    def _find_sharing(self, secrets: np.ndarray, is_alone: np.ndarray) -> None:
        self.secrets = np.unique(secrets, return_inverse=True)[1]
        self.secrets[is_alone] = len(secrets) + np.arange(is_alone.sum())
        self.sharers = self.total_by_secret(np.ones(len(secrets), bool))
        self.enabled_sharers = self.total_by_secret(self.is_enabled)
        shared = np.flatnonzero(self.sharers > 1)
        firsts = shared[np.unique(self.secrets[shared], return_index=True)[1]]
        # The first row of each. Disabled accounts lift none to the top.
        self.shared = firsts[
            np.lexsort((firsts, -self.sharers[firsts], -self.enabled_sharers[firsts]))
        ]
        numbers = np.zeros(2 * len(secrets), np.int64)
        numbers[self.secrets[self.shared]] = np.arange(len(firsts)) + 1
        self.sharing = numbers[self.secrets]

    def total_by_secret(self, which: np.ndarray) -> np.ndarray:
        """For each row, how many of `which` accounts have its password."""
        return np.bincount(self.secrets, self.counts * which).astype(np.int64)[self.secrets]

    def rows_at(self, lines: np.ndarray) -> np.ndarray:
        return self.lines.searchsorted(lines)

    @functools.cached_property
    def _by_secret(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.secrets, kind="stable")
        return order, self.secrets[order]

    def with_password_of(self, row: int) -> np.ndarray:
        order, secrets = self._by_secret
        return order[slice(*secrets.searchsorted([self.secrets[row], self.secrets[row] + 1]))]

    @functools.cached_property
    def shares_with_everyday(self) -> np.ndarray:
        """Privileged accounts whose password also opens an account that is not."""
        return self.is_privileged & (self.total_by_secret(~self.is_privileged) > 0)

    def by_urgency(self, rows: np.ndarray) -> np.ndarray:
        """By privilege, then sharing, then weakness. Disabled accounts come last."""
        # By rating and not by guesses, or the order would tell which password is which.
        keys = (
            self.ratings[rows].view(np.uint8),
            -self.enabled_sharers[rows],
            ~self.is_privileged[rows],
            ~self.is_enabled[rows],
        )
        return rows[np.lexsort(keys)]

    def groups_of(self, row: int) -> list[str]:
        return [name for name, (members, _) in self.groups.items() if members[row]]

    def privileges_of(self, row: int) -> list[str]:
        return self.groups_of(row) or (["administrator"] if self.is_administrator[row] else [])

    def label(self, row: int) -> str:
        name, title = self.names[row], self.titles[row] if self.titles else ""
        return f"{title} ({name})" if title and name else title or name

    def csv(self, is_exact: bool) -> Iterator[bytes]:
        """It holds no password. Unless it `is_exact`, no weakness comes near to naming one."""

        def marks(which: np.ndarray) -> Labels:
            return Labels(["no", "yes"], which.astype(np.intp))

        names, numbers = self.warnings.names, self.warnings.numbers
        age = np.maximum(datetime.date.today().toordinal() - self.days_set, 0)
        memberships = [""] * len(self.lines)
        for row in np.flatnonzero(self.is_privileged).tolist():
            memberships[row] = "; ".join(self.groups_of(row))
        # A count of breaches names a password. Empty stands for one that was not checked.
        in_words = Labels(["", "no", "yes"], np.sign(self.breaches) + 1)
        breached = self.breaches if is_exact else in_words
        refusers = [
            " ".join(name for bit, name in enumerate(self.policies) if bits >> bit & 1)
            for bits in range(1 << len(self.policies))
        ]
        table = {
            "account": self.names,
            **({"title": self.titles} if self.titles and self.titles.sizes.any() else {}),
            "line": self.lines,
            "status": self.statuses,
            "cracked": marks(self.is_known),
            "rating": self.ratings,
            "weakness": Labels(names if is_exact else [*map(vague, names)], numbers),
            "blank": marks(self.is_blank),
            "sharing_group": np.where(self.sharing, self.sharing, -1),
            "shared_by": self.sharers,
            "privileged": marks(self.is_privileged),
            "groups": memberships,
            "shares_with_everyday": marks(self.shares_with_everyday),
            **{name: marks(self.findings[name]) for name in FINDINGS if self.findings},
            **({"breached": breached} if self.has_breaches else {}),
            "refused_by": Labels(refusers, self.is_refused @ (1 << np.arange(len(self.policies)))),
            "password_age_days": np.where(self.days_set == NO_DAY, -1, age),
        }
        if self._kind in (LIST, VAULT):
            del table["cracked"]
        yield writer.header(list(table), "csv")
        yield from writer.format_rows(table, "csv")
