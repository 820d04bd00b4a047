"""Joins what was cracked to a Windows domain's dumps, to give a row for each cracked account."""

import collections
import dataclasses
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ppsm_jax.audit import lm
from ppsm_jax.audit.dump import NO_HASH, UNREAD, Dump
from ppsm_jax.audit.inputs import Inputs
from ppsm_jax.breaches import implied_guesses
from ppsm_jax.breaches.lists import HashList
from ppsm_jax.core.texts import Labels, Texts
from ppsm_jax.errors import InputError
from ppsm_jax.files import pwdump
from ppsm_jax.files.reader import Rows
from ppsm_jax.files.records import DISABLED, HISTORY, LM_HALF, SET_ASIDE
from ppsm_jax.limits import RATING_THRESHOLDS
from ppsm_jax.wording import counted

FINDINGS = (
    "lm_hash",
    "only_lm_cracked",
    "lm_half_known",
    "went_back",
    "number_changed",
    "earlier_known",
)
_BATCH = 4096
_NUMBERS = re.compile(r"\d+")


@dataclasses.dataclass
class Census:
    """What the dumps say beyond the rows. The arrays have a row for each present account."""

    entries: collections.Counter[str]  # By status.
    cracked: collections.Counter[str]
    lines: np.ndarray
    names: Texts
    statuses: Labels
    hashes: np.ndarray  # Equal numbers are equal passwords, cracked or not.
    days_set: np.ndarray
    is_administrator: np.ndarray
    groups: dict[str, np.ndarray]  # The members of those that the dump itself marks.
    findings: dict[str, np.ndarray]  # By the names in FINDINGS.
    breaches: np.ndarray | None = None  # The uncracked hashes' counts, if they were looked up.

    def failures(self, least_rating: int, has_policy: bool) -> list[str]:
        """In words, the accounts that fail a check though no row's rating may say so."""
        causes = {
            "cracked through an LM hash": self.findings["only_lm_cracked"],
            "with half of an LM hash cracked": self.findings["lm_half_known"],
        }
        if self.breaches is not None and has_policy:  # Every policy refuses a breached password.
            causes["not cracked, but in a breach"] = self.breaches > 0
        elif self.breaches is not None:
            bar = (0, *RATING_THRESHOLDS)[least_rating]
            cause = f"not cracked, but in breaches so often as to rate under {least_rating}"
            causes[cause] = implied_guesses(self.breaches) < bar
        return [
            f"{counted(which.sum(), 'account')} {cause}"
            for cause, which in causes.items()
            if which.any()
        ]


class Domain:
    """Stands in for the `Inputs` of the cracked hashes. A row's line is its line in the dumps."""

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
        self._unread, self.names = dump.unread, list(dump.unread)
        self._passwords, lm_halves = self._read_cracked(dump)
        lm_findings = _join_lm(dump, lm_halves, self._passwords)
        statuses, hashes = Labels.of(dump.statuses), np.array(dump.hashes)
        is_known = np.isin(hashes, list(self._passwords))
        earlier = _earlier_rows(dump)
        kept = np.ones(len(hashes), bool)
        if enabled_only:
            kept = ~statuses.among([DISABLED])
            kept[[row for owner, rows in earlier.items() if not kept[owner] for row in rows]] = (
                False
            )
        findings = _history(hashes, earlier, self._passwords) | lm_findings
        rows = np.flatnonzero(kept & ~statuses.among([HISTORY]))
        self.census = Census(
            collections.Counter(statuses[kept].counts()),
            collections.Counter(statuses[kept & is_known].counts()),
            np.array(dump.lines)[rows],
            Texts.of(dump.names)[rows],
            statuses[rows],
            hashes[rows],
            np.array(dump.days_set)[rows],
            np.isin(rows, dump.administrators),
            {name: np.isin(rows, members) for name, members in dump.groups.items()},
            {name: np.isin(rows, findings[name]) for name in FINDINGS},
        )
        if breached:
            asked = np.setdiff1d(hashes[rows][~is_known[rows]], [NO_HASH])
            digests, counts = list(dump.numbers), np.zeros(len(dump.numbers), np.int64)
            counts[asked] = breached.counts_of_hashes(
                [digests[number] for number in asked.tolist()]
            )
            self.census.breaches = counts[hashes[rows]]
        self._rows = np.flatnonzero(is_known[rows])
        lines, marked = self.census.lines[self._rows].tolist(), self.census.statuses[self._rows]
        self.statuses = {line: status for line, status in zip(lines, marked, strict=True) if status}
        self.titles: dict[int, str] = {}
        self.latin_1: dict[int, str] = {}
        left = self.census.entries - self.census.cracked
        self.uncracked = sum(n for status, n in left.items() if status not in SET_ASIDE)
        self.rows_read, self._line_count = 0, dump.line_count
        self._skipped = {
            pwdump.NOT_CRACKED: len(rows) - len(self._rows),
            "of password history": self.census.entries[HISTORY],
            "of disabled accounts": int((~kept).sum()),
            **dump.skipped,
        }

    def description(self) -> str:
        return f"{self._cracked.description()}, joined to {', '.join(self.names)}"

    def summary(self) -> str:
        lines, rows = counted(self._line_count, "line"), counted(len(self._rows), "row")
        parts = [f"the dump's {lines} gave {rows}"]
        parts += [f"{count:,} {reason}" for reason, count in self._skipped.items() if count]
        parts.append(f"the cracked file's {self._cracked.summary()}")
        if self._unmatched:
            parts.append(f"{counted(self._unmatched, 'hash')} not in the dump")
        return "; ".join(parts)

    def unjudged(self) -> list[str]:
        """As `Inputs.unjudged`. Halves of LM hashes have been joined to their accounts."""
        unread = {name: count for name, count in self._unread.items() if count}
        causes = [f"{counted(count, 'line')} of {name} {UNREAD}" for name, count in unread.items()]
        if self._unmatched and not any(self._passwords.values()):  # Most likely the wrong file.
            causes.append("no cracked hash is in the dump")
        return causes + self._cracked.unjudged()

    def share_read(self) -> float | None:
        return self.rows_read / max(len(self._rows), 1)

    def batches(self) -> Iterator[Rows]:
        census = self.census
        for start in range(0, len(self._rows), _BATCH):
            rows = self._rows[start : start + _BATCH]
            passwords = [self._passwords[number] for number in census.hashes[rows].tolist()]
            self.rows_read += len(rows)
            names = [census.names[row] for row in rows.tolist()]
            yield Rows(passwords, census.lines[rows].tolist(), [1] * len(rows), names)

    def _read_cracked(self, dump: Dump) -> tuple[dict[int, str], dict[str, str]]:
        """Passwords by the number of their hash, and halves by their half of an LM hash.

        Only those of the dump are kept, since a pot file may hold millions.
        """
        wanted_lm = {part for whole in dump.lm.values() for part in (whole, whole[:16], whole[16:])}
        passwords = {dump.numbers[pwdump.BLANK_NT]: ""} if pwdump.BLANK_NT in dump.numbers else {}
        halves: dict[str, str] = {}
        self._unmatched = 0
        for reader in self._cracked.readers:
            hashed = False
            for _, record in reader.records():
                digest = re.split("[:$]", record.digest)[-1].lower()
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
            del reader.unjudged[LM_HALF]
        return passwords, halves


def _earlier_rows(dump: Dump) -> dict[int, list[int]]:
    """By an account's row, those of its history."""
    by_name = collections.defaultdict(list)
    for row, status in enumerate(dump.statuses):
        if status == HISTORY:
            by_name[dump.sources[row], pwdump.current_name(dump.names[row])].append(row)
    owners = enumerate(zip(dump.sources, dump.names, strict=True)) if by_name else ()
    return {row: by_name[owner] for row, owner in owners if owner in by_name}


def _history(
    hashes: np.ndarray, earlier: dict[int, list[int]], passwords: dict[int, str]
) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {"went_back": [], "number_changed": [], "earlier_known": []}
    numbers = hashes.tolist()
    repeats = {
        owner: sum(numbers[row] == numbers[owner] != NO_HASH for row in rows)
        for owner, rows in earlier.items()
    }
    # Some tools begin every account's history with its present password.
    own = len(repeats) > 1 and all(repeats.values())
    for owner, rows in earlier.items():
        others = {numbers[row] for row in rows} - {numbers[owner]}
        known = [passwords[number] for number in others if passwords.get(number)]
        present = passwords.get(numbers[owner])
        stem = _NUMBERS.sub("", present) if present else ""
        found["went_back"] += [owner] * (repeats[owner] > own)
        found["number_changed"] += [owner] * any(
            stem and _NUMBERS.sub("", one) == stem for one in known
        )
        found["earlier_known"] += [owner] * bool(known and present is None)
    return found


def _join_lm(dump: Dump, halves: dict[str, str], passwords: dict[int, str]) -> dict[str, list[int]]:
    """Adds to `passwords` those that only an LM hash gave away, and returns the findings."""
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
