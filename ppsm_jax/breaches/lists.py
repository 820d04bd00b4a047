"""Searches Have I Been Pwned's download where it lies: one sorted file, or a folder of ranges.

Hashes are spread evenly, so an interpolation search finds one with a few small reads, in a file
of any size. All that is read is checked, since a miss in a damaged file would pass as safe.
"""

import abc
import codecs
import hashlib
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from ppsm_jax.core.texts import to_bytes
from ppsm_jax.errors import InputError
from ppsm_jax.files.hashes import nt_hash

PREFIX = 5  # A range is all the hashes that start with the same five digits.
SHA1_DIGITS, NTLM_DIGITS = 40, 32

_READ_BYTES = 768  # Some lines on either side of where the hash should be.
_MAX_INTERPOLATIONS = 6  # Then the search bisects, in case the hashes are spread unevenly.
_SPOT_CHECKS = 64
_LONG_LIST = 500_000  # Bytes. If a list so long has no hash from FF… on, it was cut short.
_FULL_RANGE = 4000  # Bytes. If one range is so long, an empty one is a failed download.
_EMPTY = len(codecs.BOM_UTF8)  # Bytes, at most, of a range file with no hash.
_FIRST_HASH = re.compile(rb"\s*([0-9A-Fa-f]*)")
_RANGE_NAME = re.compile(rf"[0-9A-Fa-f]{{{PREFIX}}}(\.txt)?")


def sha1(password: str) -> str:
    return hashlib.sha1(to_bytes(password), usedforsecurity=False).hexdigest()


class _SortedFile:
    """An open file of lines HASH[:COUNT], whose hashes have so many digits."""

    def __init__(self, file: IO[bytes], name: str, digits: int) -> None:
        self._file, self._name, self._digits = file, name, digits
        self.size = os.fstat(file.fileno()).st_size
        self._line = re.compile(rb"^([0-9A-F]{%d})(?::(\d{1,15}))?\r?$" % digits, re.M)

    def lines_at(self, start: int) -> tuple[list[tuple[bytes, bytes]], int, int]:
        """The whole lines in one read, where the first starts, and where the last ends."""
        self._file.seek(before := max(start - 1, 0))
        data = self._file.read(_READ_BYTES)
        first = data.find(b"\n") + 1 if start else 0
        is_last = before + len(data) >= self.size
        end = len(data) if is_last else data.rfind(b"\n") + 1
        # Some versions of the downloader write a byte-order mark before every range.
        text = data[first:end].replace(codecs.BOM_UTF8, b"").upper()
        text = text.rstrip(b"\r\n" if is_last else b"\n")
        lines = self._line.findall(text)
        expected = text.count(b"\n") + 1 if text else 0
        if len(lines) != expected or not (lines or is_last):
            raise InputError(
                f"{self._name} has a line that is cut, or is no HASH:COUNT, near byte {start:,}"
            )
        self.expect_order([digest for digest, _ in lines], start)
        return lines, before + first, before + end

    def expect_order(self, digests: list[bytes], near: int) -> None:
        if digests != sorted(digests):
            raise InputError(f"{self._name} is not sorted by hash, near byte {near:,}")

    def count(self, digest: bytes) -> int:
        # The hash is between the bytes `low` and `high`, where the hashes are `least` and `most`.
        low, high, least, most = 0, self.size, b"0" * self._digits, b"F" * self._digits
        wanted, reads = int(digest, 16), 0
        while low < high:
            share = (wanted - int(least, 16)) / max(int(most, 16) - int(least, 16), 1)
            middle = low + int((high - low) * (share if reads < _MAX_INTERPOLATIONS else 0.5))
            start = max(min(middle - _READ_BYTES // 2, high - _READ_BYTES + 1), low)
            reads += 1
            lines, first, end = self.lines_at(start)
            if not lines:
                break
            self.expect_order([least, lines[0][0]], start)
            if end <= high:  # A read that reaches past `high` rightly ends above `most`.
                self.expect_order([lines[-1][0], most], start)
            if digest < lines[0][0]:
                high, most = first if start else 0, lines[0][0]
            elif digest > lines[-1][0]:
                low, least = end, lines[-1][0]
            else:
                return sum(int(count or 1) for own, count in lines if own == digest)
        return 0


class HashList(abc.ABC):
    def __init__(self, path: Path, digits: int) -> None:
        self.path, self.digits, self._absolute = path, digits, path.absolute()
        if digits not in (SHA1_DIGITS, NTLM_DIGITS):
            raise InputError(
                f"{path} holds neither SHA-1 nor NTLM hashes, as Have I Been Pwned writes them"
            )

    def __reduce__(self) -> tuple[Any, ...]:
        """It is too large to pickle, so the other process opens the same path."""
        return open_list, (self._absolute,)

    def counts(self, passwords: Sequence[str]) -> np.ndarray:
        return self.counts_of_hashes(
            [*map(sha1 if self.digits == SHA1_DIGITS else nt_hash, passwords)]
        )

    def counts_of_hashes(self, digests: Sequence[str]) -> np.ndarray:
        try:
            return np.array(self._look_up([digest.upper() for digest in digests]), np.int64)
        except OSError as error:
            raise InputError(f"cannot read the breaches in {self.path}: {error.strerror}") from None

    @abc.abstractmethod
    def _look_up(self, digests: list[str]) -> list[int]: ...


def _digits_in(path: Path) -> int:
    with open(path, "rb") as file:
        match = _FIRST_HASH.match(file.read(_READ_BYTES).removeprefix(codecs.BOM_UTF8))
    return len(match[1]) if match else 0


class _OneFile(HashList):
    def __init__(self, path: Path) -> None:
        super().__init__(path, _digits_in(path))
        with open(path, "rb", 0) as file:
            lines = _SortedFile(file, str(path), self.digits)
            last = max(lines.size - _READ_BYTES + 1, 0)
            spots = [lines.lines_at(last * i // _SPOT_CHECKS)[0] for i in range(_SPOT_CHECKS + 1)]
        firsts = [spot[0][0] for spot in spots if spot]
        lines.expect_order(firsts, 0)
        if lines.size > _LONG_LIST and firsts[0] < b"01" and firsts[-1] < b"FF":
            raise InputError(
                f"{path} stops before the last hashes, as an interrupted download does"
            )

    def _look_up(self, digests: list[str]) -> list[int]:
        with open(self.path, "rb", 0) as file:  # Its own, so that threads do not share a position.
            lines = _SortedFile(file, str(self.path), self.digits)
            return [lines.count(digest.encode()) for digest in digests]


class _RangeFolder(HashList):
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
        """No error names the range, since its name is a part of the password's hash."""
        paths = (self.path / (name + self._suffix) for name in (prefix, prefix.lower()))
        if not (path := next(filter(Path.is_file, paths), None)):
            raise InputError(f"a range file is missing from {self.path}; finish its download")
        with open(path, "rb", 0) as file:
            lines = _SortedFile(file, f"a range file in {self.path}", self.digits - PREFIX)
            if self._is_full and lines.size <= _EMPTY:
                raise InputError(f"a range file in {self.path} is empty; finish its download")
            lines.lines_at(max(lines.size - _READ_BYTES + 1, 0))  # Fails if the file is cut.
            return lines.count(rest.encode())


def open_list(path: str | Path) -> HashList:
    if not str(path):
        raise InputError("the path of the breaches is empty")
    try:
        return _RangeFolder(Path(path)) if Path(path).is_dir() else _OneFile(Path(path))
    except OSError as error:
        raise InputError(f"cannot read the breaches in {path}: {error.strerror}") from None
