"""Unpacks gzip, zstd, bzip2, xz and zip a block at a time, and notices damage anywhere in one."""

import bz2
import importlib
import lzma
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from ppsm_jax.errors import InputError

BLOCK_BYTES = 1 << 18
MAX_SPOOLED_BYTES = 4 << 30

_WINDOW_LOG_MAX = 100  # zstd's number for the limit that `--long=31` needs raised.
_MAGIC_NUMBERS = {
    "gzip": rb"\x1f\x8b\x08",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # pzstd starts with a skippable frame.
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zip": rb"PK(\x03\x04|\x05\x06)",
}
_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "gzip": lambda: zlib.decompressobj(wbits=31),
    "zstd": lambda: zstd().ZstdDecompressor(None, {_WINDOW_LOG_MAX: 31}),
    "bzip2": bz2.BZ2Decompressor,
    "xz": lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=1 << 30),
}


def zstd() -> Any:
    """The module, which is imported only when it is needed."""
    package = "compression" if sys.version_info >= (3, 14) else "backports"
    return importlib.import_module(f"{package}.zstd")


def kind_of(head: bytes) -> str | None:
    return next((kind for kind, magic in _MAGIC_NUMBERS.items() if re.match(magic, head)), None)


def unpack(kind: str, data: Iterator[bytes], name: str, file: IO[bytes] | None) -> Iterator[bytes]:
    """The content of `data`, in blocks. `file` holds the same bytes, if they are on a disk."""
    block, own_error = bytearray(), zstd().ZstdError if kind == "zstd" else zlib.error
    try:
        for piece in _unzip(data, name, file) if kind == "zip" else _decompress(data, kind):
            block += piece
            if len(block) >= BLOCK_BYTES:
                yield bytes(block)
                block.clear()
    except (EOFError, OSError, own_error, lzma.LZMAError, zipfile.BadZipFile):
        raise InputError(f"{name} is a damaged or truncated {kind} file") from None
    yield bytes(block)


def _decompress(blocks: Iterator[bytes], kind: str) -> Iterator[bytes]:
    """Reads every stream of `cat a.xz b.xz`. `lzma.open` would stop quietly at a damaged b."""
    decompressor = None
    for data in blocks:
        while decompressor or (data := data.lstrip(b"\0")):  # Zeros may pad the streams.
            decompressor = decompressor or _DECOMPRESSORS[kind]()
            piece = decompressor.decompress(data, BLOCK_BYTES)
            yield piece
            data = getattr(decompressor, "unconsumed_tail", b"")  # Only zlib hands input back.
            if decompressor.eof:
                data, decompressor = decompressor.unused_data, None
            elif not piece:
                break
    if decompressor:
        raise EOFError


def _unzip(blocks: Iterator[bytes], name: str, file: IO[bytes] | None) -> Iterator[bytes]:
    if file is None:  # A zip's index is at its end, so a piped one is copied to a nameless file.
        with tempfile.TemporaryFile() as copy:
            for block in blocks:
                copy.write(block)
                if copy.tell() > MAX_SPOOLED_BYTES:
                    raise InputError(f"{name} holds a zip of over 4 GB; unpack it first")
            yield from _unzip(blocks, name, copy)
        return
    try:
        archive = zipfile.ZipFile(file)
        names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_Store", n)]
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise InputError(f"{name} looks like an office document; save it as CSV")
        # A 1Password export also holds its attributes, and attached files.
        names = [n for n in names if re.fullmatch(r"([^/]+/)?export\.data", n)] or names
        if len(names) != 1:
            raise InputError(f"{name} is a zip of {len(names)} files; it must hold one")
        member: Any = archive.open(names[0])
    except InputError:
        raise
    except (RuntimeError, ValueError):
        raise InputError(f"{name} is a zip that is encrypted or packed in an unknown way") from None
    # For bzip2 and LZMA, zipfile sets no limit on what one read unpacks to, so reads are tiny.
    method = archive.getinfo(names[0]).compress_type
    member.MIN_READ_SIZE = 128 if method in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA) else BLOCK_BYTES
    yield from iter(lambda: member.read(member.MIN_READ_SIZE), b"")
