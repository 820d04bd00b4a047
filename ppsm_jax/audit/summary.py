"""An audit's figures as plain data: what `--summary` writes, and all that the page is made from."""

import bisect
import collections
import datetime

import numpy as np

from ppsm_jax import __version__
from ppsm_jax.audit import counters, findings
from ppsm_jax.audit.account_lists import AccountLists, Figures
from ppsm_jax.audit.policies import WINDOWS, in_words
from ppsm_jax.audit.roster import Roster
from ppsm_jax.audit.settings import POT, InputSummary, Settings
from ppsm_jax.audit.shapes import Shapes
from ppsm_jax.audit.tally import GUESS_STEPS, Tally, WeakPassword
from ppsm_jax.core.library import CLASSES
from ppsm_jax.files.records import DISABLED, HISTORY, MACHINE
from ppsm_jax.limits import RATING_NAMES, RATING_THRESHOLDS

_POLICY_LENGTHS = (8, 10, 12, 14, 15, 16)
_WINDOWS_CLASSES = 3  # What its complexity rule asks for.
_BLOCKED_WORDS = (10, 100, 1000)
_LISTED = 25


def summarise(tally: Tally, roster: Roster, settings: Settings, source: InputSummary) -> Figures:
    """Passwords and base words are in it only with `settings.show_passwords`."""
    lists = AccountLists(tally, roster, settings, source.kind)
    totals, ratings = _Totals(tally, lists, settings), tally.by_rating
    own_name = tally.policies.own_name
    own = tally.policies.by_name.get(own_name)
    q_sums, q_counts = tally.q_by_position
    figures = {
        "source": source.name,
        "model": settings.model,
        "input": source.lines,
        "date": datetime.date.today().isoformat(),
        "version": __version__,
        "context": list(settings.context),
        "kind": source.kind,
        "policy": f"{own_name} ({in_words(own)})" if own else "",
        "policy_name": own_name,
        "weak_under": settings.weak_under,
        "unjudged": list(source.unjudged),
        "has_names": roster.has_names,
        "takes_accounts": source.takes_accounts,
        "takes_hashes": source.takes_hashes,
        "enabled_only": settings.enabled_only,
        "accounts_file": settings.accounts_file,
        "shows_passwords": settings.show_passwords,
        "shows_names": settings.show_names,
        "cracked": lists.is_cracked,
        "accounts": int(tally.accounts),
        "scored": lists.figure(ratings.sum()),
        "weak": lists.figure(ratings[: settings.weak_under].sum()),
        "uncracked": None if tally.uncracked is None else lists.figure(tally.uncracked),
        "unscored": tally.unscored,
        "distinct_passwords": tally.reuse.distinct,
        "exact": {
            "reuse": tally.reuse.exact,
            "shared": tally.passwords.exact,
            "base_words": tally.words.exact,
            "masks": tally.masks.exact,
        },
        "blank": totals.blank(),
        "under": [
            lists.figure(accounts, guesses_log10=step)
            for step, accounts in zip(RATING_THRESHOLDS, np.cumsum(ratings), strict=False)
        ],
        "curve": {
            "guesses_log10": GUESS_STEPS.tolist(),
            "share": tally.guessing_curve().tolist(),
        },
        "ratings": [lists.figure(n, rating=i, name=RATING_NAMES[i]) for i, n in enumerate(ratings)],
        "weaknesses": totals.weaknesses(),
        "lengths": [lists.figure(n, length=length) for length, n in enumerate(tally.by_length)],
        "classes": totals.classes(),
        "policies": totals.policies(),
        "named_policies": totals.named_policies(),
        "breached": totals.breached(),
        "masks": totals.masks(),
        **totals.words(),
        "reuse": totals.reuse(),
        "shared": lists.shared(),
        "positions": [
            {"position": i + 1, "mean_q": float(q_sums[i] / q_counts[i])}
            for i in np.flatnonzero(q_counts).tolist()
        ],
        "weakest": totals.weakest(),
        "statuses": totals.statuses(),
        "domain": lists.domain(),
        "groups": lists.groups(),
        **lists.privileged(),
        "machines": lists.machines(),
        "listed": lists.listed(),
        **lists.urgent(),
    }
    actions = findings.actions(figures, _accounts_by_action(tally, lists, figures))
    return {"actions": actions, "findings": findings.headlines(figures), **figures}


def _accounts_by_action(tally: Tally, lists: AccountLists, figures: Figures) -> dict[str, int]:
    """How many enabled accounts each action is for."""
    roster = lists.roster

    def enabled(which: np.ndarray, total: float | None = None) -> int:
        """A huge file's roster lacks its later rows, so the tally's `total` is used if given."""
        if total is None:
            return int(roster.counts[which & roster.is_enabled].sum())
        return round(total - roster.counts[which & roster.is_person & ~roster.is_enabled].sum())

    fallen = figures["weak"]["accounts"]
    if lists.is_cracked:
        fallen = figures["scored"]["accounts"] + tally.unscored
    sharing = sum(group["accounts"] for group in (figures["reuse"] or [])[1:])
    refused = sum(one["refused"]["accounts"] for one in figures["named_policies"] if one["is_own"])
    breached = figures["breached"]["accounts"] if figures["breached"] else 0
    return {
        "privileged_fell": enabled(lists.fell & roster.is_privileged),
        "machines": len(figures["machines"]),
        "privileged_shared": enabled(roster.shares_with_everyday),
        "breached": enabled(roster.breaches > 0, breached),
        "blank": enabled(roster.is_blank, tally.by_length[0]),
        "shared": enabled(roster.sharers > 1, sharing),
        "fell": enabled(lists.fell, fallen),
        "refused": enabled(lists.is_refused, refused),
        "unrated": enabled(lists.is_unrated, tally.unscored),
        **{name: enabled(which) for name, which in roster.findings.items()},
    }


def block_list(tally: Tally) -> list[tuple[str, int]]:
    """The base words that several accounts use, the commonest first."""
    return [(word, accounts) for word, accounts in _words(tally) if accounts > 1]


def _words(tally: Tally) -> list[tuple[str, int]]:
    pairs = ((word, accounts) for _, word, accounts in tally.words.most_common())
    return sorted(pairs, key=lambda pair: (-pair[1], pair[0]))


def _with_masks(found: list[counters.Common]) -> list[tuple[str, int]]:
    masks = Shapes([common.example for common in found]).masks()
    return [(mask, common.accounts) for mask, common in zip(masks, found, strict=True)]


class _Totals:
    """The figures that come from the tally, and so cover every row."""

    def __init__(self, tally: Tally, lists: AccountLists, settings: Settings) -> None:
        self._tally, self._lists, self._roster = tally, lists, lists.roster
        self._show, self._weak_under = settings.show_passwords, settings.weak_under
        self.figure, self.if_revealing, self.among = lists.figure, lists.if_revealing, lists.among

    def blank(self) -> Figures:
        return self.among(self._roster.is_blank) | self.figure(self._tally.by_length[0])

    def weaknesses(self) -> list[Figures]:
        """The commonest first. An account has one at most."""
        totals: dict[str, np.ndarray] = collections.defaultdict(lambda: np.zeros(len(RATING_NAMES)))
        for code, ratings in self._tally.by_warning.items():
            totals[self._lists.weakness(code)["warning"]] += ratings
        rows = [
            self.figure(ratings.sum(), **self._lists.weakness(code))
            | {"weak": self.figure(ratings[: self._weak_under].sum())}
            for code, ratings in totals.items()
            if code and ratings.any()
        ]
        return sorted(rows, key=lambda row: (-row["accounts"], row["warning"]))

    def classes(self) -> list[Figures]:
        """Which character classes the passwords use, the commonest mix first."""
        accounts = self._tally.by_class_set
        return [
            self.figure(accounts[bits], classes=[c for i, c in enumerate(CLASSES) if bits >> i & 1])
            for bits in np.argsort(-accounts, kind="stable")
            if accounts[bits]
        ]

    def policies(self) -> list[Figures]:
        """How the passwords fare under a least length, alone or with Windows' three classes."""
        by_shape, rows = self._tally.by_shape, []
        for classes in (1, _WINDOWS_CLASSES):
            # A least of 1 means length alone, so it also passes spaces, which are in no class.
            with_classes = by_shape if classes == 1 else by_shape[:, classes:]
            for length in _POLICY_LENGTHS:
                passing = with_classes[length:].sum((0, 1))
                outcome = {
                    "fail": self.figure(by_shape.sum() - passing.sum()),
                    "pass": self.figure(passing.sum()),
                    "pass_but_weak": self.figure(passing[: self._weak_under].sum()),
                }
                rows.append({"min_length": length, "min_classes": classes, **outcome})
        return rows

    def named_policies(self) -> list[Figures]:
        """`would_fall` counts the passwords that a policy accepts though they are weak."""
        policies, rows = self._tally.policies, []
        for i, (name, policy) in enumerate(policies.by_name.items()):
            accepted, refused = self._tally.by_verdict[i]
            rules = in_words(policy)
            if name == WINDOWS:
                rules = f"Microsoft's complexity rule alone: {rules}"
            who = self.among(self._roster.is_refused[:, i])
            rows.append(
                {
                    "name": name,
                    "is_own": name == policies.own_name,
                    "rules": rules,
                    "refused": who | self.figure(refused.sum()),
                    "accepted": self.figure(accepted.sum()),
                    "would_fall": self.figure(accepted[: self._weak_under].sum()),
                }
            )
        return rows

    def breached(self) -> Figures | None:
        roster = self._roster
        if not roster.has_breaches:
            return None
        uncracked = self.among((roster.breaches > 0) & ~roster.is_known)
        total = self.figure(
            (self._tally.breached or 0) + uncracked["accounts"], uncracked=uncracked
        )
        return self.among(roster.breaches > 0) | total

    def masks(self) -> list[Figures]:
        """A mask is withheld if one password has half its accounts: ?d?d?d?d?d?d may be 123456."""
        largest_group: dict[str, int] = {}
        for mask, accounts in _with_masks(self._tally.passwords.most_common()):
            largest_group.setdefault(mask, accounts)
        pairs = [
            (mask, accounts)
            for mask, accounts in _with_masks(self._tally.masks.most_common())
            if self._show or accounts > 2 * largest_group.get(mask, 1)
        ]
        pairs.sort(key=lambda pair: (-pair[1], pair[0]))
        return [self.figure(n, mask=mask) for mask, n in pairs[:_LISTED]]

    def words(self) -> Figures:
        words = block_list(self._tally)
        sizes = sorted({min(size, len(words)) for size in _BLOCKED_WORDS} - {0})
        return {
            "base_words": [
                self.figure(
                    accounts,
                    **self.if_revealing(word=word),
                    length=len(word) if self._show else None,
                )
                for word, accounts in _words(self._tally)[:_LISTED]
            ],
            "block_list": {
                **self.if_revealing(words=[word for word, _ in words]),
                "coverage": [self.figure(sum(n for _, n in words[:k]), size=k) for k in sizes],
            },
        }

    def reuse(self) -> list[Figures] | None:
        roster = self._roster
        if self._lists.kind == POT:
            return None
        accounts = self._tally.reuse.accounts()
        if self._tally.census:  # Equal NT hashes are equal passwords, cracked or not.
            accounts = counters.by_group_size(np.bincount(roster.password_ids[roster.is_person]))
        smallest = (1, *counters.REUSE_EDGES)
        return [self.figure(n, min_group=size) for size, n in zip(smallest, accounts, strict=True)]

    def weakest(self) -> list[Figures]:
        """The guess number is withheld like the password: the first guess is 123456."""
        rows = [
            self.figure(
                entry.accounts,
                **self.if_revealing(password=password, guesses_log10=entry.guesses_log10),
                rating=bisect.bisect(RATING_THRESHOLDS, entry.guesses_log10),
                **self._lists.weakness(entry.warning, not password),
                line=entry.first_line,
                **({"name": self._name_at(entry)} if self._lists.shows_names else {}),
            )
            for password, entry in self._tally.weakest.items()
        ]
        return rows if self._show else sorted(rows, key=lambda row: (row["rating"], row["line"]))

    def _name_at(self, entry: WeakPassword) -> str:
        rows = np.flatnonzero(self._roster.lines == entry.first_line)
        return self._roster.label(rows[0]) if len(rows) else entry.first_account

    def statuses(self) -> list[Figures]:
        """Empty if the input gives no statuses. A dump's history is not rated, so has no `weak`."""
        census, rows = self._tally.census, []
        for status in ("", DISABLED, MACHINE, HISTORY):
            ratings = self._tally.by_status.get(status, np.zeros(len(RATING_NAMES)))
            cracked = census.cracked[status] if census else int(ratings.sum())
            entries = census.entries[status] if census else None
            is_unrated = cracked and status not in self._tally.by_status
            weak = None if is_unrated else int(ratings[: self._weak_under].sum())
            if entries or cracked:
                rows.append(
                    {"status": status, "entries": entries, "cracked": cracked, "weak": weak}
                )
        return rows if census or any(row["status"] for row in rows) else []
