"""An audit's figures as plain data: what `--summary` writes, and all that the page is made from."""

import bisect
import collections
import datetime

import numpy as np

from ppsm_jax import __version__
from ppsm_jax.audit import counters, findings, tally
from ppsm_jax.audit.people import Figures as Figures
from ppsm_jax.audit.people import People
from ppsm_jax.audit.policies import WINDOWS, in_words
from ppsm_jax.audit.roster import Roster
from ppsm_jax.audit.shapes import CLASSES, Shapes
from ppsm_jax.audit.terms import POT, Terms
from ppsm_jax.files.records import DISABLED, HISTORY, MACHINE
from ppsm_jax.limits import RATING_NAMES, RATING_THRESHOLDS

_POLICY_LENGTHS = (8, 10, 12, 14, 15, 16)
_WINDOWS_CLASSES = 3  # Of four, in its complexity rule.
_BLOCKED_WORDS = (10, 100, 1000)
_LISTED = 25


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
    people = People(audit, roster or Roster(audit), show_passwords, terms)
    part, ratings = _Totals(people), audit.by_rating
    own_name = audit.policies.own_name if audit.policies else ""
    own = audit.policies.by_name.get(own_name) if audit.policies else None
    figures = {
        "source": source,
        "model": model,
        "input": reading,
        "date": datetime.date.today().isoformat(),
        "version": __version__,
        "context": list(terms.context),
        "kind": terms.kind,
        "policy": f"{own_name} ({in_words(own)})" if own else "",
        "policy_name": own_name,
        "weak_under": terms.weak_under,
        "unjudged": list(terms.unjudged),
        "has_names": people.roster.has_names,
        "takes_accounts": terms.takes_accounts,
        "takes_hashes": terms.takes_hashes,
        "enabled_only": terms.enabled_only,
        "accounts_file": terms.accounts_file,
        "shows_passwords": show_passwords,
        "shows_names": people.shows_names,
        "cracked": people.is_cracked,
        "accounts": int(audit.accounts),
        "scored": part.of(ratings.sum()),
        "weak": part.of(ratings[: terms.weak_under].sum()),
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
        "shared": people.shared(),
        "positions": [
            {"position": i + 1, "mean_q": float(audit.q_totals[i] / audit.q_weights[i])}
            for i in np.flatnonzero(audit.q_weights).tolist()
        ],
        "weakest": part.weakest(),
        "statuses": part.statuses(),
        "domain": people.domain(),
        "groups": people.groups(),
        **people.privileged(),
        "machines": people.machines(),
        "listed": people.listed(),
        **people.urgent(),
    }
    actions = findings.actions(figures, _to_act_on(people, figures))
    return {"actions": actions, "findings": findings.of(figures), **figures}


def _to_act_on(people: People, figures: Figures) -> dict[str, int]:
    """Enabled accounts. The tally's totals reach beyond a roster that is cut short."""
    roster, audit = people.roster, people.audit

    def enabled(which: np.ndarray, total: float | None = None) -> int:
        if total is None:
            return int(roster.counts[which & roster.is_enabled].sum())
        return round(total - roster.counts[which & roster.is_person & ~roster.is_enabled].sum())

    fallen = figures["weak"]["accounts"]
    if people.is_cracked:
        fallen = figures["scored"]["accounts"] + audit.unscored
    sharing = sum(group["accounts"] for group in (figures["reuse"] or [])[1:])
    refused = sum(one["refused"]["accounts"] for one in figures["named_policies"] if one["is_own"])
    breached = figures["breached"]["accounts"] if figures["breached"] else 0
    return {
        "privileged_fell": enabled(people.fell & roster.is_privileged),
        "machines": len(figures["machines"]),
        "privileged_shared": enabled(roster.shares_with_everyday),
        "breached": enabled(roster.breaches > 0, breached),
        "blank": enabled(roster.is_blank, audit.by_length[0]),
        "shared": enabled(roster.sharers > 1, sharing),
        "fell": enabled(people.fell, fallen),
        "refused": enabled(people.is_refused, refused),
        "unrated": enabled(people.is_unrated, audit.unscored),
        **{name: enabled(which) for name, which in roster.findings.items()},
    }


def blocked(audit: tally.Audit) -> list[tuple[str, int]]:
    """The base words that several accounts use, the commonest first."""
    return [(word, accounts) for word, accounts in _words(audit) if accounts > 1]


def _words(audit: tally.Audit) -> list[tuple[str, int]]:
    pairs = ((word, accounts) for _, word, accounts in audit.words.leaders())
    return sorted(pairs, key=lambda pair: (-pair[1], pair[0]))


class _Totals:
    """The figures that come from the tally, and so cover every row."""

    def __init__(self, people: People) -> None:
        self._people, self._audit, self._roster = people, people.audit, people.roster
        self._show, self._weak_under = people.shows_passwords, people.terms.weak_under
        self.of, self.secret, self.among = people.of, people.secret, people.among

    def blank(self) -> Figures:
        return self.among(self._roster.is_blank) | self.of(self._audit.by_length[0])

    def weaknesses(self) -> list[Figures]:
        """The commonest first. An account has one at most."""
        totals: dict[str, np.ndarray] = collections.defaultdict(lambda: np.zeros(len(RATING_NAMES)))
        for code, ratings in self._audit.by_warning.items():
            totals[self._people.weakness(code)["warning"]] += ratings
        rows = [
            self.of(ratings.sum(), **self._people.weakness(code))
            | {"weak": self.of(ratings[: self._weak_under].sum())}
            for code, ratings in totals.items()
            if code and ratings.any()
        ]
        return sorted(rows, key=lambda row: (-row["accounts"], row["warning"]))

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
                    "pass_but_weak": self.of(passing[: self._weak_under].sum()),
                }
                rows.append({"min_length": length, "min_classes": classes, **outcome})
        return rows

    def named_policies(self) -> list[Figures]:
        """`would_fall` are those that it accepts though they are weak."""
        policies, rows = self._audit.policies, []
        for i, (name, policy) in enumerate(policies.by_name.items() if policies else ()):
            accepted, refused = self._audit.by_verdict[i]
            rules = in_words(policy)
            rows.append(
                {
                    "name": name,
                    "is_own": bool(policies and name == policies.own_name),
                    "rules": f"Microsoft's complexity rule alone: {rules}"
                    if name == WINDOWS
                    else rules,
                    "refused": self.among(self._roster.is_refused[:, i]) | self.of(refused.sum()),
                    "accepted": self.of(accepted.sum()),
                    "would_fall": self.of(accepted[: self._weak_under].sum()),
                }
            )
        return rows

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

    def reuse(self) -> list[Figures] | None:
        roster = self._roster
        if self._people.terms.kind == POT:
            return None
        accounts = self._audit.reuse.accounts()
        if self._audit.census:  # Equal NT hashes are equal passwords, cracked or not.
            accounts = counters.by_group_size(np.bincount(roster.secrets[roster.is_person]))
        smallest = (1, *counters.REUSE_EDGES)
        return [self.of(n, min_group=size) for size, n in zip(smallest, accounts, strict=True)]

    def weakest(self) -> list[Figures]:
        """A very low guess number is as good as the password, so it is a secret too."""
        rows = [
            self.of(
                entry.accounts,
                **self.secret(password=password, guesses_log10=entry.guesses_log10),
                rating=bisect.bisect(RATING_THRESHOLDS, entry.guesses_log10),
                **self._people.weakness(entry.warning, not password),
                line=entry.first_line,
                **({"name": self._name_at(entry)} if self._people.shows_names else {}),
            )
            for password, entry in self._audit.weakest.items()
        ]
        return rows if self._show else sorted(rows, key=lambda row: (row["rating"], row["line"]))

    def _name_at(self, entry: tally.Entry) -> str:
        rows = np.flatnonzero(self._roster.lines == entry.first_line)
        return self._roster.label(rows[0]) if len(rows) else entry.first_account

    def statuses(self) -> list[Figures]:
        """Empty where the input tells none apart. History has no ratings where it has no rows."""
        census, rows = self._audit.census, []
        for status in ("", DISABLED, MACHINE, HISTORY):
            ratings = self._audit.by_status.get(status)
            cracked = census.cracked[status] if census else 0 if ratings is None else ratings.sum()
            entries = census.entries[status] if census else None
            weak = (
                int(ratings[: self._weak_under].sum())
                if ratings is not None
                else None
                if cracked
                else 0
            )
            if entries or cracked:
                row = {"status": status, "entries": entries, "cracked": int(cracked), "weak": weak}
                rows.append(row)
        return rows if census or any(row["status"] for row in rows) else []
