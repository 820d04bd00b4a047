"""Reads the dumps of a Windows domain into columns, so that a million accounts fit in memory."""

import array
import collections
import contextlib
import datetime
import itertools
import re
from collections.abc import Sequence

from ppsm_jax.errors import InputError
from ppsm_jax.files import pwdump
from ppsm_jax.files.hashes import HEX
from ppsm_jax.files.lines import Lines

NO_HASH, NO_DAY = 0, 0
UNREAD = "with no account's NT hash"

_OPHCRACK = re.compile(rf"([^:]+)::({HEX}{{32}}|):({HEX}{{32}}|):S-[\d-]+-(\d+)::\s*")
# As a cracker is given it. DSInternals leaves the hash empty where there is none.
_NAME_AND_NT = re.compile(rf"([^:]+):(?:\$NT\$)?({HEX}{{32}}|)(?::S-[\d-]+)?:*\s*")
_MESSAGE = re.compile(r"\[\*\] |Impacket v|[^:]+:(?:aes\d+-cts|de[sc]-cbc|rc4[_-]hmac|CLEARTEXT:)")
_LAST_SET = re.compile(r"\((?:pwd)?LastSet=(\d{4}-\d\d-\d\d)", re.I)
_ADMINISTRATORS_RID = "500"


def _parse(line: str) -> pwdump.Entry | None:
    if match := _OPHCRACK.fullmatch(line):
        line = f"{match[1]}:{match[4]}:{match[2]}:{match[3] or '*' * 32}:::"
    if (entry := pwdump.parse(line)) or not (match := _NAME_AND_NT.fullmatch(line)):
        return entry
    return pwdump.Entry(match[1], "", "", match[2].lower(), pwdump.status_of(match[1]), "")


def _day_set(line: str) -> int:
    with contextlib.suppress(ValueError):
        if (match := _LAST_SET.search(line)) and match[1] > "1970":  # Or else it was never set.
            return datetime.date.fromisoformat(match[1]).toordinal()
    return NO_DAY


class Dump:
    """Each column has a row for each entry. Lines count on from one file to the next.

    Attributes:
        hashes: the entries' NT hashes, as numbers in `numbers`.
        files: for each one, its name, its lines that were not read, and all but empty ones.
    """

    def __init__(self, paths: Sequence[str]) -> None:
        self.names: list[str] = []
        self.statuses: list[str] = []
        self.lines, self.hashes, self.days_set, self.sources = (array.array("q") for _ in range(4))
        self.numbers = {"": NO_HASH}
        self.lm: dict[int, str] = {}  # By row.
        self.administrators: list[int] = []
        self.skipped: collections.Counter[str] = collections.Counter()
        self.files: list[tuple[str, int, int]] = []
        self.line_count = 0
        seen: set[str] = set()
        for path in paths:
            with contextlib.closing(Lines(path)) as lines:
                self._read(lines, seen)

    def _read(self, lines: Lines, seen: set[str]) -> None:
        skipped, first, hashed = collections.Counter[str](), self.line_count, False
        for line in itertools.chain.from_iterable(lines.blocks()):
            self.line_count += 1
            if not (entry := _parse(line)):
                skipped[
                    "of messages or other secrets"
                    if _MESSAGE.match(line)
                    else UNREAD
                    if line.strip()
                    else "empty"
                ] += 1
                continue
            hashed, number = (
                hashed or bool(entry.nt),
                self.numbers.setdefault(entry.nt, len(self.numbers)),
            )
            # Without a domain, the same name in another dump is another host's account.
            identity = f"{entry.name}:{entry.rid}:{number}:{first * (chr(92) not in entry.name)}"
            if identity in seen:
                skipped["repeated"] += 1
                continue
            seen.add(identity)
            if entry.lm:
                self.lm[len(self.names)] = entry.lm
            if entry.rid == _ADMINISTRATORS_RID:
                self.administrators.append(len(self.names))
            self.names.append(entry.name)
            self.statuses.append(entry.status)
            self.lines.append(self.line_count)
            self.hashes.append(number)
            self.days_set.append(_day_set(line))
            self.sources.append(len(self.files))
        if not hashed:
            raise InputError(
                f"--hashes takes lines of name:rid:lm:nt:::, and {lines.name} has none"
            )
        self.skipped += skipped
        self.files.append((lines.name, skipped[UNREAD], self.line_count - first - skipped["empty"]))
