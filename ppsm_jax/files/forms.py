"""The line-by-line forms of a password file: how each is recognised, and how it is split."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ppsm_jax.errors import InputError


class Record(NamedTuple):
    password: str
    occurrences: int = 1
    account: str = ""


@dataclasses.dataclass(frozen=True)
class Form:
    description: str
    split: Callable[[str], Record | None]  # None for a line that does not fit.
    has_counts: bool = False
    has_accounts: bool = False


_COUNTED = re.compile(r" *([0-9]{1,15})(?:[ \t](.*))?", re.DOTALL)
_HASH = (
    r"(?:[0-9a-fA-F]{32,}|[0-9a-fA-F]{16}|\*[0-9A-F]{40}|0x[0-9a-fA-F]{32,}"
    r"|\$(?!HEX\[)[\w-]{1,24}\$[^:\s]{16,}|\{[A-Z0-9-]{3,12}\}[^:\s]{16,}"
    r"|pbkdf2_\w+\$[^:\s]{16,}|[A-Za-z0-9+/]{27,86}==?)"
)
_POT = re.compile(_HASH + ":(.*)", re.DOTALL)
_NET_NTLM = re.compile(r"[^:]+::[^:]*:[0-9a-fA-F]{16,}:[0-9a-fA-F]{32,}:[0-9a-fA-F]{16,}(?::(.*))?")
_LONG_HASH = rf"(?![0-9a-fA-F]{{16}}(?::|$)){_HASH}"  # Sixteen hex digits may be a password.
# A bare hash, account:hash, a shadow file's line, or pwdump's.
_UNCRACKED = re.compile(
    rf"{_LONG_HASH}|(?!{_HASH}:)[^:]+:(?:\d+:)?{_LONG_HASH}(?::{_LONG_HASH})?(?::\d*)*"
)
_LOCKED = re.compile(r"[^:]+:[*!x]+(?::\d*){7}")
_EMAIL = re.compile(r"[^\s:@]+@[^\s:@]+\.\w+:")
_NAMED = re.compile(r"[\w.@+$\\-]{2,64}:(?!//).")

_CLEAR_SHARE = 0.8  # Of the first lines, for a form to be taken without a flag.
_POSSIBLE_SHARE = 0.6


def _split_counted(line: str) -> Record | None:
    match = _COUNTED.fullmatch(line)
    # Digits alone are a password that lost its count, unless `uniq -c` aligned them.
    if not match or (match[2] is None and not line.startswith(" ")):
        return None
    return Record(match[2] or "", int(match[1]))


def _split_pot(line: str) -> Record | None:
    if match := _NET_NTLM.fullmatch(line):
        return None if match[1] is None else Record(match[1])
    if not (match := _POT.fullmatch(line)):
        return None
    # John's hashes begin with $ and hold their salt. Hashcat may put one in between, and
    # writes a password that has a colon as $HEX[].
    return Record(match[1] if line[0] in "${" else match[1].rpartition(":")[2])


def _split_any_pot(line: str) -> Record | None:
    return _split_pot(line) or (Record(line.rpartition(":")[2]) if ":" in line else None)


def _split_account(line: str) -> Record | None:
    account, colon, password = line.partition(":")
    return Record(password, account=account) if colon else None


PLAIN = Form("a plain list", Record)
_DETECTED_POT = Form("a pot file (hash:password)", _split_pot)
NAMED_FORMS = {
    "plain": PLAIN,
    "counted": Form("a counted list", _split_counted, has_counts=True),
    "pot": dataclasses.replace(_DETECTED_POT, split=_split_any_pot),
    "account": Form("account:password", _split_account, has_accounts=True),
}


def _is_uncracked(line: str) -> bool:
    ntlm = _NET_NTLM.fullmatch(line)
    return ntlm[1] is None if ntlm else bool(_UNCRACKED.fullmatch(line) or _LOCKED.fullmatch(line))


def ambiguous(name: str, other: str, flag: str) -> InputError:
    return InputError(
        f"{name} could be {other} or a plain list; say which with {flag} or --input_format=plain"
    )


def detect(sample: Sequence[str], name: str) -> Form:
    """The form of a file whose first lines are `sample`."""
    lines = [line for line in sample if line]

    def share(test: Callable[[str], object]) -> float:
        return sum(1 for line in lines if test(line)) / max(len(lines), 1)

    if share(_is_uncracked) >= _CLEAR_SHARE:
        raise InputError(
            f"{name} looks like uncracked hashes, which cannot be scored; "
            "if these are passwords, pass --input_format=plain"
        )
    if share(_split_pot) > 0.5:
        return _DETECTED_POT
    if share(_EMAIL.match) > 0.5:
        return NAMED_FORMS["account"]

    counted = share(_split_counted)
    aligned = share(lambda line: re.match(r" +\d+( |$)|\d+\t|\d{7,} ", line))
    if aligned > 0.5 or (counted >= _CLEAR_SHARE and _look_like_counts(lines)):
        return NAMED_FORMS["counted"]
    if counted >= _CLEAR_SHARE and len(lines) > 1:
        raise ambiguous(name, "a counted list", "--input_format=counted")

    named = share(_NAMED.match)
    if named >= _CLEAR_SHARE and len(lines) >= 20:
        return NAMED_FORMS["account"]
    if named > _POSSIBLE_SHARE and len(lines) > 1:
        raise ambiguous(name, "account:password", "--input_format=account")
    return PLAIN


def _look_like_counts(lines: Sequence[str]) -> bool:
    """Leading numbers that are sorted, or that begin many lines, are no part of passwords."""
    counts = [record.occurrences for record in map(_split_counted, lines) if record]
    return len(counts) >= 20 or (len(counts) >= 3 and counts == sorted(counts, reverse=True))
