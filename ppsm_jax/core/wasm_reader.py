"""Reads the parts of a WebAssembly module that `wasm_to_js.py` needs.

The format is described at https://webassembly.github.io/spec/core/binary/. This reads only what
Clang writes for the core: no imports, one memory and one table of functions.
"""

import dataclasses
import struct
from collections.abc import Callable
from typing import NamedTuple, TypeVar

T = TypeVar("T")

I32, I64, F32, F64 = 0x7F, 0x7E, 0x7D, 0x7C
_HEADER = b"\0asm\1\0\0\0"
_I32_CONST, _END = 0x41, 0x0B


class Unsupported(ValueError):
    """The module uses a part of WebAssembly that is not translated."""


class Cursor:
    """Reads values one after another from some bytes."""

    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    def at_end(self) -> bool:
        return self._position >= len(self._data)

    def take(self, size: int) -> bytes:
        self._position += size
        return self._data[self._position - size : self._position]

    def byte(self) -> int:
        return self.take(1)[0]

    def integer(self, signed: bool = False) -> int:
        """In LEB128: seven bits a byte, lowest first. The eighth bit says that more follow."""
        value = bits = 0
        while True:
            byte = self.byte()
            value |= (byte & 0x7F) << bits
            bits += 7
            if byte < 0x80:
                is_negative = signed and byte & 0x40
                return value - (1 << bits) if is_negative else value

    def real(self, form: str) -> float:
        return struct.unpack(form, self.take(struct.calcsize(form)))[0]

    def sized(self) -> bytes:
        return self.take(self.integer())

    def list_of(self, read_item: Callable[["Cursor"], T]) -> list[T]:
        return [read_item(self) for _ in range(self.integer())]

    def expect(self, expected: int, what: str) -> None:
        if (found := self.byte()) != expected:
            raise Unsupported(f"unknown {what} {found:#04x}")


class Signature(NamedTuple):
    parameters: bytes  # One type in each byte, such as I32.
    results: bytes


class Export(NamedTuple):
    name: str
    kind: int
    number: int


@dataclasses.dataclass
class Module:
    signatures: list[Signature] = dataclasses.field(default_factory=list)
    functions: list[Signature] = dataclasses.field(default_factory=list)
    bodies: list[bytes] = dataclasses.field(default_factory=list)  # One for each function.
    memory_pages: int = 0
    globals: list[int] = dataclasses.field(default_factory=list)  # Their first values.
    exports: list[Export] = dataclasses.field(default_factory=list)
    table: dict[int, int] = dataclasses.field(default_factory=dict)  # Pointer: function's number.
    data: list[tuple[int, bytes]] = dataclasses.field(default_factory=list)  # Address, content.


def _constant(cursor: Cursor) -> int:
    cursor.expect(_I32_CONST, "kind of constant")
    value = cursor.integer(signed=True)
    cursor.expect(_END, "opcode in a constant")
    return value


def _signature(cursor: Cursor) -> Signature:
    cursor.expect(0x60, "kind of type")
    signature = Signature(cursor.sized(), cursor.sized())
    if len(signature.results) > 1:
        raise Unsupported("a function has several results")
    return signature


def _memory_pages(cursor: Cursor) -> int:
    cursor.expect(0, "kind of memory")
    return cursor.integer()


def _global(cursor: Cursor) -> int:
    cursor.expect(I32, "type of global")
    cursor.byte()  # Whether it may change.
    return _constant(cursor)


def _export(cursor: Cursor) -> Export:
    return Export(cursor.sized().decode(), cursor.byte(), cursor.integer())


def _table_entries(cursor: Cursor) -> dict[int, int]:
    cursor.expect(0, "kind of element segment")
    start = _constant(cursor)
    return dict(enumerate(cursor.list_of(Cursor.integer), start))


def _data_segment(cursor: Cursor) -> tuple[int, bytes]:
    cursor.expect(0, "kind of data segment")
    return _constant(cursor), cursor.sized()


def read(binary: bytes) -> Module:
    cursor, module = Cursor(binary), Module()
    if cursor.take(len(_HEADER)) != _HEADER:
        raise Unsupported("not a WebAssembly module")
    while not cursor.at_end():
        number, section = cursor.byte(), Cursor(cursor.sized())
        match number:
            case 0 | 4 | 12:  # Notes for tools, the table's size, and the count of data segments.
                pass
            case 1:
                module.signatures = section.list_of(_signature)
            case 3:
                module.functions = [module.signatures[i] for i in section.list_of(Cursor.integer)]
            case 5:
                (module.memory_pages,) = section.list_of(_memory_pages)
            case 6:
                module.globals = section.list_of(_global)
            case 7:
                module.exports = section.list_of(_export)
            case 9:
                for entries in section.list_of(_table_entries):
                    module.table.update(entries)
            case 10:
                module.bodies = section.list_of(Cursor.sized)
            case 11:
                module.data = section.list_of(_data_segment)
            case _:
                raise Unsupported(f"unknown section {number}")
    return module
