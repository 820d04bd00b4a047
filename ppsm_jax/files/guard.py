"""Whether what was read looks like passwords: a refusal is better than a record rated strong."""

import collections
import re
from collections.abc import Sequence

from ppsm_jax.files import hashes
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.records import ENOUGH, Form, could_be, share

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
_PARTINGS = [
    _COLON,
    *map(re.compile, [*",;\t", r"\|", "=(?=[^=])", " - ", r" (?=\S*\d)", '^".*"$']),
]
_TWO_FIELDS = re.compile(r"\S+ +\S+|.*\S {2,}\S.*")  # Such as `ada password`, or aligned columns.
_ONE_WITH_FIELDS = re.compile(r"(?:[\w.@+$\\/-]+:)*[\w.@+$\\/-]{6,}:(?!//).{4}")
_SHORT_HEX = re.compile(rf"(?!\d+$){hashes.HEX}{{16}}")
_LOOKED_AT = 100  # Characters. Any sign turns up in a random password that is long enough.
_CHECKED = 64  # Of each later block, which keeps the cost out of sight.


def _is_monotonous(text: str) -> bool:
    """Such as one key held down, which may be valid hex but is no digest."""
    return text.isdecimal() or len(set(text)) < 6


def _count(passwords: Sequence[str]) -> tuple[int, int]:
    """How many look like hashes, and how many others like records."""
    others = [text[:512] for text in passwords if not hashes.is_hash(text) or _is_monotonous(text)]
    return len(passwords) - len(others), sum(1 for text in others if _RECORD.match(text))


def _are_parted(passwords: Sequence[str], parting: re.Pattern[str]) -> bool:
    """Whether most are cut into as many fields, or nearly all into some."""
    cuts = collections.Counter(len(parting.findall(text[:_LOOKED_AT])) for text in passwords)
    whole, total = cuts.pop(0, 0), len(passwords)
    return total > 1 and (whole <= total / 10 or max(cuts.values(), default=0) > total * 0.6)


def _have_fields(form: Form, passwords: Sequence[str]) -> bool:
    if form.flag == "plain" and len(passwords) == 1:
        return bool(_ONE_WITH_FIELDS.match(passwords[0]))
    if form.flag == "plain" and share(_TWO_FIELDS.fullmatch, passwords) > 0.7:
        return True
    # Once a form has taken its own fields off, a few passwords may be alike by chance.
    is_list = form.flag == "plain" or (len(passwords) >= ENOUGH and not form.from_cracker)
    partings = [] if form.flag == "csv" else _PARTINGS if is_list else [_COLON]
    return any(_are_parted(passwords, parting) for parting in partings)


def _why_not(flag: str, how_many: str, are_hashes: bool) -> str:
    kind = "uncracked hashes" if are_hashes else "records of several fields"
    return (
        f"has {how_many} passwords that look like {kind}, which cannot be scored; "
        f"name its form with --input_format or --password_column, or pass --input_format={flag}"
    )


def objection(form: Form, passwords: Sequence[str]) -> str:
    """To the first passwords of a file, so that it is refused before any output."""
    hashed, records = _count([*map(unescape, passwords)])
    if len(passwords) >= ENOUGH and (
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
    return _why_not(form.flag, "many", hashed > records) if is_many else ""


class Guard:
    """Counts, by sampling unless it is `thorough`, a file's "passwords" that are no such thing."""

    def __init__(self, flag: str) -> None:
        self._flag, self.thorough = flag, False
        self._seen, self._hashes, self._records = 0, 0.0, 0.0

    @property
    def odd(self) -> int:
        return round(self._hashes + self._records)

    def add(self, passwords: Sequence[str]) -> None:
        checked = list(passwords[:: 1 if self.thorough else len(passwords) // _CHECKED | 1])
        hashed, records = _count(checked)
        self._seen += len(passwords)
        self._hashes += hashed * len(passwords) / len(checked)
        self._records += records * len(passwords) / len(checked)

    def objection(self) -> str:
        is_most = self.odd > self._seen / 2
        return _why_not(self._flag, "mostly", self._hashes > self._records) if is_most else ""
