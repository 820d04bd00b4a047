"""Turns a file into blocks of lines: text encodings and line ends."""

import codecs
import contextlib
import itertools
import os
import re
import stat
import sys
from collections.abc import Iterator
from typing import IO

from ppsm_jax.errors import InputError
from ppsm_jax.files import containers

BLOCK_BYTES = 1 << 18
MAX_LINE = 1 << 16  # Characters. A longer line loses its middle, so that memory stays bounded.
KEPT_END = 1 << 11  # How much of its end it keeps: in a pot file, the password is there.
CUT = "\ud800"  # Ends a line that was cut. No decoder gives a lone high surrogate.

_NOT_TEXT = {
    rb"%PDF-\d": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef]": "an image",
    rb"\x7fELF|MZ\x90\x00": "a program",
    rb"SQLite format 3\x00": "an SQLite database; export the passwords as CSV",
    rb"\x03\xd9\xa2\x9a": "a KeePass database; export it as CSV",
    rb"\xd0\xcf\x11\xe0": "an Office document; save it as CSV",
    rb"\{\\rtf\d": "a word processor's RTF document; save it as plain text",
    rb"\s*-----BEGIN |\$ANSIBLE_VAULT;|age-encryption\.org/": "encrypted text, or a key",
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
_DECLARED = re.compile(rb"""<\?xml[^>]* encoding=["']((?i:windows|iso|koi8|shift|euc|gb)[\w-]*)""")
# Windows reads the five bytes that its code page leaves out as Latin-1 does.
_WINDOWS_1252 = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))


def decode_line(raw: bytes) -> str:
    """UTF-8 if it is valid, and otherwise Windows-1252, which covers Latin-1's letters."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("latin-1").translate(_WINDOWS_1252)


def shorten(line: str, length: int) -> str:
    """At most `length` characters: the line's start, and its end."""
    return line if len(line) <= length else line[: length - KEPT_END] + line[-KEPT_END:]


def _cut_long_lines(text: str) -> str:
    step = MAX_LINE // 2  # A line that is too long must cover one of these stretches.
    if all(text.find("\n", at, at + step) >= 0 for at in range(0, len(text) - step, step)):
        return text
    return "\n".join(shorten(x, MAX_LINE) + CUT * (len(x) > MAX_LINE) for x in text.split("\n"))


class Lines:
    """The lines of a file, or of standard input for `-`, without their ends."""

    def __init__(self, path: str, encoding: str | None = None) -> None:
        self.name = "standard input" if path == "-" else path
        self.containers: list[str] = []
        self.legacy_lines = 0  # Those read as Windows-1252 because they were not UTF-8.
        self._opened = contextlib.ExitStack()
        try:
            self._file = sys.stdin.buffer if path == "-" else self._open(path)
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

    def opening(self) -> str:
        """The first block as text, to tell the form by."""
        return self._head.decode(self.encoding, "replace").removeprefix("\ufeff")

    def ending(self) -> str:
        """The ASCII of the last few lines, if the file lets one look ahead."""
        with contextlib.suppress(OSError, ValueError):
            if not self.containers and self._file.seekable():
                here = self._file.tell()
                self._file.seek(max(self._file.seek(0, os.SEEK_END) - 512, 0))
                raw = self._file.read(512)
                self._file.seek(here)
                return raw.replace(b"\0", b"").decode("ascii", "replace")
        return ""

    def _open(self, path: str) -> IO[bytes]:
        return self._opened.enter_context(open(path, "rb"))

    @contextlib.contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except containers.DAMAGE as error:
            if self.containers:
                kind = self.containers[-1]
                raise InputError(f"{self.name} is a damaged or truncated {kind} file") from None
            raise InputError(f"cannot read {self.name}: {error}") from None

    def _unwrap(self, stream: IO[bytes]) -> tuple[bytes, IO[bytes]]:
        head = stream.read(BLOCK_BYTES)
        if not (kind := containers.kind_of(head)):
            return head, stream
        if len(self.containers) == containers.MAX_DEPTH:
            raise InputError(f"{self.name} has archives over {containers.MAX_DEPTH} deep")
        self.containers.append(kind)
        return self._unwrap(containers.unpack(kind, head, stream, self.name, self._opened))

    def _detect_encoding(self) -> str:
        head = self._head
        narrow = head[:400].lstrip(b"\xff\xfe").replace(b"\0", b"")  # As re-saved in UTF-16.
        for magic, kind in _NOT_TEXT.items():
            if re.match(magic, head) or re.match(magic, narrow.removeprefix(codecs.BOM_UTF8)):
                raise InputError(f"{self.name} looks like {kind}")
        for mark, encoding in _MARKS:
            if head.startswith(mark):
                return encoding
        if declared := _DECLARED.match(head):
            with contextlib.suppress(InputError):
                return _checked(declared[1].decode())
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
        return (text.split("\n") for text in self.texts())

    def texts(self) -> Iterator[str]:
        """Blocks of whole lines, with LF between the lines and none after the last."""
        unfinished = ""
        for text in self._with_plain_ends():
            finished, end, unfinished = (unfinished + text).rpartition("\n")
            unfinished = shorten(unfinished, MAX_LINE + 1)
            if end:
                yield _cut_long_lines(self._with_legacy_lines(finished))
        if unfinished:
            yield _cut_long_lines(self._with_legacy_lines(unfinished))

    def whole(self, limit: int) -> str:
        """All of a document's text, with no line cut."""
        texts, size = [], 0
        for text in self._with_plain_ends():
            texts.append(text)
            size += len(text)
            if size > limit:
                raise InputError(f"{self.name} is a document of over {limit:,} characters; use CSV")
        return self._with_legacy_lines("".join(texts))

    def _with_plain_ends(self) -> Iterator[str]:
        """LF, CRLF and CR end a line; but in a file of LF lines, a CR inside one is kept."""
        held, cr_ends_lines = "", None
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
            yield text.replace("\r", "\n") if cr_ends_lines or last else text

    def _with_legacy_lines(self, text: str) -> str:
        if not self._fall_back or text.isascii():
            return text
        with contextlib.suppress(UnicodeEncodeError):  # It is quicker than the search.
            text.encode()
            return text
        parts, done = [], 0
        while match := _UNDECODED.search(text, done):
            start, end = text.rfind("\n", 0, match.start()) + 1, text.find("\n", match.end())
            line = text[start:] if end < 0 else text[start:end]
            parts += [text[done:start], decode_line(line.encode("utf-8", "surrogateescape"))]
            done = start + len(line)
            self.legacy_lines += 1
        return "".join([*parts, text[done:]])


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
