"""Pot files, and what hashcat writes with `--show`, `--username` and `--outfile-format`.

Its fields always come in one order, and any may be left out:
time, seconds, user, hash[:salt], plain, hex_plain, crack_pos.
"""

import dataclasses
import itertools
import re
from collections.abc import Sequence

from ppsm_jax.files import hashes, pwdump, records
from ppsm_jax.files.escapes import unescape
from ppsm_jax.files.lines import CUT
from ppsm_jax.files.records import ENOUGH, Fit, Form, Parsed, Record, Sample, Skipped, share

_MESSAGE = re.compile(
    r"Hash(?:file)? '|\* (?:Token|Sep|Salt|Sig|Hash)|  (?:This error|malformed|--user)"
)
_POSITION = re.compile(r"0|[1-9][0-9]{0,19}")
_ALL_HEX = re.compile(f"{hashes.HEX}+")
_NT = re.compile(f"{hashes.HEX}{{32}}")
_WALLET_KEY = re.compile(r"[5KL]\w{50,51}")  # Looks like a hash, but is what some modes crack.
_ESCAPED = b"$HEX[".hex()


@dataclasses.dataclass(frozen=True)
class Layout:
    times: int = 0  # How many fields of time lead the line.
    user: bool = False
    hashed: bool = True
    unsalted: bool = False  # Known to be, so all that follows the hash is the password.
    hex_plain: bool = False
    position: bool = False

    def form(self) -> Form:
        description = "a pot file (hash:password)"
        if self != Layout():
            names = ["time"] * self.times + ["user"] * self.user + ["hash"] * self.hashed
            names += ["password in hex" if self.hex_plain else "password"]
            description = f"hashcat's output ({':'.join(names + ['position'] * self.position)})"
        return Form(description, self.split, has_accounts=self.user, from_cracker=True, flag="pot")

    def split(self, line: str) -> Parsed:
        if _MESSAGE.match(line):
            return Skipped("of hashcat's messages")
        line, account = line.split(":", self.times)[-1], ""
        if self.position or self.hex_plain:
            line = _trimmed(line)
        if self.position:
            line, _, position = line.rpartition(":")
            if not _POSITION.fullmatch(position):
                return None
        if self.user and (not self.hashed or _has_user(line) or not hashes.starts_with_hash(line)):
            account, colon, line = line.partition(":")
            if not colon:
                return None
        if not (parts := self._hash_and_password(line)):
            return None
        digest, password = parts
        if not password and digest.lower().removeprefix("$lm$") in pwdump.NO_LM:
            return Skipped("with no LM hash")
        if "[notfound]" in password:
            return pwdump.HALF_CRACKED
        status = pwdump.status_of(account) if account and _NT.fullmatch(digest) else ""
        if hashes.is_lm_half(digest, password):
            status = records.LM_HALF
        return Record(password, 1, account or hashes.owner(digest), digest, status)

    def _hash_and_password(self, line: str) -> tuple[str, str] | None:
        digest, colon, rest = line.partition(":")
        if self.hex_plain:
            password = _from_hex(line.rpartition(":")[2])
            fits = password is not None and (colon or not self.hashed)
            return (digest * self.hashed, password or "") if fits else None
        if not self.hashed:
            return "", line
        if self.unsalted and colon and _ALL_HEX.fullmatch(digest):
            return digest, rest
        return hashes.split(line)


def _trimmed(line: str) -> str:
    """Without what cannot belong to a closing number or hex."""
    return line.removesuffix(CUT).rstrip(" \t")


def _from_hex(field: str) -> str | None:
    """As `$HEX[]`, for the reader to decode. `--show` gives the hex of that very form."""
    if not hashes.HEX_BYTES.fullmatch(field):
        return None
    return unescape(f"$HEX[{field}]") if field.lower().startswith(_ESCAPED) else f"$HEX[{field}]"


def _has_user(line: str) -> bool:
    rest = line.partition(":")[2]
    if ":" not in rest or not hashes.starts_with_hash(rest):
        return False
    return not hashes.starts_with_hash(line)


def _count_times(rows: Sequence[list[str]]) -> int:
    """Unlike numbered users, times never fall, and are either dates or start small or repeat."""

    def numbers(at: int) -> list[int]:
        fields = [row[at] for row in rows if len(row) > at + 2]
        whole = len(fields) == len(rows) and all(_POSITION.fullmatch(f) for f in fields)
        return [int(field) for field in fields] if whole else []

    first = numbers(0)
    if not first or first != sorted(first):
        return 0
    if first[0] >= 1.4e9 and first[-1] < 4e9:
        return 1 + (max(numbers(1), default=1e9) < 1e7)
    return int(first[-1] < 1e7 and (first[0] == 0 or len(set(first)) < len(first)))


def _repeats_in_hex(rows: Sequence[list[str]]) -> bool:
    def repeats(row: list[str]) -> bool:
        text = _from_hex(row[-1]) if len(row) > 1 else None
        return text is not None and unescape(text) == unescape(row[-2])

    return share(repeats, [row for row in rows if row[-1]]) > 0.5


def _ends_in_position(rows: Sequence[list[str]], hashed: bool) -> bool | None:
    """Whether a closing number is hashcat's `crack_pos`, and no password. None if it is open."""
    if share(lambda row: len(row) > 1 + hashed and _POSITION.fullmatch(row[-1]), rows) < 0.98:
        return False
    rows = [row for row in rows if len(row) > 1 + hashed and _POSITION.fullmatch(row[-1])]
    before, numbers = [row[-2] for row in rows], [int(row[-1]) for row in rows]
    many, varied = len(rows) >= ENOUGH, len({len(field) for field in before}) > 1
    if _repeats_in_hex([row[:-1] for row in rows]) or (
        varied and hashes.is_text_in_hex(before, False)
    ):
        return True
    rises = share(lambda pair: pair[0] < pair[1], list(itertools.pairwise(numbers))) >= 0.8
    rising = many and rises and len({len(row[-1]) for row in rows}) > 1
    if hashed:
        in_hex = all(_ALL_HEX.fullmatch(field) or hashes.may_be_hash(field) for field in before)
        if not rising and (in_hex or (not varied and min(numbers) >= 1000)):
            return False  # Salts, and then PINs.
        saltless = len(rows) > 1 and all(hashes.has_own_salt(":".join(row)) for row in rows)
        if not in_hex and (saltless or (many and varied)):
            return True
    else:
        pairs = all(len(row) == 2 and "@" not in row[0] for row in rows)
        early = many and min(numbers) < 100 and len(set(numbers)) == len(numbers)
        if not (pairs and (rising or early)):
            return False  # Accounts, and then PINs.
    return None


def _end_in_counts(rows: Sequence[list[str]]) -> bool:
    """As Have I Been Pwned has them. No cracker sorts its finds, and few PINs are so short."""
    if not all(len(row) == 2 and _POSITION.fullmatch(row[1]) for row in rows):
        return False
    digests, numbers = [row[0] for row in rows], [int(row[1]) for row in rows]
    is_sorted = digests == sorted(digests) or numbers == sorted(numbers, reverse=True)
    if share(lambda number: number < 100, numbers) < 0.5 and not (is_sorted and len(rows) > ENOUGH):
        return False
    return all(map(_ALL_HEX.fullmatch, digests)) and not any(hashes.proves(*row) for row in rows)


def fit(sample: Sample) -> Fit:
    """If the user named it, each line ends in `crack_pos`."""
    lines, why_not = sample.lines, ""
    rows = [_trimmed(line).split(":") for line in lines if not _MESSAGE.match(line)]
    times = _count_times(rows)
    rows = [row[times:] for row in rows]
    lines = [":".join(row) for row in rows]
    user = share(_has_user, lines) > 0.5 or (
        share(lambda row: len(row) > 2, rows) > 0.5
        and hashes.are_des([row[1] for row in rows if len(row) > 2])
    )
    hashed = user or (
        share(lambda line: ":" in line and hashes.starts_with_hash(line), lines) > 0.5
        or (share(lambda row: len(row) > 1, rows) > 0.5 and hashes.are_des([r[0] for r in rows]))
    )
    rows = [row[user:] or [""] for row in rows]
    if (position := sample.is_named or _ends_in_position(rows, hashed)) is None:
        flags = f"--input_format={'pot' if hashed else 'account'} or --input_format=crack_pos"
        why_not = (
            "ends each line in a number, which could be the password or hashcat's crack_pos; say "
            f"which with {flags}"
        )
    position = position is not False
    rows = [row[: len(row) - position] or [""] for row in rows]
    repeated = _repeats_in_hex(rows)
    hex_plain = repeated or hashes.is_text_in_hex([row[-1] for row in rows], hashed)
    if not hashed:
        user = share(lambda row: len(row) > 1 + repeated, rows) > 0.5
    elif not hex_plain and _end_in_salts(rows):
        why_not = why_not or records.uncracked("hashes with their salts", "pot")
    elif not position and _end_in_counts(rows):
        why_not = records.uncracked("hashes with their counts", "pot")
    unsalted = hashed and user and share(lambda row: len(row) == 2, rows) >= 0.6
    layout = Layout(times, user, hashed, unsalted, hex_plain, position)
    is_own = sample.is_named or ((hashed or hex_plain or position) and not sample.is_tallied)
    return Fit(layout.form(), share(layout.split, sample.lines) * is_own, why_not)


def _end_in_salts(rows: Sequence[list[str]]) -> bool:
    """No attack finds long random passwords, so a file that is full of them is not cracked."""
    last = [row[-1] for row in rows]
    if share(lambda field: hashes.may_be_hash(field) and not _WALLET_KEY.match(field), last) > 0.5:
        return True
    alike = len(set(last)) >= ENOUGH and len({len(field) for field in last}) == 1
    return alike and share(lambda f: _ALL_HEX.fullmatch(f) and not f.isdecimal(), last) > 0.8
