"""An audit's figures as plain data: what `--summary` writes, and all that the page is made from."""

import bisect
import collections
import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ppsm_jax import __version__
from ppsm_jax.audit import counters, findings, tally
from ppsm_jax.audit.policies import REFUSED, WOULD_FALL
from ppsm_jax.audit.roster import NO_RATING, Roster, vague
from ppsm_jax.audit.shapes import CLASSES, Shapes
from ppsm_jax.explain import messages
from ppsm_jax.files.records import DISABLED, HISTORY, MACHINE
from ppsm_jax.limits import MAX_LENGTH, RATING_NAMES, RATING_THRESHOLDS
from ppsm_jax.policy.rules import Policy

WEAK = 2  # Ratings under this are called weak.

_POLICY_LENGTHS = (8, 10, 12, 14, 15, 16)
_WINDOWS_CLASSES = 3  # Of four, in its complexity rule.
_BLOCKED_WORDS = (10, 100, 1000)
_LISTED = 25
_GOOD = 3  # The least rating of a password that need not be changed, unless it was cracked.
_MOST_NAMED = 200  # In one list.
_DOMAIN = {
    "with_lm_hash": "lm_hash",
    "only_lm_cracked": "only_lm_cracked",
    "repeat_an_earlier_password": "went_back",
    "only_changed_a_number": "number_changed",
    "earlier_password_known": "earlier_known",
}
# The meter speaks to a password's owner, and the report about them.
_REWORDED = {"context": "built on the account's name or the context"}

Figures = dict[str, Any]


class Terms(NamedTuple):
    """How an audit was made, beyond its input and model."""

    context: Sequence[str] = ()
    policy: str = ""
    show_names: bool = False
    enabled_only: bool = False
    accounts_file: str = ""


def summarise(
    audit: tally.Audit,
    source: str,
    model: str,
    reading: str,
    show_passwords: bool,
    terms: Terms | None = None,
    roster: Roster | None = None,
) -> Figures:
    """Passwords and base words are in it only if `show_passwords`, which also shows names.

    `source` and `model` are names, and `reading` is the reader's account of the input's lines.
    """
    terms = terms or Terms()
    part = _Parts(
        audit, roster or Roster(audit), show_passwords, show_passwords or terms.show_names
    )
    ratings = audit.by_rating
    figures = {
        "source": source,
        "model": model,
        "input": reading,
        "date": datetime.date.today().isoformat(),
        "version": __version__,
        "context": list(terms.context),
        "policy": terms.policy,
        "enabled_only": terms.enabled_only,
        "accounts_file": terms.accounts_file,
        "shows_passwords": show_passwords,
        "shows_names": show_passwords or terms.show_names,
        "cracked": audit.from_cracker or audit.uncracked is not None,
        "accounts": int(audit.accounts),
        "scored": part.of(ratings.sum()),
        "uncracked": None if audit.uncracked is None else part.of(audit.uncracked),
        "unscored": audit.unscored,
        "distinct_passwords": audit.reuse.distinct,
        "exact": {
            "reuse": audit.reuse.exact,
            "shared": audit.passwords.exact,
            "base_words": audit.words.exact,
            "masks": audit.masks.exact,
        },
        "blank": part.blank(),
        "under": [
            part.of(accounts, guesses_log10=step)
            for step, accounts in zip(RATING_THRESHOLDS, np.cumsum(ratings), strict=False)
        ],
        "curve": {
            "guesses_log10": tally.GUESS_STEPS.tolist(),
            "share": audit.cracked_share().tolist(),
        },
        "ratings": [part.of(n, rating=i, name=RATING_NAMES[i]) for i, n in enumerate(ratings)],
        "weaknesses": part.weaknesses(),
        "lengths": [part.of(n, length=length) for length, n in enumerate(audit.by_length)],
        "classes": part.classes(),
        "policies": part.policies(),
        "named_policies": part.named_policies(),
        "breached": part.breached(),
        "masks": part.masks(),
        **part.words(),
        "reuse": part.reuse(),
        "shared": part.shared(),
        "positions": [
            {"position": i + 1, "mean_q": float(audit.q_totals[i] / audit.q_weights[i])}
            for i in np.flatnonzero(audit.q_weights).tolist()
        ],
        "weakest": part.weakest(),
        "statuses": part.statuses(),
        "domain": part.domain(),
        "groups": part.groups(),
        **part.urgent(),
    }
    actions = findings.actions(figures, part.to_act_on())
    return {"actions": actions, "findings": findings.of(figures), **figures}


def in_words(policy: Policy) -> str:
    rules = {
        f"{policy.min_length} characters": policy.min_length,
        f"at most {policy.max_length}": policy.max_length < MAX_LENGTH,
        f"{policy.min_classes} classes": policy.min_classes > 1,
        f"rating {policy.min_rating}": policy.min_rating,
        findings.counted(len(policy.banned), "banned word"): policy.banned,
        "not leaked": policy.refuse_leaked,
        "not mostly context": policy.refuse_context,
        "no names": policy.refuse_names,
    }
    return ", ".join(text for text, applies in rules.items() if applies) or "no rules"


def blocked(audit: tally.Audit) -> list[tuple[str, int]]:
    """The base words that several accounts use, the commonest first."""
    return [(word, accounts) for word, accounts in _words(audit) if accounts > 1]


def _words(audit: tally.Audit) -> list[tuple[str, int]]:
    pairs = ((word, accounts) for _, word, accounts in audit.words.leaders())
    return sorted(pairs, key=lambda pair: (-pair[1], pair[0]))


class _Parts:
    def __init__(self, audit: tally.Audit, roster: Roster, show: bool, show_names: bool) -> None:
        self._audit, self._roster, self._show, self._show_names = audit, roster, show, show_names
        is_cracked = audit.from_cracker or audit.uncracked is not None
        is_weak = (roster.ratings != NO_RATING) & (roster.ratings < _GOOD)
        self._fell = roster.is_known & roster.is_person & (is_weak | is_cracked)
        self._least = len(RATING_NAMES) if is_cracked else _GOOD
        self._total = max(audit.accounts, 1)

    def of(self, accounts: float, **about: Any) -> Figures:
        return {**about, "accounts": round(accounts), "share": round(accounts) / self._total}

    def secret(self, **values: Any) -> Figures:
        """Everything that would reveal a password must pass through here."""
        return values if self._show else {}

    def who(self, rows: np.ndarray) -> Figures:
        """The most urgent first. `lines` has as many as are named, and `unlisted` the rest."""
        roster = self._roster
        listed = roster.by_urgency(rows)[:_MOST_NAMED]
        disabled = int(roster.counts[rows[~roster.is_enabled[rows]]].sum())
        names = [roster.label(row) for row in listed.tolist()] if self._show_names else []
        return {
            "lines": roster.lines[listed].tolist(),
            **({"names": names if any(names) else []} if self._show_names else {}),
            "unlisted": len(rows) - len(listed),
            "disabled": disabled,
            "enabled_listed": int(roster.is_enabled[listed].sum()),
        }

    def among(self, which: np.ndarray) -> Figures:
        rows = np.flatnonzero(which & self._roster.is_person)
        return self.of(self._roster.counts[rows].sum(), **self.who(rows))

    def blank(self) -> Figures:
        return self.among(self._roster.is_blank) | self.of(self._audit.by_length[0])

    def weaknesses(self) -> list[Figures]:
        """The commonest first. An account has one at most."""
        totals: dict[str, Any] = collections.defaultdict(int)
        for code, ratings in self._audit.by_warning.items():
            totals[code if self._show else vague(code)] += ratings
        rows = [
            self.of(ratings.sum(), **_weakness(code), weak=self.of(ratings[:WEAK].sum()))
            for code, ratings in totals.items()
            if code and ratings.any()
        ]
        return sorted(rows, key=lambda row: (-row["accounts"], row["warning"]))

    def _told(self, code: str, is_blank: bool) -> Figures:
        return (
            {"warning": "", "text": "blank"}
            if is_blank
            else _weakness(code if self._show else vague(code))
        )

    def classes(self) -> list[Figures]:
        accounts = self._audit.by_kind.sum((0, 2))
        return [
            self.of(accounts[bits], classes=[c for i, c in enumerate(CLASSES) if bits >> i & 1])
            for bits in np.argsort(-accounts, kind="stable")
            if bits and accounts[bits]
        ]

    def policies(self) -> list[Figures]:
        kinds, rows = self._audit.by_kind, []
        class_counts = np.bitwise_count(np.arange(kinds.shape[1]))
        for classes in (1, _WINDOWS_CLASSES):
            for length in _POLICY_LENGTHS:
                passing = kinds[length:, class_counts >= classes].sum((0, 1))
                outcome = {
                    "fail": self.of(kinds.sum() - passing.sum()),
                    "pass": self.of(passing.sum()),
                    "pass_but_weak": self.of(passing[:WEAK].sum()),
                }
                rows.append({"min_length": length, "min_classes": classes, **outcome})
        return rows

    def named_policies(self) -> list[Figures]:
        """What is accepted would still fall if it takes under 10¹⁰ guesses of the policy's form."""
        audit = self._audit
        policies = audit.policies.by_name.items() if audit.policies else ()
        return [
            {
                "name": name,
                "rules": in_words(policy),
                "refused": self.among(self._roster.is_refused[:, i]) | self.of(totals[REFUSED]),
                "accepted": self.of(totals.sum() - totals[REFUSED]),
                "would_fall": self.of(totals[WOULD_FALL]),
            }
            for i, ((name, policy), totals) in enumerate(
                zip(policies, audit.by_outcome, strict=True)
            )
        ]

    def breached(self) -> Figures | None:
        roster = self._roster
        if not roster.has_breaches:
            return None
        uncracked = self.among((roster.breaches > 0) & ~roster.is_known)
        total = self.of((self._audit.breached or 0) + uncracked["accounts"], uncracked=uncracked)
        return self.among(roster.breaches > 0) | total

    def masks(self) -> list[Figures]:
        """A mask that is mostly one password's would tell of that one, by its count."""
        masks, passwords = self._audit.masks.leaders(), self._audit.passwords.leaders()[::-1]
        spelt, of_passwords = (
            Shapes([text for _, text, _ in some]).masks() for some in (masks, passwords)
        )
        commonest = {mask: n for mask, (_, _, n) in zip(of_passwords, passwords, strict=True)}
        pairs = [
            (mask, n)
            for mask, (_, _, n) in zip(spelt, masks, strict=True)
            if self._show or n > 2 * commonest.get(mask, 1)
        ]
        pairs.sort(key=lambda pair: (-pair[1], pair[0]))
        return [self.of(n, mask=mask) for mask, n in pairs[:_LISTED]]

    def words(self) -> Figures:
        words = blocked(self._audit)
        sizes = sorted({min(size, len(words)) for size in _BLOCKED_WORDS} - {0})
        return {
            "base_words": [
                self.of(
                    accounts, **self.secret(word=word), length=len(word) if self._show else None
                )
                for word, accounts in _words(self._audit)[:_LISTED]
            ],
            "block_list": {
                **self.secret(words=[word for word, _ in words]),
                "coverage": [self.of(sum(n for _, n in words[:k]), size=k) for k in sizes],
            },
        }

    def reuse(self) -> list[Figures]:
        accounts = self._audit.reuse.accounts()
        if self._audit.census:  # Equal NT hashes are equal passwords, cracked or not.
            firsts = self._roster.shared[~self._roster.is_known[self._roster.shared]]
            sizes = self._roster.sharers[firsts].astype(float)
            accounts += counters.by_group_size(sizes)
            accounts[0] += (self._audit.uncracked or 0) - sizes.sum()
        smallest = (1, *counters.REUSE_EDGES)
        return [self.of(n, min_group=size) for size, n in zip(smallest, accounts, strict=True)]

    def _password(self, text: str | None) -> Figures:
        """Beside its count, a common password's length would be as good as the password."""
        length = len(text) if text is not None and (self._show or not text) else None
        return {
            "cracked": text is not None,
            "length": length,
            **(self.secret(password=text) if text is not None else {}),
        }

    def shared(self) -> list[Figures]:
        """The tally counts every row, and the roster says who, as far as it goes."""
        roster, groups = self._roster, []
        leaders = {key: (text, n) for key, text, n in self._audit.passwords.leaders() if n > 1}
        held = (
            roster.is_person
            & (roster.ratings != NO_RATING)
            & np.isin(roster.keys, np.array(list(leaders), np.uint64))
        )
        firsts = {int(roster.keys[row]): row for row in np.flatnonzero(held)[::-1].tolist()}
        for key, (text, n) in leaders.items():
            rows = roster.with_password_of(firsts[key]) if key in firsts else np.empty(0, np.intp)
            groups.append(self.of(n, **self._password(text), **self.who(rows)))
        for row in roster.shared[~roster.is_known[roster.shared]][: counters.COMMONEST].tolist():
            rows = roster.with_password_of(row)
            groups.append(self.of(len(rows), **self._password(None), **self.who(rows)))
        groups.sort(key=lambda g: (g["disabled"] - g["accounts"], -g["accounts"], g["lines"][:1]))
        return groups[: counters.COMMONEST]

    def weakest(self) -> list[Figures]:
        """A very low guess number is as good as the password, so it is a secret too."""
        rows = [
            self.of(
                entry.accounts,
                **self.secret(password=password, guesses_log10=entry.guesses_log10),
                rating=bisect.bisect(RATING_THRESHOLDS, entry.guesses_log10),
                **self._told(entry.warning, not password),
                line=entry.first_line,
                **({"name": self._name_at(entry)} if self._show_names else {}),
            )
            for password, entry in self._audit.weakest.items()
        ]
        return rows if self._show else sorted(rows, key=lambda row: (row["rating"], row["line"]))

    def _name_at(self, entry: tally.Entry) -> str:
        rows = np.flatnonzero(self._roster.lines == entry.first_line)
        return self._roster.label(rows[0]) if len(rows) else entry.first_account

    def urgent(self) -> Figures:
        """The passwords to change, each with the enabled accounts that have it."""
        roster = self._roster
        at_risk = (
            roster.shares_with_everyday
            | roster.findings.get("lm_hash", False) & roster.is_privileged
        )
        at_risk |= roster.breaches > 0
        rows = roster.by_urgency(
            np.flatnonzero(roster.is_enabled & (self._fell | at_risk | (roster.sharers > 1)))
        )
        firsts = rows[np.sort(np.unique(roster.secrets[rows], return_index=True)[1])]
        listed = []
        for row in firsts[:_LISTED].tolist():
            sharers = roster.with_password_of(row)
            privileged = sharers[
                roster.is_privileged[sharers] & roster.is_enabled[sharers]
            ].tolist()
            groups = (roster.groups_of(one) or ["administrator"] for one in privileged)
            about = {
                "privileged": len(privileged),
                "groups": list(dict.fromkeys(name for some in groups for name in some)),
                "cracked": bool(roster.is_known[row]),
                "breached": bool(roster.breaches[row]),
                "lm_hash": bool(roster.findings and roster.findings["lm_hash"][row]),
                "rating": None if roster.ratings[row] == NO_RATING else int(roster.ratings[row]),
            }
            told = self._told(roster.warnings[row], roster.is_blank[row])
            listed.append(self.of(roster.sharers[row], **about, **told, **self.who(sharers)))
        left = np.isin(roster.secrets[rows], roster.secrets[firsts[_LISTED:]])
        return {"change_first": listed, "change_later": self.of(roster.counts[rows[left]].sum())}

    def to_act_on(self) -> dict[str, int]:
        """Enabled accounts. The tally's totals reach beyond a roster that is cut short."""
        roster, audit = self._roster, self._audit

        def enabled(which: np.ndarray, total: float | None = None) -> int:
            if total is None:
                return int(roster.counts[which & roster.is_enabled].sum())
            return round(total - roster.counts[which & roster.is_person & ~roster.is_enabled].sum())

        sharing = sum(group["accounts"] for group in self.reuse()[1:])
        return {
            "privileged_fell": enabled(self._fell & roster.is_privileged),
            "privileged_shared": enabled(roster.shares_with_everyday),
            "breached": enabled(roster.breaches > 0, breached["accounts"])
            if (breached := self.breached())
            else 0,
            "blank": enabled(roster.is_blank, audit.by_length[0]),
            "shared": enabled(roster.sharers > 1, sharing),
            "fell": enabled(
                self._fell & (roster.ratings != NO_RATING), audit.by_rating[: self._least].sum()
            ),
            **{name: enabled(which) for name, which in roster.findings.items()},
        }

    def groups(self) -> list[Figures]:
        roster = self._roster
        return [
            {
                "name": name,
                "members": int((members & roster.is_person).sum()),
                "not_found": missing,
                "fell": self.among(members & self._fell),
                "share_with_everyday": self.among(members & roster.shares_with_everyday),
            }
            for name, (members, missing) in roster.groups.items()
        ]

    def statuses(self) -> list[Figures]:
        """Empty where the input tells none apart. History has no ratings where it has no rows."""
        census, rows = self._audit.census, []
        for status in ("", DISABLED, MACHINE, HISTORY):
            ratings = self._audit.by_status.get(status)
            cracked = census.cracked[status] if census else 0 if ratings is None else ratings.sum()
            entries = census.entries[status] if census else None
            weak = int(ratings[:WEAK].sum()) if ratings is not None else None if cracked else 0
            if entries or cracked:
                row = {"status": status, "entries": entries, "cracked": int(cracked), "weak": weak}
                rows.append(row)
        return rows if census or any(row["status"] for row in rows) else []

    def domain(self) -> Figures | None:
        found = self._roster.findings
        return {key: self.among(found[name]) for key, name in _DOMAIN.items()} if found else None


def _weakness(code: str) -> Figures:
    return {"warning": code, "text": code and (_REWORDED.get(code) or messages.weakness(code))}
