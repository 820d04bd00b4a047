"""Turns a file into blocks of lines: decompression, text encodings and line ends."""

import bz2
import codecs
import contextlib
import gzip
import io
import itertools
import lzma
import os
import re
import shutil
import stat
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

from ppsm_jax.errors import InputError

BLOCK_BYTES = 1 << 18
MAX_LINE = 1 << 16  # Characters. A longer line is cut, so that memory stays bounded.
CUT = "\ud800"  # Ends a line that was cut. No decoder gives a lone high surrogate.

_DECOMPRESSORS: dict[bytes, Any] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_NOT_TEXT = {
    rb"%PDF-\d": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef]": "an image",
    rb"\x7fELF|MZ\x90\x00": "a program",
    rb"SQLite format 3\x00": "an SQLite database; export the passwords as CSV",
    rb"\x03\xd9\xa2\x9a": "a KeePass database; export it as CSV",
    rb"\xd0\xcf\x11\xe0": "an Office document; save it as CSV",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a 7z, RAR or Zstandard archive; unpack it first",
    rb"(?s).{257}ustar[\x00 ][0 ]": "a tar archive; unpack it first",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
# Windows reads the five bytes that its code page leaves out as Latin-1 does.
_WINDOWS_1252 = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))


def decode_line(raw: bytes) -> str:
    """UTF-8 if it is valid, and otherwise Windows-1252, which covers Latin-1's letters."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return "".join([_WINDOWS_1252[byte] for byte in raw])


class _Replay(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class Lines:
    """The lines of a file, or of standard input for `-`, without their ends."""

    def __init__(self, path: str, encoding: str | None = None) -> None:
        self.name = "standard input" if path == "-" else path
        self.containers: list[str] = []
        self.legacy_lines = 0  # Those read as Windows-1252 because they were not UTF-8.
        self._opened = contextlib.ExitStack()
        try:
            self._file = sys.stdin.buffer if path == "-" else self._enter(open(path, "rb"))  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        try:
            with self._reporting_damage():
                self._head, self._stream = self._unwrap(self._file)
            self.encoding = _checked(encoding) if encoding else self._detect_encoding()
        except InputError:
            self.close()
            raise
        self._fall_back = encoding is None and self.encoding == "utf-8"

    def close(self) -> None:
        self._opened.close()

    def share_read(self) -> float | None:
        """How much of the file has been read, if it has a size."""
        with contextlib.suppress(OSError, ValueError):
            status = os.fstat(self._file.fileno())
            if stat.S_ISREG(status.st_mode) and status.st_size:
                return self._file.tell() / status.st_size
        return None

    def _enter(self, context: Any) -> Any:
        return self._opened.enter_context(context)

    @contextlib.contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            if self.containers:
                kind = self.containers[-1]
                raise InputError(f"{self.name} is a damaged or truncated {kind} file") from None
            raise InputError(f"cannot read {self.name}: {error}") from None

    def _unwrap(self, stream: IO[bytes]) -> tuple[bytes, IO[bytes]]:
        head = stream.read(BLOCK_BYTES)
        if len(self.containers) < 3:
            whole = io.BufferedReader(_Replay(head, stream))
            for magic, opener in _DECOMPRESSORS.items():
                if re.match(magic, head):
                    names = {"bz2": "bzip2", "lzma": "xz"}
                    self.containers.append(names.get(opener.__module__, opener.__module__))
                    return self._unwrap(self._enter(opener(whole)))
            if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                self.containers.append("zip")
                in_place = stream is self._file and stream.seekable()
                return self._unwrap(self._zip_member(stream if in_place else self._spool(whole)))
        return head, stream

    def _spool(self, stream: IO[bytes]) -> IO[bytes]:
        """A zip's index is at its end, so a piped one needs a private, nameless copy."""
        copy: IO[bytes] = self._enter(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(stream, copy)
        return copy

    def _zip_member(self, stream: IO[bytes]) -> IO[bytes]:
        try:
            archive = self._enter(zipfile.ZipFile(stream))
            names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_Store", n)]
            if "[Content_Types].xml" in names or "mimetype" in names:
                raise InputError(f"{self.name} looks like an office document; save it as CSV")
            if len(names) != 1:
                raise InputError(f"{self.name} is a zip of {len(names)} files; it must hold one")
            return self._enter(archive.open(names[0]))
        except InputError:
            raise
        except (RuntimeError, ValueError):
            raise InputError(
                f"{self.name} is a zip that is encrypted or packed in an unknown way"
            ) from None

    def _detect_encoding(self) -> str:
        head = self._head
        for magic, kind in _NOT_TEXT.items():
            if re.match(magic, head):
                raise InputError(f"{self.name} looks like {kind}")
        for mark, encoding in _MARKS:
            if head.startswith(mark):
                return encoding
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) > max(1, len(head) / 5) and min(even, odd) <= max(even, odd) / 20:
            return "utf-16-le" if odd > even else "utf-16-be"
        controls = len(head) - len(head.translate(None, bytes([*range(9), *range(14, 26)])))
        if controls > max(8, len(head) / 25):
            raise InputError(
                f"{self.name} looks like a binary file; if it is text, name its --encoding"
            )
        return "utf-8"

    def _text(self) -> Iterator[str]:
        errors = "surrogateescape" if self.encoding == "utf-8" else _KEEP_BYTES
        decoder = codecs.getincrementaldecoder(self.encoding)(errors)
        with self._reporting_damage():
            rest = iter(lambda: self._stream.read(BLOCK_BYTES), b"")
            try:
                yield decoder.decode(self._head).removeprefix("\ufeff")
                yield from map(decoder.decode, rest)
                yield decoder.decode(b"", final=True)
            except UnicodeError:
                raise InputError(f"{self.name} is not {self.encoding} text") from None

    def blocks(self) -> Iterator[list[str]]:
        """LF, CRLF and CR end a line; but in a file of LF lines, a CR inside one is kept."""
        unfinished, held, cr_ends_lines = "", "", None
        for text in itertools.chain(self._text(), [None]):
            last = text is None
            text = held + (text or "")
            # The next block may bring the LF that belongs to a closing CR.
            held = "" if last else "\r" * min(len(text) - len(text.rstrip("\r")), 2)
            text = text[: len(text) - len(held)]
            if "\r" in text:
                text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
            if cr_ends_lines is None and ("\r" in text or "\n" in text):
                cr_ends_lines = text.count("\r") >= text.count("\n")
            if cr_ends_lines or last:
                text = text.replace("\r", "\n")
            lines = (unfinished + text).split("\n")
            unfinished = lines.pop()[: MAX_LINE + 1]
            if last and unfinished:
                lines.append(unfinished)
            if lines:
                yield self._repair(lines)

    def _repair(self, lines: list[str]) -> list[str]:
        if max(map(len, lines)) > MAX_LINE:
            lines = [line[:MAX_LINE] + CUT if len(line) > MAX_LINE else line for line in lines]
        if self._fall_back and not all(map(str.isascii, lines)):
            for i, line in enumerate(lines):
                if not line.isascii() and _UNDECODED.search(line) and not line.endswith(CUT):
                    lines[i] = decode_line(line.encode("utf-8", "surrogateescape"))
                    self.legacy_lines += 1
        return lines


def _keep_bytes(error: UnicodeError) -> tuple[str, int]:
    """Like `surrogateescape`, but also for the ASCII bytes of a broken UTF-16 pair."""
    assert isinstance(error, UnicodeDecodeError)
    raw = error.object[error.start : error.end]
    return raw.decode("ascii", "surrogateescape"), error.end


_KEEP_BYTES = "ppsm_keep_bytes"
codecs.register_error(_KEEP_BYTES, _keep_bytes)


def _checked(encoding: str) -> str:
    try:
        "a".encode(encoding)  # Refuses codecs that are not for text, too.
        name = codecs.lookup(encoding).name
    except (LookupError, UnicodeError):
        raise InputError(f"unknown --encoding {encoding!r}") from None
    return "utf-8" if name == "utf-8-sig" else name
