"""Turns a file into lines of text, whatever its compression, encoding and line ends."""

import codecs
import contextlib
import itertools
import os
import re
from collections.abc import Iterator
from typing import IO

from ppsm_jax.errors import InputError
from ppsm_jax.files import containers

MAX_LINE = 1 << 16  # Characters. A longer line loses its middle, so that memory stays bounded.
KEPT_END = 1 << 11  # How much of its end it keeps: in a pot file, the password is there.
CUT = "\ud800"  # Appended to a line that was cut. No decoder gives a lone high surrogate.
PARQUET_START = b"PAR1\x15"

_MAX_NESTING = 3  # Archives within archives.
_NOT_TEXT = {
    rb"%PDF-\d": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff[\xdb\xe0-\xef]": "an image",
    rb"\x7fELF|MZ\x90\x00": "a program",
    rb"SQLite format 3\x00": "an SQLite database; export the passwords as CSV",
    rb"\x03\xd9\xa2\x9a": "a KeePass database; export it as CSV",
    rb"\xd0\xcf\x11\xe0": "an Office document; save it as CSV",
    rb"\{\\rtf\d": "a word processor's RTF document; save it as plain text",
    rb"\s*-----BEGIN |\$ANSIBLE_VAULT;|age-encryption\.org/": "encrypted text, or a key",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive; unpack it first",
    PARQUET_START: "Parquet, which only score_file reads, and only from a file that is not packed",
    rb"(?s).{257}ustar[\x00 ][0 ]": "a tar archive; unpack it first",
}
_BYTE_ORDER_MARKS = {
    "utf-8": (codecs.BOM_UTF8,),
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_CONTROL_BYTES = bytes([*range(9), *range(14, 26)])


class Lines:
    """The lines of a file, or of standard input for `-`. They can be read once."""

    def __init__(self, path: str, encoding: str | None = None) -> None:
        self.name = "standard input" if path == "-" else path
        try:
            self._file = open(0 if path == "-" else path, "rb", closefd=path != "-")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        self._size, self.ending = 0, ""  # The file's size, and its last few lines.
        with contextlib.suppress(OSError):  # A pipe has neither.
            start, self._size = self._file.tell(), self._file.seek(0, os.SEEK_END)
            tail = self._file.read(self._size - self._file.seek(max(self._size - 512, 0)))
            self.ending = tail.replace(b"\0", b"").decode("ascii", "replace")
            self._file.seek(start)
        self.containers: list[str] = []  # Such as ["zip", "gzip"], from the outside in.
        blocks = _read_and_close(self._file, self.name)
        while kind := containers.kind_of(head := next(blocks, b"")):
            if len(self.containers) == _MAX_NESTING:
                raise InputError(f"{self.name} has archives over {_MAX_NESTING} deep")
            on_disk = self._file if self._size and not self.containers else None
            blocks = containers.unpack(kind, itertools.chain([head], blocks), self.name, on_disk)
            self.containers.append(kind)
        self._blocks = itertools.chain([head], blocks)
        self.encoding = _encoding_of(head, encoding, self.name)
        self.opening = head.decode(self.encoding, "replace").removeprefix("\ufeff")

    def close(self) -> None:
        """Also frees the text that was read ahead."""
        self._file.close()
        self._blocks, self.opening = itertools.chain(), ""

    def share_read(self) -> float | None:
        """How much of the file has been read, if it has a size."""
        if not self._size:
            return None
        return 1.0 if self._file.closed else self._file.tell() / self._size

    def __iter__(self) -> Iterator[str]:
        return (line for block in self.blocks() for line in block.split("\n"))

    def blocks(self) -> Iterator[str]:
        """Many whole lines at a time, with LF between the lines and none after the last."""
        unfinished = ""
        for text in self.text():
            finished, end, unfinished = (unfinished + text).rpartition("\n")
            unfinished = shorten(unfinished, MAX_LINE + 1)
            if end:
                yield _tidied(finished)
        if unfinished:
            yield _tidied(unfinished)

    def text(self) -> Iterator[str]:
        """The text in pieces, with LF for every line end. Among LF lines, a lone CR is kept."""
        held, cr_ends_lines = "", None
        try:
            for piece in codecs.iterdecode(self._blocks, self.encoding, "surrogateescape"):
                # Up to two closing CRs wait for the next piece, which may start with their LF.
                joined = held + piece
                text = joined.removesuffix("\r").removesuffix("\r")
                held = joined[len(text) :]
                if "\r" in text:
                    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
                if cr_ends_lines is None and ("\r" in text or "\n" in text):
                    cr_ends_lines = text.count("\r") >= text.count("\n")
                yield text.replace("\r", "\n") if cr_ends_lines else text
        except UnicodeError:
            raise InputError(f"{self.name} is not {self.encoding}; see --encoding") from None
        yield held.replace("\r", "\n")


def shorten(line: str, length: int) -> str:
    """At most `length` characters: the line's start, and its end."""
    return line if len(line) <= length else line[: length - KEPT_END] + line[-KEPT_END:]


def _tidied(text: str) -> str:
    """Cuts long lines, and drops byte-order marks, also those of files joined with `cat`."""
    if "\ufeff" in text:  # This test is far quicker than the replacement.
        text = text.lstrip("\ufeff").replace("\n\ufeff", "\n")
    step = MAX_LINE // 2  # If every stretch of this size has a line end, no line is too long.
    if all(text.find("\n", at, at + step) >= 0 for at in range(0, len(text) - step, step)):
        return text
    lines = text.split("\n")
    return "\n".join(shorten(x, MAX_LINE) + CUT if len(x) > MAX_LINE else x for x in lines)


def _read_and_close(file: IO[bytes], name: str) -> Iterator[bytes]:
    try:
        with file:
            yield from iter(lambda: file.read(containers.BLOCK_BYTES), b"")
    except OSError as error:
        raise InputError(f"cannot read {name}: {error}") from None


def _encoding_of(head: bytes, named: str | None, name: str) -> str:
    """That of the byte-order mark, or else the named one, or else UTF-8. None is guessed."""
    try:
        "a".encode(named or "utf-8")  # This also refuses codecs that are not for text, as "hex".
    except (LookupError, UnicodeError):
        raise InputError(f"unknown --encoding {named!r}") from None
    # An editor may have saved RTF or a key in UTF-16, so also look without the zero bytes.
    narrow = head[:400].lstrip(b"\xff\xfe").replace(b"\0", b"").removeprefix(codecs.BOM_UTF8)
    for magic, kind in _NOT_TEXT.items():
        if re.match(magic, head) or re.match(magic, narrow):
            raise InputError(f"{name} looks like {kind}")
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if head.startswith(marks):
            return encoding
    if not named and len(head) - len(head.translate(None, _CONTROL_BYTES)) > 1 + len(head) / 25:
        raise InputError(f"{name} looks like a binary file; if it is text, name its --encoding")
    return codecs.lookup(named or "utf-8").name.removesuffix("-sig")
