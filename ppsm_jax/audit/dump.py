"""Reads the dumps of a Windows domain into columns, so that a million accounts fit in memory."""

import array
import collections
import contextlib
import datetime
import re
from collections.abc import Sequence

from ppsm_jax.errors import InputError
from ppsm_jax.files import pwdump
from ppsm_jax.files.hashes import HEX
from ppsm_jax.files.lines import Lines
from ppsm_jax.files.records import DISABLED, HISTORY

NO_HASH, NO_DAY = 0, 0
UNREAD = "with no account's NT hash"

_OPHCRACK = re.compile(rf"([^:]+)::({HEX}{{32}}|):({HEX}{{32}}|):S-[\d-]+-(\d+)::\s*")
# `name:nt`, as hashcat and John take it. DSInternals leaves the hash empty where there is none.
_NAME_AND_NT = re.compile(rf"([^:]+):(?:\$NT\$)?({HEX}{{32}}|)(?::S-[\d-]+)?:*\s*")
# A line that only a tool's console has: a message, a prompt or a heading.
_CONSOLE = re.compile(r"\[[*+!]\] |Impacket v|(?:meterpreter|msf\d*)\b.*> |(?:##?|\$|└─[$#]) ")
_OTHER_SECRET = re.compile(
    r"[^:]+:(?:aes\d+-cts|de[sc]-cbc|rc4[_-]hmac|CLEARTEXT:|plain_password_hex:|\$DCC2\$|0x\w+:)"
    rf"|(?:dpapi_\w+|NL\$KM|\$MACHINE\.ACC|Hex string|[^:]+\$):\s*(?:0x)?{HEX}{{32}}(?:{HEX}|:)"
)
# Most lines of a console are harmless, but these may be a damaged account or a tool's error.
_MAY_BE_LOST = re.compile(rf"[^:\s][^:]*:\d+:(?!\d\d\b)|.*\b{HEX}{{32}}\b|\[-\] ")
# Metasploit's domain_hashdump gives each account a paragraph.
_PARAGRAPH_DISABLED, _PARAGRAPH_HISTORY = "- Account Disabled", "Hash History:"
_LAST_SET = re.compile(r"(?:\((?:pwd)?LastSet|PasswordLastChanged)=(\d{4}-?\d\d-?\d\d)", re.I)
# How NtdsAudit and Metasploit mark the members of the built-in groups.
_MEMBER = re.compile(r"Is(Administrator|DomainAdmin|EnterpriseAdmin)=[Tt]rue")
_GROUPS = {
    "Administrator": "Administrators",
    "DomainAdmin": "Domain Admins",
    "EnterpriseAdmin": "Enterprise Admins",
}
_ADMINISTRATORS_RID = "500"


def _parse(line: str, is_console: bool) -> pwdump.Entry | None:
    if match := _OPHCRACK.fullmatch(line):
        line = f"{match[1]}:{match[4]}:{match[2]}:{match[3] or '*' * 32}:::"
    if (entry := pwdump.parse(line)) or not (match := _NAME_AND_NT.fullmatch(line)):
        return entry
    if _CONSOLE.match(line) or (is_console and not match[2]):  # Such as a heading with its colon.
        return None
    return pwdump.Entry(match[1], "", "", match[2].lower(), pwdump.status_of(match[1]), "")


def _why_skipped(line: str, is_console: bool) -> str:
    if not line.strip():
        return "empty"
    is_message = _CONSOLE.match(line) or (is_console and not _MAY_BE_LOST.match(line))
    return "of messages or other secrets" if is_message or _OTHER_SECRET.match(line) else UNREAD


def _day_set(line: str) -> int:
    with contextlib.suppress(ValueError):
        if (match := _LAST_SET.search(line)) and match[1] > "1971":  # 1601 and 1970 mean never.
            return datetime.date.fromisoformat(match[1]).toordinal()
    return NO_DAY


class Dump:
    """Each column has a row for each entry. Lines count on from one file to the next.

    Attributes:
        numbers: a small number for each distinct hash, by its digits.
        hashes: the number of each entry's NT hash, or of its LM hash if it has only that.
        sources: which file each entry is from, counted from 0.
        administrators: the rows of built-in administrators, whatever they have been renamed to.
        groups: by name, the rows that the dump itself marks as members.
        unread: by each file's name, its lines that may have been an account's.
    """

    def __init__(self, paths: Sequence[str], encoding: str | None = None) -> None:
        self.names: list[str] = []
        self.statuses: list[str] = []
        self.lines, self.hashes, self.days_set, self.sources = (array.array("q") for _ in range(4))
        self.numbers = {"": NO_HASH}
        self.lm: dict[int, str] = {}  # By row.
        self.administrators: list[int] = []
        self.groups: dict[str, list[int]] = collections.defaultdict(list)
        self.skipped: collections.Counter[str] = collections.Counter()
        self.unread: dict[str, int] = {}
        self.line_count = 0
        rows: dict[str, int] = {}
        for path in paths:
            self._read(Lines(path, encoding), rows)

    def _read(self, lines: Lines, rows: dict[str, int]) -> None:
        """`rows` has the row of each account so far, since a tool may list one twice."""
        skipped, has_hashes, is_console = collections.Counter[str](), False, False
        row, history_of = None, None  # The last account, and the one whose history follows.
        for whole_line in lines:
            self.line_count += 1
            line = pwdump.without_console_prefix(whole_line)
            if entry := _parse(line, is_console):
                has_hashes |= bool(entry.nt or entry.lm)
                if entry.name == history_of:
                    entry = entry._replace(name=f"{entry.name}_history0", status=HISTORY)
                known = len(self.names)
                row = self._row_of(entry, rows)
                skipped["repeated"] += int(row < known)
                self._note_marks(row, entry, line)
                continue
            if row is not None and line.strip() == _PARAGRAPH_DISABLED:
                self.statuses[row] = self.statuses[row] or DISABLED
            if row is not None and line.strip() == _PARAGRAPH_HISTORY:
                history_of = self.names[row]
            is_console = is_console or bool(_CONSOLE.match(line))
            skipped[_why_skipped(line, is_console)] += 1
        if not has_hashes:
            raise InputError(
                f"--hashes takes lines of name:rid:lm:nt:::, and {lines.name} has none"
            )
        self.skipped += skipped
        self.unread[lines.name] = skipped[UNREAD]

    def _row_of(self, entry: pwdump.Entry, rows: dict[str, int]) -> int:
        number = self.numbers.setdefault(entry.nt or entry.lm, len(self.numbers))
        source = len(self.unread)  # It has an item for each file before this one.
        # Without a domain, the same name in another dump is another host's account.
        host = "" if "\\" in entry.name else source
        row = rows.setdefault(f"{entry.name}:{entry.rid}:{number}:{host}", len(self.names))
        if row == len(self.names):
            if entry.lm:
                self.lm[row] = entry.lm
            if entry.rid == _ADMINISTRATORS_RID:
                self.administrators.append(row)
            self.names.append(entry.name)
            self.statuses.append("")
            self.lines.append(self.line_count)
            self.hashes.append(number)
            self.days_set.append(NO_DAY)
            self.sources.append(source)
        return row

    def _note_marks(self, row: int, entry: pwdump.Entry, line: str) -> None:
        """Takes the status, date and groups. Metasploit has them only in its second listing."""
        self.statuses[row] = self.statuses[row] or entry.status
        self.days_set[row] = self.days_set[row] or _day_set(line)
        for mark in _MEMBER.findall(line):
            self.groups[_GROUPS[mark]].append(row)
