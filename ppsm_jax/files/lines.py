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
_MARKS = {
    "utf-8": (codecs.BOM_UTF8,),
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_CONTROLS = bytes([*range(9), *range(14, 26)])


def shorten(line: str, length: int) -> str:
    """At most `length` characters: the line's start, and its end."""
    return line if len(line) <= length else line[: length - KEPT_END] + line[-KEPT_END:]


def _tidied(text: str) -> str:
    """Cuts long lines, and drops the byte-order marks of files that were joined with `cat`."""
    if "\ufeff" in text:
        text = text.removeprefix("\ufeff").replace("\n\ufeff", "\n")
    step = MAX_LINE // 2  # A line that is too long must cover one of these stretches.
    if all(text.find("\n", at, at + step) >= 0 for at in range(0, len(text) - step, step)):
        return text
    return "\n".join(shorten(x, MAX_LINE) + CUT * (len(x) > MAX_LINE) for x in text.split("\n"))


class Lines:
    """The lines of a file, or of standard input for `-`, without their ends."""

    def __init__(self, path: str, encoding: str | None = None) -> None:
        self.name = "standard input" if path == "-" else path
        self.containers: list[str] = []
        self._opened = contextlib.ExitStack()
        try:
            self._file = sys.stdin.buffer if path == "-" else self._open(path)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        try:
            with self._reporting_damage():
                self._head, self._stream = self._unwrap(self._file)
            self.encoding = self._encoding(encoding and _checked(encoding))
        except InputError:
            self.close()
            raise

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

    def _encoding(self, named: str | None) -> str:
        """That of the byte-order mark, or else the named one, or else UTF-8. None is guessed."""
        head = self._head
        narrow = head[:400].lstrip(b"\xff\xfe").replace(b"\0", b"")  # As re-saved in UTF-16.
        for magic, kind in _NOT_TEXT.items():
            if re.match(magic, head) or re.match(magic, narrow.removeprefix(codecs.BOM_UTF8)):
                raise InputError(f"{self.name} looks like {kind}")
        encoding = next((name for name, mark in _MARKS.items() if head.startswith(mark)), named)
        if not encoding and len(head) - len(head.translate(None, _CONTROLS)) > 1 + len(head) / 25:
            raise InputError(
                f"{self.name} looks like a binary file; if it is text, name its --encoding"
            )
        return encoding or "utf-8"

    def _text(self) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(self.encoding)("surrogateescape")
        with self._reporting_damage():
            rest = iter(lambda: self._stream.read(BLOCK_BYTES), b"")
            try:
                yield decoder.decode(self._head).removeprefix("\ufeff")
                yield from map(decoder.decode, rest)
                yield decoder.decode(b"", final=True)
            except UnicodeError:
                raise InputError(f"{self.name} is not {self.encoding}; see --encoding") from None

    def blocks(self) -> Iterator[list[str]]:
        return (text.split("\n") for text in self.texts())

    def texts(self) -> Iterator[str]:
        """Blocks of whole lines, with LF between the lines and none after the last."""
        unfinished = ""
        for text in self._with_plain_ends():
            finished, end, unfinished = (unfinished + text).rpartition("\n")
            unfinished = shorten(unfinished, MAX_LINE + 1)
            if end:
                yield _tidied(finished)
        if unfinished:
            yield _tidied(unfinished)

    def whole(self, limit: int) -> str:
        """All of a document's text, with no line cut."""
        texts, size = [], 0
        for text in self._with_plain_ends():
            texts.append(text)
            size += len(text)
            if size > limit:
                raise InputError(f"{self.name} is a document of over {limit:,} characters; use CSV")
        return "".join(texts)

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


def _checked(encoding: str) -> str:
    try:
        "a".encode(encoding)  # Refuses codecs that are not for text, too.
        name = codecs.lookup(encoding).name
    except (LookupError, UnicodeError):
        raise InputError(f"unknown --encoding {encoding!r}") from None
    return "utf-8" if name == "utf-8-sig" else name
