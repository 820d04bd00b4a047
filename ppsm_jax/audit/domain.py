"""Joins what was cracked to a Windows domain's dumps, to give a row for each cracked account."""

import collections
import dataclasses
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ppsm_jax.audit import lm
from ppsm_jax.audit.dump import NO_HASH, UNREAD, Dump
from ppsm_jax.audit.inputs import Inputs
from ppsm_jax.breaches.lists import HashList
from ppsm_jax.core.calls import guesses_in_breaches
from ppsm_jax.core.texts import Labels, Texts
from ppsm_jax.errors import InputError
from ppsm_jax.files import pwdump
from ppsm_jax.files.reader import Reader
from ppsm_jax.files.records import DISABLED, HISTORY, LM_HALF, NOT_PEOPLE, Record
from ppsm_jax.files.rows import Rows
from ppsm_jax.limits import RATING_THRESHOLDS
from ppsm_jax.wording import counted

FINDINGS = (
    "lm_hash",  # The account has an LM hash.
    "only_lm_cracked",  # Its NT hash was not cracked, but both halves of its LM hash were.
    "lm_half_known",  # Only one half was.
    "went_back",  # Its present password is also in its history.
    "number_changed",  # Such as from Summer2024 to Summer2025.
    "earlier_known",  # It is not cracked, but a password in its history is.
)
_BATCH = 4096
_NUMBERS = re.compile(r"\d+")


@dataclasses.dataclass
class Census:
    """What the dumps say of every account, cracked or not. History entries have no row here."""

    entries: collections.Counter[str]  # By status.
    cracked: collections.Counter[str]  # By status.
    lines: np.ndarray
    names: Texts
    statuses: Labels
    hashes: np.ndarray  # Equal numbers are equal passwords, cracked or not.
    days_set: np.ndarray  # When the password was set, as `date.toordinal` gives it.
    is_administrator: np.ndarray
    groups: dict[str, np.ndarray]  # The members of those that the dump itself marks.
    findings: dict[str, np.ndarray]  # By the names in FINDINGS.
    breaches: np.ndarray | None = None  # The uncracked hashes' counts, if they were looked up.

    def failures(self, least_rating: int, has_policy: bool) -> list[str]:
        """In words, the accounts that fail `--fail_under` whatever the ratings of the rows."""
        causes = {
            "cracked through an LM hash": self.findings["only_lm_cracked"],
            "with half of an LM hash cracked": self.findings["lm_half_known"],
        }
        if self.breaches is not None and has_policy:  # Every policy refuses a breached password.
            causes["not cracked, but in a breach"] = self.breaches > 0
        elif self.breaches is not None:
            least_guesses = (0, *RATING_THRESHOLDS)[least_rating]
            cause = f"not cracked, but in breaches so often as to rate under {least_rating}"
            causes[cause] = guesses_in_breaches(self.breaches) < least_guesses
        return [
            f"{counted(which.sum(), 'account')} {cause}"
            for cause, which in causes.items()
            if which.any()
        ]


class Domain:
    """Has the interface of `Inputs`. A row's line is its account's line in the dumps."""

    has_counts, has_accounts, has_titles, from_cracker = False, True, False, True
    has_nt_hashes, is_vault = True, False

    def __init__(
        self,
        cracked: Inputs,
        paths: Sequence[str],
        enabled_only: bool = False,
        breached: HashList | None = None,
        encoding: str | None = None,
    ) -> None:
        dump, self._cracked = Dump(paths, encoding), cracked
        self.names, self._unread = list(dump.unread), dump.unread
        self._passwords, lm_halves = self._read_cracked(dump)
        findings = _join_lm(dump, lm_halves, self._passwords)
        history = _history_rows(dump)
        findings |= _history_findings(dump, history, self._passwords)

        statuses, hashes = Labels.of(dump.statuses), np.array(dump.hashes)
        is_cracked = np.isin(hashes, list(self._passwords))
        kept = _enabled(statuses, history) if enabled_only else np.ones(len(hashes), bool)
        rows = np.flatnonzero(kept & ~statuses.among([HISTORY]))
        self.census = Census(
            entries=collections.Counter(statuses[kept].counts()),
            cracked=collections.Counter(statuses[kept & is_cracked].counts()),
            lines=np.array(dump.lines)[rows],
            names=Texts.of(dump.names)[rows],
            statuses=statuses[rows],
            hashes=hashes[rows],
            days_set=np.array(dump.days_set)[rows],
            is_administrator=np.isin(rows, dump.administrators),
            groups={name: np.isin(rows, members) for name, members in dump.groups.items()},
            findings={name: np.isin(rows, findings[name]) for name in FINDINGS},
        )
        if breached:
            uncracked = hashes[rows][~is_cracked[rows]]
            self.census.breaches = _breach_counts(dump, uncracked, breached)[hashes[rows]]
        self._cracked_rows = np.flatnonzero(is_cracked[rows])  # Of the census.
        left = self.census.entries - self.census.cracked
        self.uncracked = sum(n for status, n in left.items() if status not in NOT_PEOPLE)
        self.rows_read, self._line_count = 0, dump.line_count
        self._skipped = {
            pwdump.NOT_CRACKED: len(rows) - len(self._cracked_rows),
            "of password history": self.census.entries[HISTORY],
            "of disabled accounts": int((~kept).sum()),
            **dump.skipped,
        }

    def description(self) -> str:
        return f"{self._cracked.description()}, joined to {', '.join(self.names)}"

    def summary(self) -> str:
        lines, rows = counted(self._line_count, "line"), counted(len(self._cracked_rows), "row")
        parts = [f"the dump's {lines} gave {rows}"]
        parts += [f"{count:,} {reason}" for reason, count in self._skipped.items() if count]
        parts.append(f"the cracked file's {self._cracked.summary()}")
        if self._unmatched:
            parts.append(f"{counted(self._unmatched, 'hash')} not in the dump")
        return "; ".join(parts)

    def unjudged(self) -> list[str]:
        """As `Inputs.unjudged`, and the lines of the dumps that could not be read."""
        unread = {name: count for name, count in self._unread.items() if count}
        causes = [f"{counted(count, 'line')} of {name} {UNREAD}" for name, count in unread.items()]
        if self._unmatched and not any(self._passwords.values()):  # Most likely the wrong file.
            causes.append("no cracked hash is in the dump")
        return causes + self._cracked.unjudged()

    def share_read(self) -> float | None:
        return self.rows_read / max(len(self._cracked_rows), 1)

    def __iter__(self) -> Iterator[Rows]:
        census = self.census
        for start in range(0, len(self._cracked_rows), _BATCH):
            rows = self._cracked_rows[start : start + _BATCH]
            passwords = [self._passwords[number] for number in census.hashes[rows].tolist()]
            columns = zip(passwords, census.names[rows], census.statuses[rows], strict=True)
            records = [Record(text, account=name, status=status) for text, name, status in columns]
            self.rows_read += len(rows)
            yield Rows.of(census.lines[rows].tolist(), records)

    def _read_cracked(self, dump: Dump) -> tuple[dict[int, str], dict[str, str]]:
        """The passwords by the number of their hash, and the cracked LM halves by their digits.

        Only those of the dump are kept, since a pot file may hold millions.
        """
        wanted_lm = {part for whole in dump.lm.values() for part in (whole, whole[:16], whole[16:])}
        passwords = {dump.numbers[pwdump.BLANK_NT]: ""} if pwdump.BLANK_NT in dump.numbers else {}
        halves: dict[str, str] = {}
        self._unmatched = 0
        for reader in self._cracked.readers:
            if not isinstance(reader, Reader):
                raise InputError(f"--hashes needs lines of hash:password, not {reader.name}")
            hashed = False
            for _, record in reader.records():
                digest = re.split("[:$]", record.digest)[-1].lower()  # Without John's `$NT$`.
                hashed |= bool(digest)
                if digest in wanted_lm and len(digest) == 16:
                    halves[digest] = record.password
                elif digest in wanted_lm:
                    halves |= {digest[:16]: record.password[:7], digest[16:]: record.password[7:]}
                elif digest and digest not in dump.numbers:
                    self._unmatched += 1
                elif digest and record.password:
                    passwords.setdefault(dump.numbers[digest], record.password)
            if reader.rows_read and not hashed:
                raise InputError(
                    f"--hashes needs lines of hash:password, but {reader.name} has no hashes"
                )
            halves |= reader.lm_halves
            del reader.unjudged[LM_HALF]  # They are judged with their accounts.
        self._cracked.take_stock()
        return passwords, halves


def _enabled(statuses: Labels, history: dict[int, list[int]]) -> np.ndarray:
    """Which entries are neither a disabled account nor in the history of one."""
    is_enabled = ~statuses.among([DISABLED])
    for owner, rows in history.items():
        is_enabled[rows] &= is_enabled[owner]
    return is_enabled


def _breach_counts(dump: Dump, wanted: np.ndarray, breached: HashList) -> np.ndarray:
    """A count for each hash's number. Only those that are `wanted` are looked up."""
    digests, counts = list(dump.numbers), np.zeros(len(dump.numbers), np.int64)
    numbers = np.setdiff1d(wanted, [NO_HASH]).tolist()
    counts[numbers] = breached.counts_of_hashes([digests[number] for number in numbers])
    return counts


def _history_rows(dump: Dump) -> dict[int, list[int]]:
    """By an account's row, the rows of its history, such as `ada_history0` for `ada`."""
    by_name = collections.defaultdict(list)
    for row, status in enumerate(dump.statuses):
        if status == HISTORY:
            by_name[dump.sources[row], pwdump.current_name(dump.names[row])].append(row)
    owners = enumerate(zip(dump.sources, dump.names, strict=True)) if by_name else ()
    return {row: by_name[owner] for row, owner in owners if owner in by_name}


def _history_findings(
    dump: Dump, history: dict[int, list[int]], passwords: dict[int, str]
) -> dict[str, list[int]]:
    """The rows that have each of the findings on history."""
    found: dict[str, list[int]] = {"went_back": [], "number_changed": [], "earlier_known": []}
    hashes = dump.hashes
    repeats = {
        owner: sum(hashes[row] == hashes[owner] != NO_HASH for row in rows)
        for owner, rows in history.items()
    }
    # Some tools begin every account's history with its present password. That is no repeat.
    usual_repeats = 1 if len(repeats) > 1 and all(repeats.values()) else 0
    for owner, rows in history.items():
        others = {hashes[row] for row in rows} - {hashes[owner]}
        earlier = [passwords[number] for number in others if passwords.get(number)]
        present = passwords.get(hashes[owner])
        stem = _NUMBERS.sub("", present or "")
        if repeats[owner] > usual_repeats:
            found["went_back"].append(owner)
        if stem and any(_NUMBERS.sub("", password) == stem for password in earlier):
            found["number_changed"].append(owner)
        if earlier and present is None:
            found["earlier_known"].append(owner)
    return found


def _join_lm(dump: Dump, halves: dict[str, str], passwords: dict[int, str]) -> dict[str, list[int]]:
    """Adds to `passwords` those that only an LM hash gave away. Returns the findings on LM."""
    digests = list(dump.numbers) if dump.lm else []
    uncracked = [row for row in dump.lm if dump.hashes[row] not in passwords]
    whole, partly = [], []
    for row in uncracked:
        found, number = lm.halves_of(dump.lm[row], halves), dump.hashes[row]
        if all(found):
            whole.append(row)
            if number not in passwords:
                capitals = "".join(filter(None, found))
                passwords[number] = lm.in_true_case(capitals, digests[number]) or capitals
        elif any(found):
            partly.append(row)
    return {"lm_hash": list(dump.lm), "only_lm_cracked": whole, "lm_half_known": partly}
