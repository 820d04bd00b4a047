"""Joins what was cracked to a Windows domain's dump, to give a row for each cracked account."""

import collections
import contextlib
import dataclasses
import itertools
import re
from collections.abc import Iterator

from ppsm_jax.errors import InputError
from ppsm_jax.files import pwdump
from ppsm_jax.files.hashes import HEX
from ppsm_jax.files.lines import Lines
from ppsm_jax.files.reader import Reader, Rows
from ppsm_jax.files.records import HISTORY, SET_ASIDE, Record

_NAME_AND_NT = re.compile(rf"([^:]+):(?:\$NT\$)?({HEX}{{32}}):*\s*")
_BATCH = 4096
_NO_HASH = "with no account's NT hash"


@dataclasses.dataclass
class Census:
    """What the dump says beyond the rows."""

    entries: collections.Counter[str]  # By status.
    cracked: collections.Counter[str]
    with_lm: int  # Accounts that store an LM hash.
    only_lm_cracked: int
    repeated: int  # Accounts whose password is one of their earlier ones.
    shared: list[list[tuple[int, str]]]  # Lines and names, of each uncracked hash that is shared.


class Domain:
    """Stands in for the `Reader` of the cracked hashes. A row's line is its line in the dump."""

    has_counts, has_accounts = False, True

    def __init__(self, cracked: Reader, path: str) -> None:
        self._cracked = cracked
        self.skipped: collections.Counter[str] = collections.Counter()
        with contextlib.closing(Lines(path)) as lines:
            self.name = lines.name
            self._entries = self._read_dump(lines)
        self._passwords = self._read_cracked()
        self.census = self._take_census()
        self.statuses = {line: e.status for line, e in self._entries.items() if e.status}
        left = self.census.entries - self.census.cracked
        self.uncracked = sum(n for status, n in left.items() if status not in SET_ASIDE)
        self.rows_read = 0
        self._row_count = self.census.cracked.total() - self.census.cracked[HISTORY]

    def description(self) -> str:
        return f"{self._cracked.description()}, joined to {self.name}"

    def summary(self) -> str:
        history = self.census.entries[HISTORY]
        others = {
            pwdump.NOT_CRACKED: len(self._entries) - history - self._row_count,
            "of password history": history,
            **self.skipped,
        }
        lines = len(self._entries) + self.skipped.total()
        parts = [f"the dump's {lines:,} lines gave {self._row_count:,} rows"]
        parts += [f"{count:,} {reason}" for reason, count in others.items() if count]
        parts.append(f"the cracked file's {self._cracked.summary()}")
        parts.append(f"{self._unmatched:,} of its hashes are not in the dump")
        return "; ".join(parts)

    def unread(self) -> list[tuple[str, int, int]]:
        lines = len(self._entries) + self.skipped.total() - self.skipped["empty"]
        return [(self.name, self.skipped[_NO_HASH], lines), *self._cracked.unread()]

    def share_read(self) -> float | None:
        return self.rows_read / max(self._row_count, 1)

    def __iter__(self) -> Iterator[Rows]:
        records = (
            (line, Record(self._passwords[entry.nt], 1, entry.name))
            for line, entry in self._entries.items()
            if entry.nt in self._passwords and entry.status != HISTORY
        )
        while rows := Rows.of(itertools.islice(records, _BATCH)):
            self.rows_read += len(rows)
            yield rows

    batches = __iter__

    def _read_dump(self, lines: Lines) -> dict[int, pwdump.Entry]:
        entries, seen = {}, set()
        for number, line in enumerate(itertools.chain.from_iterable(lines.blocks()), 1):
            entry = pwdump.parse(line)
            if not entry and (match := _NAME_AND_NT.fullmatch(line)):
                name, nt = match.groups()
                entry = pwdump.Entry(name, "", "", nt.lower(), pwdump.status_of(name), "")
            if not entry:
                self.skipped[_NO_HASH if line else "empty"] += 1
            elif (identity := (entry.name, entry.rid, entry.nt)) in seen:
                self.skipped["repeated"] += 1
            else:
                seen.add(identity)
                entries[number] = entry
        if not entries:
            raise InputError(f"--hashes takes lines of name:rid:lm:nt:::, and {self.name} has none")
        return entries

    def _read_cracked(self) -> dict[str, str]:
        """Passwords by hash, of only the dump's hashes, since a pot file may hold millions."""
        wanted = {entry.nt for entry in self._entries.values()}
        wanted |= {lm for e in self._entries.values() for lm in (e.lm, e.lm[:16], e.lm[16:])}
        wanted.discard("")
        passwords = {pwdump.BLANK_NT: "", pwdump.NO_LM[0]: ""}
        self._unmatched = hashed = 0
        for _, record in self._cracked.records():
            digest = re.split("[:$]", record.digest)[-1].lower()
            hashed += bool(digest)
            if digest not in wanted:
                self._unmatched += bool(digest)
            elif record.password:
                passwords.setdefault(digest, record.password)
        if self._cracked.rows_read and not hashed:
            raise InputError(
                f"--hashes needs lines of hash:password, but {self._cracked.name} has no hashes"
            )
        return passwords

    def _take_census(self) -> Census:
        known, entries = self._passwords, self._entries.values()
        people = {line: e for line, e in self._entries.items() if e.status not in SET_ASIDE}
        uncracked = collections.defaultdict(list)
        for line, entry in people.items():
            if entry.nt and entry.nt not in known:
                uncracked[entry.nt].append((line, entry.name))
        with_lm = [entry for entry in people.values() if entry.lm]
        only_lm = [
            e
            for e in with_lm
            if e.nt not in known and (e.lm in known or {e.lm[:16], e.lm[16:]} <= known.keys())
        ]
        return Census(
            collections.Counter(entry.status for entry in entries),
            collections.Counter(entry.status for entry in entries if entry.nt in known),
            len(with_lm),
            len(only_lm),
            self._count_repeats({(entry.name, entry.nt) for entry in people.values()}),
            [group for group in uncracked.values() if len(group) > 1],
        )

    def _count_repeats(self, current: set[tuple[str, str]]) -> int:
        earlier = collections.Counter(
            (pwdump.current_name(entry.name), entry.nt)
            for entry in self._entries.values()
            if entry.status == HISTORY
        )
        owners = {name for name, _ in earlier}
        counts = [earlier[account] for account in current if account[0] in owners]
        # Some tools begin every account's history with its present password.
        own = len(counts) > 1 and all(counts)
        return sum(count > own for count in counts)
