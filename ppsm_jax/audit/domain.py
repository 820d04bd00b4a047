"""Joins what was cracked to a Windows domain's dumps, to give a row for each cracked account."""

import collections
import dataclasses
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ppsm_jax.audit.dump import NO_HASH, Dump
from ppsm_jax.audit.inputs import Inputs
from ppsm_jax.breaches import implied_guesses
from ppsm_jax.breaches.lists import HashList
from ppsm_jax.errors import InputError
from ppsm_jax.files import pwdump
from ppsm_jax.files.reader import Rows
from ppsm_jax.files.records import DISABLED, HISTORY, SET_ASIDE
from ppsm_jax.limits import RATING_THRESHOLDS
from ppsm_jax.text.packed import Labels, Texts

FINDINGS = ("lm_hash", "only_lm_cracked", "went_back", "number_changed", "earlier_known")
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
    findings: dict[str, np.ndarray]  # By the names in FINDINGS.
    breaches: np.ndarray | None = None  # The uncracked hashes' counts, if they were looked up.

    def breached_under(self, rating: int) -> int:
        if self.breaches is None:
            return 0
        return int((implied_guesses(self.breaches) < RATING_THRESHOLDS[rating - 1]).sum())


class Domain:
    """Stands in for the `Inputs` of the cracked hashes. A row's line is its line in the dumps."""

    has_counts, has_accounts, has_titles, from_cracker = False, True, False, True

    def __init__(
        self,
        cracked: Inputs,
        paths: Sequence[str],
        enabled_only: bool = False,
        breached: HashList | None = None,
    ) -> None:
        dump, self._cracked = Dump(paths), cracked
        self._files, self.names = dump.files, [name for name, _, _ in dump.files]
        self._passwords, lm_halves = self._read_cracked(dump)
        statuses, hashes = Labels.of(dump.statuses), np.array(dump.hashes)
        is_known = np.isin(hashes, list(self._passwords))
        earlier = _earlier_rows(dump)
        kept = np.ones(len(hashes), bool)
        if enabled_only:
            kept = ~statuses.among([DISABLED])
            kept[[row for owner, rows in earlier.items() if not kept[owner] for row in rows]] = (
                False
            )
        findings = _history(hashes, earlier, self._passwords) | _lm(dump, is_known, lm_halves)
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
        parts = [f"the dump's {self._line_count:,} lines gave {len(self._rows):,} rows"]
        parts += [f"{count:,} {reason}" for reason, count in self._skipped.items() if count]
        parts.append(f"the cracked file's {self._cracked.summary()}")
        parts.append(f"{self._unmatched:,} of its hashes are not in the dump")
        return "; ".join(parts)

    def unread(self) -> list[tuple[str, int, int]]:
        return [*self._files, *self._cracked.unread()]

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

    def _read_cracked(self, dump: Dump) -> tuple[dict[int, str], set[str]]:
        """Of only the dump's hashes, since a pot file may hold millions."""
        wanted_lm = {part for lm in dump.lm.values() for part in (lm, lm[:16], lm[16:])}
        passwords = {dump.numbers[pwdump.BLANK_NT]: ""} if pwdump.BLANK_NT in dump.numbers else {}
        halves, self._unmatched = {pwdump.NO_LM[0]}, 0
        for reader in self._cracked.readers:
            hashed = False
            for _, record in reader.records():
                digest = re.split("[:$]", record.digest)[-1].lower()
                hashed |= bool(digest)
                number = dump.numbers.get(digest, NO_HASH)
                self._unmatched += bool(digest) and number == NO_HASH and digest not in wanted_lm
                if record.password and number != NO_HASH:
                    passwords.setdefault(number, record.password)
                elif record.password and digest in wanted_lm:
                    halves.update((digest[:16], digest[-16:]))
            if reader.rows_read and not hashed:
                raise InputError(
                    f"--hashes needs lines of hash:password, but {reader.name} has no hashes"
                )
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


def _lm(dump: Dump, is_known: np.ndarray, halves: set[str]) -> dict[str, list[int]]:
    cracked = [row for row, lm in dump.lm.items() if {lm[:16], lm[16:]} <= halves]
    return {
        "lm_hash": list(dump.lm),
        "only_lm_cracked": [row for row in cracked if not is_known[row]],
    }
