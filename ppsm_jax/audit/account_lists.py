"""The summary's lists of accounts: who is behind each figure, and what is wrong with each."""

import functools
from typing import Any

import numpy as np

from ppsm_jax.audit import counters
from ppsm_jax.audit.roster import Roster, without_exact_rank
from ppsm_jax.audit.settings import CRACKED, DOMAIN, POT, VAULT, Settings
from ppsm_jax.audit.tally import Tally
from ppsm_jax.files.records import MACHINE
from ppsm_jax.meter import messages
from ppsm_jax.meter.columns import NO_RATING

Figures = dict[str, Any]

_SMALL_INPUT = 200  # Rows. Up to so many, every one is listed.

_FIRST_CHANGES = 25
_MAX_NAMED = 200  # In one list.
_MAX_ADMINISTRATORS = 1000  # Listed by name alone. A honeypot's log may be all `root`.
_FINDING_BY_JSON_KEY = {
    "with_lm_hash": "lm_hash",
    "only_lm_cracked": "only_lm_cracked",
    "repeat_an_earlier_password": "went_back",
    "only_changed_a_number": "number_changed",
    "earlier_password_known": "earlier_known",
    "lm_half_known": "lm_half_known",
}


class AccountLists:
    """An account "fell" if it was cracked or, where the input is no cracker's, if it is weak."""

    def __init__(self, tally: Tally, roster: Roster, settings: Settings, kind: str) -> None:
        self._tally, self.roster, self.kind = tally, roster, kind
        self.shows_passwords, self.shows_names = settings.show_passwords, settings.show_names
        self.is_cracked = kind in (POT, CRACKED, DOMAIN)
        is_weak = (roster.ratings != NO_RATING) & (roster.ratings < settings.weak_under)
        self.fell = roster.is_known & (is_weak | self.is_cracked)
        self.is_refused = np.zeros(len(roster.lines), bool)  # By the user's own policy.
        if tally.policies.own_name:
            self.is_refused = roster.is_refused[:, 0]
        self.is_unrated = roster.is_known & (roster.ratings == NO_RATING)
        # The meter says "your name" to a password's owner, which would not suit a report.
        self._context_weakness = "built on the account's name"
        if settings.context:
            self._context_weakness += " or on a word of the context"
        self._total = max(tally.accounts, 1)

    def figure(self, accounts: float, **about: Any) -> Figures:
        """A number of accounts, with its share of all."""
        return {**about, "accounts": round(accounts), "share": round(accounts) / self._total}

    def if_revealing(self, **values: Any) -> Figures:
        """Everything that would reveal a password must pass through here."""
        return values if self.shows_passwords else {}

    def weakness(self, code: str, is_blank: bool = False) -> Figures:
        if is_blank:
            return {"warning": "", "text": "blank"}
        code = code if self.shows_passwords else without_exact_rank(code)
        if code == "context":
            return {"warning": code, "text": self._context_weakness}
        return {"warning": code, "text": messages.weakness(code) if code else ""}

    def who(self, rows: np.ndarray) -> Figures:
        """Names these rows, the most urgent first. `unlisted` counts those beyond the limit."""
        roster = self.roster
        listed = roster.by_urgency(rows)[:_MAX_NAMED]
        found = {
            "lines": roster.lines[listed].tolist(),
            "privileged_lines": roster.lines[listed[roster.is_privileged[listed]]].tolist(),
            "unlisted": len(rows) - len(listed),
            "disabled": int(roster.counts[rows[~roster.is_enabled[rows]]].sum()),
            "enabled_listed": int(roster.is_enabled[listed].sum()),
        }
        if self.kind == VAULT:
            found["entries"] = (listed + 1).tolist()
        if self.shows_names:
            names = [roster.label(row) for row in listed.tolist()]
            found["names"] = names if any(names) else []
        return found

    def among(self, which: np.ndarray) -> Figures:
        """How many accounts a mask picks, and who they are. Machines are left out."""
        rows = np.flatnonzero(which & self.roster.is_person)
        return self.figure(self.roster.counts[rows].sum(), **self.who(rows))

    def _found(self, finding: str) -> np.ndarray:
        """Who has one of a domain's findings. Other inputs have none."""
        return self.roster.findings.get(finding, self._nobody)

    @functools.cached_property
    def _nobody(self) -> np.ndarray:
        return np.zeros(len(self.roster.lines), bool)

    @functools.cached_property
    def _passwords(self) -> dict[int, tuple[str, int]]:
        """The commonest ones by their key, each with its accounts."""
        return {key: (text, count) for key, text, count in self._tally.passwords.most_common()}

    def _faults(self, row: int) -> Figures:
        roster = self.roster
        warning = "" if self.is_unrated[row] else roster.warnings[row]
        return {
            "cracked": bool(roster.is_known[row]),
            "fell": bool(self.fell[row]),
            "rating": None if roster.ratings[row] == NO_RATING else int(roster.ratings[row]),
            **self.weakness(warning, roster.is_blank[row]),
            "breached": bool(roster.breaches[row] > 0),
            "refused": bool(self.is_refused[row]),
            "lm_hash": bool(self._found("lm_hash")[row]),
            "through_lm": bool(self._found("only_lm_cracked")[row]),
            "lm_half_known": bool(self._found("lm_half_known")[row]),
            "earlier_known": bool(self._found("earlier_known")[row]),
        }

    def _records(self, which: np.ndarray, most: int | None = None) -> list[Figures]:
        """A record for each of these accounts, the most urgent first."""
        roster, records = self.roster, []
        rows = roster.by_urgency(np.flatnonzero(which))
        # Enabled accounts first; then those that fell, those only at risk, and the sound ones.
        keys = (~roster.is_administrator, ~self._at_risk, ~self.fell, ~roster.is_enabled)
        rows = rows[np.lexsort([key[rows] for key in keys])]
        for row in rows[:most].tolist():
            others = roster.with_password_of(row)
            others = others[others != row]
            record = {
                "line": int(roster.lines[row]),
                "entry": row + 1 if self.kind == VAULT else None,
                "name": roster.label(row) if self.shows_names else "",
                "accounts": int(roster.counts[row]),
                "status": roster.statuses[row],
                "groups": roster.privileges_of(row),
                **self._faults(row),
                "shared_with": self.figure(
                    roster.sharers[row] - roster.counts[row], **self.who(others)
                ),
                "everyday_sharers": int(roster.counts[others[~roster.is_privileged[others]]].sum()),
            }
            known = self._passwords.get(int(roster.keys[row]))
            if known and record["rating"] is not None:
                record |= self.if_revealing(password=known[0])
            records.append(record)
        return records

    @functools.cached_property
    def _at_risk(self) -> np.ndarray:
        """Those whose password is to be changed, or looked into."""
        roster = self.roster
        found = self.fell | self.is_refused | self.is_unrated | (roster.breaches > 0)
        found |= roster.is_privileged & (self._found("lm_hash") | self._found("earlier_known"))
        return found | self._found("lm_half_known") | (roster.sharers > 1)

    def privileged(self) -> Figures:
        """Every privileged account that fell or is at risk, with no limit in a domain."""
        roster = self.roster
        which = roster.is_privileged & roster.is_person & self._at_risk
        records = self._records(which, None if self._tally.keeps_all_rows else _MAX_ADMINISTRATORS)
        return {"privileged": records, "privileged_unlisted": int(which.sum()) - len(records)}

    def machines(self) -> list[Figures]:
        """A machine's password is long and random, so any that is known is a finding."""
        return self._records(self.roster.statuses.among([MACHINE]) & self.fell)

    def listed(self) -> list[Figures] | None:
        """All of a small input; of a larger vault, each entry with a fault; and else None."""
        roster = self.roster
        if roster.is_person.sum() <= _SMALL_INPUT:
            return self._records(roster.is_person)
        return self._records(self._at_risk) if self.kind == VAULT else None

    def _password(self, text: str | None, is_known: bool = True) -> Figures:
        """Even its length is withheld: a very common one of 6 characters is 123456."""
        if text is None:
            return {"cracked": is_known, "length": None}
        length = len(text) if self.shows_passwords or not text else None
        return {"cracked": True, "length": length, **self.if_revealing(password=text)}

    def shared(self) -> list[Figures]:
        """Groups with one password. Counts cover every row, but names only the roster's rows."""
        roster, groups = self.roster, []
        common = {key: pair for key, pair in self._passwords.items() if pair[1] > 1}
        is_rated = roster.ratings != NO_RATING
        has_one = roster.is_person & is_rated & np.isin(roster.keys, np.array([*common], np.uint64))
        row_by_key = {int(roster.keys[row]): row for row in np.flatnonzero(has_one).tolist()}
        for key, (text, count) in common.items():
            row = row_by_key.get(key)
            rows = np.empty(0, np.intp) if row is None else roster.with_password_of(row)
            groups.append(self.figure(count, **self._password(text), **self.who(rows)))
        # In a domain, equal hashes also show which uncracked accounts share a password.
        for row in roster.shared[~is_rated[roster.shared]][: counters.COMMONEST].tolist():
            rows = roster.with_password_of(row)
            about = self._password(None, bool(roster.is_known[row]))
            groups.append(self.figure(len(rows), **about, **self.who(rows)))
        groups.sort(key=lambda g: (g["disabled"] - g["accounts"], -g["accounts"], g["lines"][:1]))
        return groups[: counters.COMMONEST]

    def urgent(self) -> Figures:
        """The passwords to change, each with the enabled accounts that have it."""
        roster = self.roster
        rows = roster.by_urgency(np.flatnonzero(roster.is_enabled & self._at_risk))
        firsts = rows[np.sort(np.unique(roster.password_ids[rows], return_index=True)[1])]
        listed = []
        # Privileged accounts have a list of their own, so they must not crowd the others out.
        most = _FIRST_CHANGES + min(int(roster.is_privileged[firsts].sum()), _MAX_ADMINISTRATORS)
        for row in firsts[:most].tolist():
            sharers = roster.with_password_of(row)
            privileged = sharers[roster.is_privileged[sharers] & roster.is_enabled[sharers]]
            groups = (name for one in privileged.tolist() for name in roster.privileges_of(one))
            about = {"privileged": len(privileged), "groups": list(dict.fromkeys(groups))}
            about |= self._faults(row) | self.who(sharers)
            listed.append(self.figure(roster.sharers[row], **about))
        left = np.isin(roster.password_ids[rows], roster.password_ids[firsts[most:]])
        return {
            "change_first": listed,
            "change_later": self.figure(roster.counts[rows[left]].sum()),
        }

    def groups(self) -> list[Figures]:
        roster = self.roster
        return [
            {
                "name": name,
                "members": int((members & roster.is_person).sum()),
                "not_found": missing,
                "fell": self.among(members & self.fell),
                "share_with_everyday": self.among(members & roster.shares_with_everyday),
            }
            for name, (members, missing) in roster.groups.items()
        ]

    def domain(self) -> Figures | None:
        found = self.roster.findings
        return (
            {key: self.among(found[name]) for key, name in _FINDING_BY_JSON_KEY.items()}
            if found
            else None
        )
