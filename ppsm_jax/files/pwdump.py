"""Windows accounts as pwdump and secretsdump write them: `name:rid:lm:nt:::`."""

import functools
import re
from typing import NamedTuple

from ppsm_jax.files import records
from ppsm_jax.files.hashes import HEX
from ppsm_jax.files.records import Fit, Form, Parsed, Record, Sample, Skipped, share

BLANK_NT = "31d6cfe0d16ae931b73c59d7e0c089c0"
NO_LM = ("aad3b435b51404ee", "aad3b435b51404ee" * 2)  # Also what is stored where LM is off.
HALF_CRACKED = Skipped("with half of an LM hash cracked", is_unjudged=True)
NOT_CRACKED = "not cracked"
_UNCRACKED = (
    "is a dump of uncracked hashes, which cannot be scored; name the cracker's pot file as the "
    "input, and this file with --hashes"
)

_HASH = rf"{HEX}{{32}}|NO ?(?:LM-)?PASSWORD\**|NO [LN][MT]-HASH\**|\*{{32}}"
HASHES = rf"(?P<lm>{_HASH}|):(?P<nt>{_HASH})"
_LINE = re.compile(rf"(?P<name>[^:]+):(?P<rid>\d+):{HASHES}(?P<rest>:.*|\s*)", re.S)
_NOTE = re.compile(r" \(\w+=[^()]*\)")  # Such as secretsdump's (pwdLastSet=…) and (status=…).
_DISABLED = re.compile(r"\((?:status=Disabled|Enabled=False)\)|[:,]Disabled=(?:1|True)", re.I)
_HISTORY = re.compile(r"__?(?:nt|lm)?history_?\d+$", re.I)
_CLEARTEXT = re.compile(r"([^:]+):CLEARTEXT:(.*)", re.S)
_UTF16 = re.compile(rf"0x(?:{HEX}{{4}})+")
_KERBEROS_KEY = re.compile(rf"[^:]+:(?:aes\d+-cts[\w-]*|de[sc]-cbc-\w+|rc4[_-]hmac|0x\w+):{HEX}+")
_MESSAGES = ("[*] ", "[+] ", "Impacket v")
# What a console adds: colours, NetExec's protocol, address, port and host, and Metasploit's mark.
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_CONSOLE_PREFIX = re.compile(r"\s*(?:[A-Z][\w.-]* +\S+ +\d+ +\S+ +)?(?:\[[*+]\]\s+(?=[^:]+:\d+:))?")


class Entry(NamedTuple):
    name: str
    rid: str
    lm: str  # In lower case; empty if none is stored.
    nt: str
    status: str
    added: str  # What follows the dump's own fields, where some tools put the password.


def status_of(name: str, notes: str = "") -> str:
    if _HISTORY.search(name):
        return records.HISTORY
    if name.endswith("$"):
        return records.MACHINE
    return records.DISABLED if _DISABLED.search(notes) else ""


def current_name(name: str) -> str:
    """The account that a history entry belongs to: `ada` for `ada_history0`."""
    return _HISTORY.sub("", name)


def stored_hashes(match: re.Match[str]) -> tuple[str, str]:
    """The LM and NT hashes of a match of `HASHES`, each in lower case or empty."""
    lm, nt = (text if text.isalnum() else "" for text in (match["lm"].lower(), match["nt"].lower()))
    lm = "" if lm in NO_LM else lm
    return lm, BLANK_NT if not lm and "PASSWORD" in match["nt"] else nt


def without_console_prefix(line: str) -> str:
    return _CONSOLE_PREFIX.sub("", _COLOURS.sub("", line), 1)


def parse(line: str) -> Entry | None:
    if not (match := _LINE.fullmatch(without_console_prefix(line))):
        return None
    # A comment and a home folder come first, unless the password took their place.
    fields = _NOTE.sub("", match["rest"]).split(":", 3)
    added = ":".join(fields[1:]) if len(fields) < 4 and fields[-1] else "".join(fields[3:])
    status = status_of(match["name"], match["rest"])
    return Entry(match["name"], match["rid"], *stored_hashes(match), status, added)


def not_cracked(status: str, reason: str = NOT_CRACKED) -> Skipped:
    return Skipped(reason, uncracked=0 if status in records.NOT_PEOPLE else 1, status=status)


def _message(line: str) -> Skipped | None:
    return Skipped("of messages") if without_console_prefix(line).startswith(_MESSAGES) else None


def _split_cracked(line: str, separator: str) -> Parsed:
    if not (entry := parse(line)):
        return _message(line)
    password = entry.added.removeprefix(separator)
    if entry.nt == BLANK_NT:
        password = ""  # Whatever stands for it, such as <empty>.
    elif not password.strip():
        return not_cracked(entry.status)
    return Record(password, 1, entry.name, entry.nt, entry.status)


def _split_cleartext(line: str) -> Parsed:
    if not (match := _CLEARTEXT.fullmatch(line)):
        return _message(line)
    name, password = match.groups()
    if _UTF16.fullmatch(password):  # secretsdump falls back on hex for what is not valid text.
        raw = bytes.fromhex(password[2:])
        if "\ufffd" in raw.decode("utf-16-le", "replace"):
            password = raw.decode("utf-16-le", "replace")
    return Record(password, 1, name, status=status_of(name))


def fit(sample: Sample) -> Fit:
    """A dump that has no passwords added is refused."""
    lines = [line for line in sample.lines if not _message(line)]
    form = functools.partial(Form, has_accounts=True, from_cracker=True, flag="pwdump")
    if (found := share(_CLEARTEXT.fullmatch, lines)) > 0.5:
        return Fit(form("secretsdump's cleartext passwords", _split_cleartext), found)
    entries = [entry for entry in map(parse, lines) if entry]
    found = share(_KERBEROS_KEY.fullmatch, lines) + len(entries) / max(len(lines), 1)
    if sample.has_john_tally and not sample.is_forced:
        found = 0  # It is `john --show`, in which `ada:1234:…` has the password 1234.
    added = [entry.added for entry in entries if entry.added.strip(": \t")]
    separator = next((s for s in ":\t " if all(text.startswith(s) for text in added)), "")
    split, objection = functools.partial(_split_cracked, separator=separator), ""
    if found and not added:
        objection = _UNCRACKED if entries else records.uncracked("Kerberos keys")
    return Fit(form("a pwdump file with passwords added", split), found, objection)
