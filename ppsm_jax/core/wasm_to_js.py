"""Translates the core's WebAssembly to JavaScript, for pages that forbid WebAssembly and `eval`.

WebAssembly works on a stack. The translator keeps a stack of JavaScript expressions in its place,
so `local.get 0; i32.const 1; i32.add; local.set 2` becomes `l2=(l0+1|0);`. A block becomes a
labelled block, and a branch a `break` or `continue`.

In the output, f3 is function 3, g0 a global, l2 a local, b1 a block and s0 a slot of the stack.
"""

import base64
import json
import math
from typing import NamedTuple

from ppsm_jax.core import wasm_reader
from ppsm_jax.core.wasm_opcodes import LOADS, OPERATORS, PREFIX, RUNTIME, STORES
from ppsm_jax.core.wasm_reader import F32, F64, I32, I64, Cursor, Module, Signature, Unsupported

_ZEROS = {I32: "0", I64: "0n", F32: "0", F64: "0"}
_NO_RESULT = 0x40
_EXPORTED_FUNCTION, _EXPORTED_MEMORY = 0, 2


class _Block(NamedTuple):
    is_loop: bool
    has_result: bool
    height: int  # Of the stack where it starts, and so the slot that takes its result.


def _literal(value: float, suffix: str = "") -> str:
    text = json.dumps(value) + suffix  # JSON spells Infinity and NaN as JavaScript does.
    return f"({text})" if math.copysign(1, value) < 0 else text


class _Function:
    """The translation of one function."""

    def __init__(self, module: Module, number: int) -> None:
        self._module, self._number = module, number
        self._code = Cursor(module.bodies[number])
        self._stack: list[str] = []
        self._blocks: list[_Block] = []
        self._lines: list[str] = []
        self._slot_count = 1

    def translate(self) -> str:
        signature = self._module.functions[self._number]
        parameters = [f"l{i}" for i in range(len(signature.parameters))]
        variables: list[str] = []
        for _ in range(self._code.integer()):
            count, kind = self._code.integer(), self._code.byte()
            if kind not in _ZEROS:
                raise Unsupported(f"unknown type {kind:#04x}")
            first = len(parameters) + len(variables)
            variables += [f"l{first + i}={_ZEROS[kind]}" for i in range(count)]

        self._open_block(is_loop=False, has_result=bool(signature.results))
        while self._blocks:
            self._instruction()
        if signature.results:
            self._lines.append("return s0;")

        variables += [f"s{i}" for i in range(self._slot_count)]
        heading = f"function f{self._number}({','.join(parameters)}){{"
        return "\n".join([heading, f"let {','.join(variables)};", *self._lines, "}"])

    def _pop(self) -> str:
        # Code that can never run, such as that after a branch, may pop what was never pushed.
        return self._stack.pop() if len(self._stack) > self._blocks[-1].height else "undefined"

    def _operands(self, count: int) -> list[str]:
        return [self._pop() for _ in range(count)][::-1]

    def _apply(self, template: str) -> str:
        return template.format(*self._operands(template.count("{}")))

    def _slot(self, height: int) -> str:
        self._slot_count = max(self._slot_count, height + 1)
        return f"s{height}"

    def _save_stack(self) -> None:
        """Evaluates the waiting expressions now, before a statement changes what they read."""
        for height, expression in enumerate(self._stack):
            if expression != (slot := self._slot(height)):
                self._lines.append(f"{slot}={expression};")
                self._stack[height] = slot

    def _statement(self, text: str) -> None:
        self._save_stack()
        self._lines.append(text)

    def _leave(self, text: str) -> None:
        """A statement after which the rest of the block cannot run."""
        self._statement(text)
        del self._stack[self._blocks[-1].height :]

    def _open_block(self, is_loop: bool, has_result: bool) -> None:
        label = f"b{len(self._blocks)}"
        self._statement(f"{label}:for(;;){{" if is_loop else f"{label}:{{")
        self._blocks.append(_Block(is_loop, has_result, len(self._stack)))

    def _close_block(self) -> None:
        self._save_stack()
        block = self._blocks.pop()
        self._lines.append("break}" if block.is_loop else "}")
        del self._stack[block.height :]
        if block.has_result:
            self._stack.append(self._slot(block.height))

    def _branch(self, depth: int) -> str:
        """Goes to the start of a loop, or to the end of a block. Depth 0 is the innermost."""
        number = len(self._blocks) - 1 - depth
        block = self._blocks[number]
        if block.is_loop:
            return f"continue b{number};"
        if block.has_result and self._stack:
            result = self._slot(len(self._stack) - 1)
            return f"{{{self._slot(block.height)}={result};break b{number}}}"
        return f"break b{number};"

    def _call(self, callee: str, signature: Signature) -> None:
        call = f"{callee}({','.join(self._operands(len(signature.parameters)))})"
        if signature.results:
            self._stack.append(call)
        else:
            self._statement(f"{call};")

    def _access(self, template: str) -> str:
        """A load or a store, whose instruction holds an offset to add to the address."""
        _alignment, offset = self._code.integer(), self._code.integer()
        return self._apply(template.replace("{}", f"{{}}+{offset}", 1) if offset else template)

    def _instruction(self) -> None:
        opcode = self._code.byte()
        if opcode == PREFIX:
            opcode = PREFIX << 8 | self._code.integer()
        if opcode in OPERATORS:
            self._stack.append(self._apply(OPERATORS[opcode]))
        elif opcode in LOADS:
            self._stack.append(self._access(LOADS[opcode]))
        elif opcode in STORES:
            self._statement(self._access(STORES[opcode]) + ";")
        else:
            self._other_instruction(opcode)

    def _other_instruction(self, opcode: int) -> None:
        code, push = self._code, self._stack.append
        match opcode:
            case 0x00:  # unreachable
                self._leave("trap();")
            case 0x02 | 0x03:  # block, loop
                if (result := code.byte()) != _NO_RESULT and result not in _ZEROS:
                    raise Unsupported(f"unknown type of block {result:#04x}")
                self._open_block(is_loop=opcode == 0x03, has_result=result != _NO_RESULT)
            case 0x0B:  # end
                self._close_block()
            case 0x0C:  # br
                self._leave(self._branch(code.integer()))
            case 0x0D:  # br_if
                condition = self._pop()
                self._statement(f"if({condition}){self._branch(code.integer())}")
            case 0x0E:  # br_table
                choice, depths = self._pop(), code.list_of(Cursor.integer)
                cases = "".join(f"case {i}:{self._branch(depth)}" for i, depth in enumerate(depths))
                self._leave(f"switch({choice}){{{cases}default:{self._branch(code.integer())}}}")
            case 0x0F:  # return
                self._leave(f"return {self._pop()};" if self._blocks[0].has_result else "return;")
            case 0x10:  # call
                number = code.integer()
                self._call(f"f{number}", self._module.functions[number])
            case 0x11:  # call_indirect
                signature, _table = self._module.signatures[code.integer()], code.integer()
                self._save_stack()  # JavaScript would evaluate the pointer before the arguments.
                self._call(f"table[{self._pop()}]", signature)
            case 0x1A:  # drop
                self._statement(self._apply("{};"))
            case 0x20:  # local.get
                push(f"l{code.integer()}")
            case 0x21:  # local.set
                self._statement(f"l{code.integer()}={self._pop()};")
            case 0x22:  # local.tee
                push(f"(l{code.integer()}={self._pop()})")
            case 0x23:  # global.get
                push(f"g{code.integer()}")
            case 0x24:  # global.set
                self._statement(f"g{code.integer()}={self._pop()};")
            case 0x41:  # i32.const
                push(_literal(code.integer(signed=True)))
            case 0x42:  # i64.const
                push(_literal(code.integer(signed=True), "n"))
            case 0x43:  # f32.const
                push(_literal(code.real("<f")))
            case 0x44:  # f64.const
                push(_literal(code.real("<d")))
            case 0xFC0A:  # memory.copy
                _to_memory, _from_memory = code.integer(), code.integer()
                self._statement(self._apply("copy({},{},{});"))
            case 0xFC0B:  # memory.fill
                _memory = code.integer()
                self._statement(self._apply("fill({},{},{});"))
            case _:
                raise Unsupported(f"unknown opcode {opcode:#04x} in function {self._number}")


def _exported(export: wasm_reader.Export) -> str:
    if export.kind not in (_EXPORTED_FUNCTION, _EXPORTED_MEMORY):
        raise Unsupported(f"the export {export.name} is neither a function nor the memory")
    value = f"f{export.number}" if export.kind == _EXPORTED_FUNCTION else "memory"
    return f"{json.dumps(export.name)}:{value}"


def translate(binary: bytes) -> str:
    """A JavaScript module whose `instantiate()` returns the exports, with a memory of their own."""
    module = wasm_reader.read(binary)
    lines = [
        "// Translated from the core's WebAssembly by ppsm_jax's build. Do not edit.",
        "export function instantiate() {",
        RUNTIME,
        f"memory.grow({module.memory_pages});",
    ]
    for address, content in module.data:
        lines.append(f'putBase64({address},"{base64.b64encode(content).decode()}");')
    lines += [f"let g{number}={value};" for number, value in enumerate(module.globals)]
    lines += [_Function(module, number).translate() for number in range(len(module.bodies))]
    pointers = ",".join(f"{pointer}:f{number}" for pointer, number in module.table.items())
    lines.append(f"const table={{{pointers}}};")
    lines.append(f"return {{{','.join(map(_exported, module.exports))}}};")
    return "\n".join([*lines, "}\n"])
