"""Searches Have I Been Pwned's download where it lies: one sorted file, or a folder of ranges.

Hashes are spread evenly, so where one stands can be guessed, and a few small reads find it in a
file of any size. Whatever is read is checked, as a miss in a damaged file would be an all-clear.
"""

import abc
import codecs
import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import IO

import numpy as np

from ppsm_jax.core.texts import to_bytes
from ppsm_jax.errors import InputError
from ppsm_jax.files.hashes import nt_hash

PREFIX = 5  # Digits, that name a range.
SHA1, NTLM = 40, 32  # Digits.

_READ = 768  # Bytes: some lines on either side of a guess.
_GUESSES = 6  # After so many, it halves.
_SPOT_CHECKS = 64
_LONG_LIST = 500_000  # Bytes. A list so long cannot stop short of the last hashes by chance.
_FULL_RANGE = 4000  # Bytes. Beside one so long, no range is empty by chance.
_EMPTY = len(codecs.BOM_UTF8)  # Bytes, at most, of a range file with no hash.
_FIRST_HASH = re.compile(rb"\s*([0-9A-Fa-f]*)")
_RANGE_NAME = re.compile(rf"[0-9A-Fa-f]{{{PREFIX}}}(\.txt)?")


def sha1(password: str) -> str:
    return hashlib.sha1(to_bytes(password), usedforsecurity=False).hexdigest()


class _Sorted:
    """An open file of lines HASH[:COUNT], whose hashes have so many digits."""

    def __init__(self, file: IO[bytes], name: str, digits: int) -> None:
        self._file, self._name, self._digits = file, name, digits
        self.size = os.fstat(file.fileno()).st_size
        self._line = re.compile(rb"^([0-9A-F]{%d})(?::(\d{1,15}))?\r?$" % digits, re.M)

    def lines_at(self, start: int) -> tuple[list[tuple[bytes, bytes]], int, int]:
        """The whole lines in one read, where the first starts, and where the last ends."""
        self._file.seek(before := max(start - 1, 0))
        data = self._file.read(_READ)
        first = data.find(b"\n") + 1 if start else 0
        is_last = before + len(data) >= self.size
        end = len(data) if is_last else data.rfind(b"\n") + 1
        # Some versions of the downloader write a byte-order mark before every range.
        text = data[first:end].replace(codecs.BOM_UTF8, b"").upper()
        text = text.rstrip(b"\r\n" if is_last else b"\n")
        lines = self._line.findall(text)
        if len(lines) != text.count(b"\n") + bool(text) or not (lines or is_last):
            raise InputError(
                f"{self._name} has a line that is cut, or is no HASH:COUNT, near byte {start:,}"
            )
        self.expect_order([digest for digest, _ in lines], start)
        return lines, before + first, before + end

    def expect_order(self, digests: list[bytes], near: int) -> None:
        if digests != sorted(digests):
            raise InputError(f"{self._name} is not sorted by hash, near byte {near:,}")

    def count(self, digest: bytes) -> int:
        low, high, least, most = 0, self.size, b"0" * self._digits, b"F" * self._digits
        wanted, reads = int(digest, 16), 0
        while low < high:
            share = (wanted - int(least, 16)) / max(int(most, 16) - int(least, 16), 1)
            guess = low + int((high - low) * (share if reads < _GUESSES else 0.5)) - _READ // 2
            start, reads = max(min(guess, high - _READ + 1), low), reads + 1
            lines, first, end = self.lines_at(start)
            if not lines:
                break
            # A read may reach past `high`, and then its last lines are rightly greater.
            self.expect_order([least, lines[0][0], *[lines[-1][0], most] * (end <= high)], start)
            if digest < lines[0][0]:
                high, most = first if start else 0, lines[0][0]
            elif digest > lines[-1][0]:
                low, least = end, lines[-1][0]
            else:
                return sum(int(count or 1) for own, count in lines if own == digest)
        return 0


class HashList(abc.ABC):
    def __init__(self, path: Path, digits: int) -> None:
        self.path, self.digits = path, digits
        if digits not in (SHA1, NTLM):
            raise InputError(
                f"{path} holds neither SHA-1 nor NTLM hashes, as Have I Been Pwned writes them"
            )

    def counts(self, passwords: Sequence[str]) -> np.ndarray:
        return self.counts_of_hashes([*map(sha1 if self.digits == SHA1 else nt_hash, passwords)])

    def counts_of_hashes(self, digests: Sequence[str]) -> np.ndarray:
        try:
            return np.array(self._look_up([digest.upper() for digest in digests]), np.int64)
        except OSError as error:
            raise InputError(f"cannot read the breaches in {self.path}: {error.strerror}") from None

    @abc.abstractmethod
    def _look_up(self, digests: list[str]) -> list[int]: ...


def _digits_in(path: Path) -> int:
    with open(path, "rb") as file:
        match = _FIRST_HASH.match(file.read(_READ).removeprefix(codecs.BOM_UTF8))
    return len(match[1]) if match else 0


class OneFile(HashList):
    def __init__(self, path: Path) -> None:
        super().__init__(path, _digits_in(path))
        with open(path, "rb", 0) as file:
            lines = _Sorted(file, str(path), self.digits)
            last = max(lines.size - _READ + 1, 0)
            spots = [lines.lines_at(last * i // _SPOT_CHECKS)[0] for i in range(_SPOT_CHECKS + 1)]
        firsts = [spot[0][0] for spot in spots if spot]
        lines.expect_order(firsts, 0)
        if lines.size > _LONG_LIST and firsts[0] < b"01" and firsts[-1] < b"FF":
            raise InputError(
                f"{path} stops before the last hashes, as an interrupted download does"
            )

    def _look_up(self, digests: list[str]) -> list[int]:
        with open(self.path, "rb", 0) as file:  # Its own, so that threads do not share a position.
            lines = _Sorted(file, str(self.path), self.digits)
            return [lines.count(digest.encode()) for digest in digests]


class Ranges(HashList):
    def __init__(self, path: Path) -> None:
        with os.scandir(path) as entries:
            ranges = (Path(one) for one in entries if _RANGE_NAME.fullmatch(one.name))
            example = next((one for one in ranges if one.stat().st_size > _EMPTY), None)
        super().__init__(path, PREFIX + _digits_in(example) if example else 0)
        assert example
        self._suffix, self._is_full = example.suffix, example.stat().st_size > _FULL_RANGE

    def _look_up(self, digests: list[str]) -> list[int]:
        return [self._count(digest[:PREFIX], digest[PREFIX:]) for digest in digests]

    def _count(self, prefix: str, rest: str) -> int:
        """No message names the range, which tells of the password."""
        paths = (self.path / (name + self._suffix) for name in (prefix, prefix.lower()))
        if not (path := next(filter(Path.is_file, paths), None)):
            raise InputError(f"a range file is missing from {self.path}; finish its download")
        with open(path, "rb", 0) as file:
            lines = _Sorted(file, f"a range file in {self.path}", self.digits - PREFIX)
            if self._is_full and lines.size <= _EMPTY:
                raise InputError(f"a range file in {self.path} is empty; finish its download")
            lines.lines_at(max(lines.size - _READ + 1, 0))  # It may be cut short.
            return lines.count(rest.encode())


def open_list(path: str | Path) -> HashList:
    if not str(path):
        raise InputError("the path of the breaches is empty")
    try:
        return Ranges(Path(path)) if Path(path).is_dir() else OneFile(Path(path))
    except OSError as error:
        raise InputError(f"cannot read the breaches in {path}: {error.strerror}") from None
