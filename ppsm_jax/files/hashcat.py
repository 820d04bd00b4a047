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
from ppsm_jax.files.records import ENOUGH_LINES, Fit, Form, Parsed, Record, Sample, Skipped, share

_MESSAGE = re.compile(
    r"Hash(?:file)? '|\* (?:Token|Sep|Salt|Sig|Hash)|  (?:This error|malformed|--user)"
)
_POSITION = re.compile(r"0|[1-9][0-9]{0,19}")
_ALL_HEX = re.compile(f"{hashes.HEX}+")
_NT = re.compile(f"{hashes.HEX}{{32}}")
_WALLET_KEY = re.compile(r"[5KL]\w{50,51}")  # Looks like a hash, but is what some modes crack.
_HEX_OF_ESCAPE = b"$HEX[".hex()


@dataclasses.dataclass(frozen=True)
class Layout:
    """Which of those fields a file has."""

    times: int = 0  # How many fields of time lead the line.
    user: bool = False
    hashed: bool = True
    unsalted: bool = False  # If so, all that follows the hash is the password.
    hex_plain: bool = False
    position: bool = False

    def form(self) -> Form:
        plain = "password in hex" if self.hex_plain else "password"
        present = {"user": self.user, "hash": self.hashed, plain: True, "position": self.position}
        fields = ["time"] * self.times + [name for name in present if present[name]]
        kind = "a pot file" if self == Layout() else "hashcat's output"
        text = f"{kind} ({':'.join(fields)})"
        return Form(text, self.split, has_accounts=self.user, from_cracker=True, flag="pot")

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
            if password is None or (self.hashed and not colon):
                return None
            return digest if self.hashed else "", password
        if not self.hashed:
            return "", line
        if self.unsalted and colon and _ALL_HEX.fullmatch(digest):
            return digest, rest
        return hashes.split(line)


def _trimmed(line: str) -> str:
    """Without trailing spaces, which cannot belong to a closing number or to hex."""
    return line.removesuffix(CUT).rstrip(" \t")


def _from_hex(field: str) -> str | None:
    """hex_plain as `$HEX[]`. `--show` may give the hex of a text that is `$HEX[…]` already."""
    if not hashes.HEX_BYTES.fullmatch(field):
        return None
    return (
        unescape(f"$HEX[{field}]") if field.lower().startswith(_HEX_OF_ESCAPE) else f"$HEX[{field}]"
    )


def _has_user(line: str) -> bool:
    rest = line.partition(":")[2]
    return ":" in rest and hashes.starts_with_hash(rest) and not hashes.starts_with_hash(line)


def _count_times(rows: Sequence[list[str]]) -> int:
    """How many leading fields are times. Unlike numbered users, times never decrease."""

    def numbers(at: int) -> list[int]:
        fields = [row[at] for row in rows if len(row) > at + 2]
        whole = len(fields) == len(rows) and all(_POSITION.fullmatch(f) for f in fields)
        return [int(field) for field in fields] if whole else []

    first = numbers(0)
    if not first or first != sorted(first):
        return 0
    if first[0] >= 1.4e9 and first[-1] < 4e9:  # Unix times, which elapsed seconds may follow.
        return 2 if max(numbers(1), default=1e9) < 1e7 else 1
    are_seconds = first[-1] < 1e7 and (first[0] == 0 or len(set(first)) < len(first))
    return 1 if are_seconds else 0


def _repeats_in_hex(rows: Sequence[list[str]]) -> bool:
    """Whether the last field is the one before it in hex, as in `cafe:63616665`."""

    def repeats(row: list[str]) -> bool:
        text = _from_hex(row[-1]) if len(row) > 1 else None
        return text is not None and unescape(text) == unescape(row[-2])

    return share(repeats, [row for row in rows if row[-1]]) > 0.5


def _ends_in_position(all_rows: Sequence[list[str]], hashed: bool) -> bool | None:
    """Whether the 42 of `hash:otter:42` is `crack_pos`, and not a PIN. None if it is unclear."""
    rows = [r for r in all_rows if len(r) >= (3 if hashed else 2) and _POSITION.fullmatch(r[-1])]
    if len(rows) / max(len(all_rows), 1) < 0.98:
        return False
    before, numbers = [row[-2] for row in rows], [int(row[-1]) for row in rows]
    many, varied = len(rows) >= ENOUGH_LINES, len({len(field) for field in before}) > 1
    follows_hex_plain = varied and hashes.is_text_in_hex(before, False)
    if follows_hex_plain or _repeats_in_hex([row[:-1] for row in rows]):
        return True
    rises = share(lambda pair: pair[0] < pair[1], list(itertools.pairwise(numbers))) >= 0.8
    rising = many and rises and len({len(row[-1]) for row in rows}) > 1
    if hashed:
        in_hex = all(_ALL_HEX.fullmatch(field) or hashes.may_be_hash(field) for field in before)
        if not rising and (in_hex or (not varied and min(numbers) >= 1000)):
            return False  # hash:salt:PIN
        saltless = len(rows) > 1 and all(hashes.has_own_salt(":".join(row)) for row in rows)
        if not in_hex and (saltless or (many and varied)):
            return True
    else:
        pairs = all(len(row) == 2 and "@" not in row[0] for row in rows)
        early = many and min(numbers) < 100 and len(set(numbers)) == len(numbers)
        if not (pairs and (rising or early)):
            return False  # account:PIN
    return None


def _end_in_counts(rows: Sequence[list[str]]) -> bool:
    """Whether it is Have I Been Pwned's hash:count. A pot file is unsorted, and PINs are longer."""
    if not all(len(row) == 2 and _POSITION.fullmatch(row[1]) for row in rows):
        return False
    digests, numbers = [row[0] for row in rows], [int(row[1]) for row in rows]
    is_sorted = digests == sorted(digests) or numbers == sorted(numbers, reverse=True)
    if share(lambda number: number < 100, numbers) < 0.5 and not (
        is_sorted and len(rows) > ENOUGH_LINES
    ):
        return False
    return all(map(_ALL_HEX.fullmatch, digests)) and not any(
        hashes.is_hash_of(*row) for row in rows
    )


def fit(sample: Sample) -> Fit:
    """Works out the layout, from the outer fields inwards. To force it is to say `crack_pos`."""
    rows = [_trimmed(line).split(":") for line in sample.lines if not _MESSAGE.match(line)]
    times, objection = _count_times(rows), ""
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
    if user:
        rows = [row[1:] or [""] for row in rows]
    if (position := sample.is_forced or _ends_in_position(rows, hashed)) is None:
        position, other = True, "pot" if hashed else "account"
        objection = (
            "ends each line in a number, which could be the password or hashcat's crack_pos; say "
            f"which with --input_format={other} or --input_format=crack_pos"
        )
    if position:
        rows = [row[:-1] or [""] for row in rows]
    repeated = _repeats_in_hex(rows)
    hex_plain = repeated or hashes.is_text_in_hex([row[-1] for row in rows], hashed)
    if not hashed:
        user = share(lambda row: len(row) > (2 if repeated else 1), rows) > 0.5
    elif not hex_plain and _end_in_salts(rows):
        objection = objection or records.uncracked("hashes with their salts", "pot")
    elif not position and _end_in_counts(rows):
        objection = records.uncracked("hashes with their counts", "pot")
    unsalted = hashed and user and share(lambda row: len(row) == 2, rows) >= 0.6
    layout = Layout(times, user, hashed, unsalted, hex_plain, position)
    fits = sample.is_forced or ((hashed or hex_plain or position) and not sample.has_john_tally)
    return Fit(layout.form(), share(layout.split, sample.lines) if fits else 0, objection)


def _end_in_salts(rows: Sequence[list[str]]) -> bool:
    """Whether it is uncracked hash:salt. No attack finds a file full of long random passwords."""
    last = [row[-1] for row in rows]
    if share(lambda field: hashes.may_be_hash(field) and not _WALLET_KEY.match(field), last) > 0.5:
        return True
    alike = len(set(last)) >= ENOUGH_LINES and len({len(field) for field in last}) == 1
    return alike and share(lambda f: _ALL_HEX.fullmatch(f) and not f.isdecimal(), last) > 0.8
