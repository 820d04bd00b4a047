"""Refuses "passwords" that are hashes or whole records: `ada,x1,9` would be rated strong."""

import collections
import re
from collections.abc import Sequence

from ppsm_jax.files import hashes
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.records import ENOUGH_LINES, Form, could_be, share

_RECORD = re.compile(
    r'\s*[\[{]?\s*"[^"]*"\s*[:,;\t]\s*\S'  # A JSON member, or a row of quoted cells.
    r"|```\w*$|// "  # What may stand around pasted JSON.
    r"|\s\s+\S.*[<=:]"  # An indented tag or attribute.
    r"|(?i:insert into )|\(\d+, ?'.*'.*\)[,;]$"  # SQL.
    r"|.* {2,}\([^()]+\) *$"  # What John prints while it cracks.
    r"|[\s*-]*(?i:url|host|user(?: ?name)?|login|pass(?:word)?|domain|ntlm|dn)\s*(?::|= )\s*\S"
    r"|(?i:.*\b(?:user(?:name)?|login)=.*\b(?:pass(?:word)?|pwd)=)"
    r"|\w+://[^\s:]+(?::\d+[^\s:]*)?[:| ][^\s:]+[:|]."  # An address, a name and a password.
    r"|[^\s:@]+@[\w.-]+\.[a-z]{2,}(?:[:;,|\t]| +)\S"
)
_COLON = re.compile(":(?!//)")
_SEPARATORS = [
    _COLON,
    *map(re.compile, [*",;\t", r"\|", "=(?=[^=])", " - ", r" (?=\S*\d)", '^".*"$']),
]
_TWO_FIELDS = re.compile(r"\S+ +\S+|.*\S {2,}\S.*")  # Such as `ada password`, or aligned columns.
_ONE_WITH_FIELDS = re.compile(r"(?:[\w.@+$\\/-]+:)*[\w.@+$\\/-]{6,}:(?!//).{4}")
_SHORT_HEX = re.compile(rf"(?!\d+$){hashes.HEX}{{16}}")
_CHARACTERS_SEARCHED = 100  # Any separator turns up in a long enough random password.
_SAMPLED_PER_BLOCK = 64  # Passwords. Looking at all would slow the reader down.


def _count(passwords: Sequence[str]) -> tuple[int, int]:
    """How many look like hashes, and how many others like records."""
    # Digits alone, or "aaaa…", are valid hex but no digest.
    others = [p for p in passwords if not hashes.is_hash(p) or p.isdecimal() or len(set(p)) < 6]
    return len(passwords) - len(others), sum(1 for text in others if _RECORD.match(text[:512]))


def _are_split_by(passwords: Sequence[str], separator: re.Pattern[str]) -> bool:
    """Whether nearly all hold the separator, or most hold it equally often."""
    cuts = collections.Counter(len(separator.findall(p[:_CHARACTERS_SEARCHED])) for p in passwords)
    whole, total = cuts.pop(0, 0), len(passwords)
    return total > 1 and (whole <= total / 10 or max(cuts.values(), default=0) > total * 0.6)


def _have_fields(form: Form, passwords: Sequence[str]) -> bool:
    if form.flag == "plain" and len(passwords) == 1:
        return bool(_ONE_WITH_FIELDS.match(passwords[0]))
    if form.flag == "plain" and share(_TWO_FIELDS.fullmatch, passwords) > 0.7:
        return True
    if form.flag in ("csv", "parquet"):
        return False
    # In a pot file or a short list of accounts, passwords may share a separator by chance.
    is_list = form.flag == "plain" or (len(passwords) >= ENOUGH_LINES and not form.from_cracker)
    return any(_are_split_by(passwords, one) for one in (_SEPARATORS if is_list else [_COLON]))


def _refusal(flag: str, how_many: str, are_hashes: bool) -> str:
    kind = "uncracked hashes" if are_hashes else "records of several fields"
    return (
        f"has {how_many} passwords that look like {kind}, which cannot be scored; "
        f"name its form with --input_format or --password_column, or pass --input_format={flag}"
    )


def objection(form: Form, passwords: Sequence[str]) -> str:
    """Why to refuse a file by its first passwords, before any output. Empty if there is none."""
    hashed, records = _count([*map(unescape, passwords)])
    if len(passwords) >= ENOUGH_LINES and (
        share(_SHORT_HEX.fullmatch, passwords) >= 0.9 or hashes.are_des(passwords)
    ):
        hashed = len(passwords)
    if hashed + records <= len(passwords) / 2 and _have_fields(form, passwords):
        if form.flag == "plain":
            return could_be("a table", "--password_column=NAME|NUMBER")
        records = len(passwords)
    # Other forms skip the lines that they do not explain, but a plain list would score them.
    odd, total = hashed + records, len(passwords)
    is_many = odd > total / 2 or (form.flag == "plain" and odd > max(1, total / 10))
    return _refusal(form.flag, "many", hashed > records) if is_many else ""


class Guard:
    """Counts hashes and records among all of a file's passwords, from a sample of each block."""

    def __init__(self, flag: str) -> None:
        self.thorough = False  # Set it to look at every password.
        self._flag, self._seen, self._hashes, self._records = flag, 0, 0.0, 0.0

    @property
    def suspects(self) -> int:
        return round(self._hashes + self._records)

    def add(self, passwords: Sequence[str]) -> None:
        step = len(passwords) // _SAMPLED_PER_BLOCK | 1  # Odd, since kinds of line may alternate.
        checked = list(passwords if self.thorough else passwords[::step])
        hashed, records = _count(checked)
        self._seen += len(passwords)
        self._hashes += hashed * len(passwords) / len(checked)
        self._records += records * len(passwords) / len(checked)

    def objection(self) -> str:
        is_most = self.suspects > self._seen / 2
        return _refusal(self._flag, "mostly", self._hashes > self._records) if is_most else ""
