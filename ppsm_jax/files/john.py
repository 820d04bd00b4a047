"""What `john --show` prints: each cracked line with the password in place of its hash."""

import functools
import re

from ppsm_jax.files import hashes, pwdump
from ppsm_jax.files.hashes import HEX
from ppsm_jax.files.records import Fit, Form, Parsed, Record, Sample, Skipped, share, uncracked

_TALLY = re.compile(r"(\d{1,15}) password hash(?:es)? cracked, (\d{1,15}) left")

# John does not escape a colon in a password, so the fields after it are matched from the right.
_WINDOWS = re.compile(rf"(.*?)(?::\d+)?:{pwdump.HASHES}(?P<notes>:.*|)", re.S)
_OTHERS = [
    re.compile(rf"(.*){fields}\s*", re.S)
    for fields in (
        r"(?::-?\d*){7}",  # shadow
        r":\d+:\d+:[^:]*:\d+:\d+(?::[^:]*){3}",  # BSD's master.passwd
        r":\d+:\d+:[^:]*:(?:/[^:]*)?:[^:]*",  # passwd
        rf":[^:]*:{HEX}{{16,}}:{HEX}{{32,}}:{HEX}{{16,}}",  # NetNTLM
    )
]
_LOCKED = re.compile(r"x|[*!]+(?:LK\*|NP\*|\$.*)?")
_NO_NAME, _NO_PASSWORD, _UNKNOWN_HALF = "?", "NO PASSWORD", "?" * 7


def tally(line: str) -> Skipped | None:
    """John's closing line, such as "8 password hashes cracked, 5 left"."""
    match = _TALLY.fullmatch(line.strip())
    return Skipped("of John's tally", int(match[2]), int(match[1])) if match else None


def _known_fields(rest: str) -> re.Match[str] | None:
    if rest.count(":") < 2:
        return None
    return next(filter(None, (pattern.fullmatch(rest) for pattern in (_WINDOWS, *_OTHERS))), None)


def _split(line: str, extra_fields: int = 0) -> Parsed:
    name, colon, rest = line.partition(":")
    if not colon:
        return tally(line)
    match = _known_fields(rest)
    password = match[1] if match else rest.rsplit(":", extra_fields)[0]
    account, digest, status = "" if name == _NO_NAME else name, "", ""
    if match and match.re is _WINDOWS:
        lm, digest = pwdump.stored_hashes(match)
        status = pwdump.status_of(name, match["notes"])
        # An account with no LM hash is shown as if its password were empty.
        if password in ("", _NO_PASSWORD) and digest != pwdump.BLANK_NT:
            return pwdump.not_cracked(status, "with no LM hash")
        if lm and _UNKNOWN_HALF in (password[:7], password[7:]):
            return pwdump.not_cracked(status, pwdump.HALF_CRACKED.reason)._replace(is_unjudged=True)
    return Record("" if password == _NO_PASSWORD else password, 1, account, digest, status)


def fit(sample: Sample) -> Fit:
    """John's lines end in a tally, start with `?:`, or keep the fields of a password file."""
    lines, objection = [line for line in sample.lines if not tally(line)], ""
    rests = [line.partition(":")[2] for line in lines]
    matches = list(map(_known_fields, rests))
    nameless, found = share(lambda line: line.startswith(f"{_NO_NAME}:"), lines), 1.0
    if not (sample.is_forced or sample.has_john_tally):
        found = share(lambda x: not (pwdump.parse(x) or hashes.starts_with_hash(x)), lines)
        found = min(found, max(nameless, share(bool, matches)))
        unix = [match[1] for match in matches if match and match.re is not _WINDOWS]
        hashed = share(lambda field: _LOCKED.fullmatch(field) or hashes.is_hash(field), unix)
        if hashed > 0.5 or hashes.are_des([f for f in unix if not _LOCKED.fullmatch(f)]):
            objection = uncracked(flag="john")
    # Tools such as zip2john add fields of their own, as in `a.zip:password:::::a.zip`.
    others = [rest for rest, match in zip(rests, matches, strict=True) if not match]
    have_extra = others and all("::" in rest for rest in others)
    extra = min(rest.count(":") for rest in others) if have_extra else 0
    split = functools.partial(_split, extra_fields=extra)
    description = "the output of john --show"
    form = Form(description, split, has_accounts=nameless < 1, from_cracker=True, flag="john")
    return Fit(form, found, objection)
