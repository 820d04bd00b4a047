"""Translates the core's WebAssembly to JavaScript, for pages that forbid WebAssembly and `eval`.

WebAssembly works on a stack. The translator keeps a stack of JavaScript expressions in its place,
so `local.get 0; i32.const 1; i32.add; local.set 2` becomes `l2=(l0+1|0);`. A block becomes a
labelled block, and a branch a `break` or `continue`.

In the output, f3 is function 3, g0 a global, l2 a local, b1 a block and s0 a slot of the stack.

usage: python -m ppsm_jax.core.wasm_to_js < MODULE.wasm > MODULE.js
"""

import base64
import io
import json
import math
import struct
import sys
from typing import Any, NamedTuple

from pywasm import opcode
from pywasm.core import Expr, FuncType, Inst, ModuleDesc

from ppsm_jax.core.wasm_opcodes import LOADS, OPERATORS, RUNTIME, STORES

_ZEROS = {"i32": "0", "i64": "0n", "f32": "0", "f64": "0"}
_FUNCTION, _MEMORY = 0, 2  # Kinds of export.


class Unsupported(ValueError):
    """The module uses a part of WebAssembly that Clang does not write for the core."""


class _Block(NamedTuple):
    is_loop: bool
    has_result: bool
    height: int  # Of the stack where it starts, and so the slot that takes its result.


def _literal(value: float, suffix: str = "") -> str:
    text = json.dumps(value) + suffix  # JSON spells Infinity and NaN as JavaScript does.
    return f"({text})" if math.copysign(1, value) < 0 else text


class _Function:
    """The translation of one function."""

    def __init__(self, module: ModuleDesc, number: int) -> None:
        self._module, self._number = module, number
        self._stack: list[str] = []
        self._blocks: list[_Block] = []
        self._lines: list[str] = []
        self._slot_count = 1

    def translate(self) -> str:
        function = self._module.func[self._number]
        signature = self._module.type[function.type]
        self._block(function.expr.data, is_loop=False, has_result=bool(signature.rets))
        if signature.rets:
            self._lines.append("return s0;")

        parameters = [f"l{i}" for i in range(len(signature.args))]
        zeros = [_ZEROS[repr(group.type)] for group in function.locals for _ in range(group.n)]
        variables = [f"l{i}={zero}" for i, zero in enumerate(zeros, len(parameters))]
        variables += [f"s{i}" for i in range(self._slot_count)]
        heading = f"function f{self._number}({','.join(parameters)}){{"
        return "\n".join([heading, f"let {','.join(variables)};", *self._lines, "}"])

    def _pop(self) -> str:
        # Code that can never run, such as that after a branch, may pop what was never pushed.
        return self._stack.pop() if len(self._stack) > self._blocks[-1].height else "undefined"

    def _operands(self, count: int) -> list[str]:
        return [self._pop() for _ in range(count)][::-1]

    def _apply(self, template: str, offset: int = 0) -> str:
        """Fills a template from the stack. A load or a store adds an `offset` to its address."""
        if offset:
            template = template.replace("{}", f"{{}}+{offset}", 1)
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

    def _block(self, body: list[Inst], is_loop: bool, has_result: bool) -> None:
        label, height = f"b{len(self._blocks)}", len(self._stack)
        self._statement(f"{label}:for(;;){{" if is_loop else f"{label}:{{")
        self._blocks.append(_Block(is_loop, has_result, height))
        for instruction in body:
            self._instruction(opcode.name[instruction.opcode], instruction.args)
        self._leave("break}" if is_loop else "}")
        self._blocks.pop()
        if has_result:
            self._stack.append(self._slot(height))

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

    def _call(self, callee: str, signature: FuncType) -> None:
        call = f"{callee}({','.join(self._operands(len(signature.args)))})"
        if signature.rets:
            self._stack.append(call)
        else:
            self._statement(f"{call};")

    def _instruction(self, name: str, arguments: list) -> None:
        module, push = self._module, self._stack.append
        instruction: list[Any] = [name, *arguments]
        match instruction:
            case [_] if name in OPERATORS:
                push(self._apply(OPERATORS[name]))
            case [_, _alignment, offset] if name in LOADS:
                push(self._apply(LOADS[name], offset))
            case [_, _alignment, offset] if name in STORES:
                self._statement(self._apply(STORES[name], offset) + ";")
            case ["unreachable"]:
                self._leave("trap();")
            case ["block" | "loop", result, body] if repr(result) in ("empty", *_ZEROS):
                self._block(body, is_loop=name == "loop", has_result=repr(result) != "empty")
            case ["br", depth]:
                self._leave(self._branch(depth))
            case ["br_if", depth]:
                self._statement(f"if({self._pop()}){self._branch(depth)}")
            case ["br_table", depths, default]:
                choice = self._pop()
                cases = "".join(f"case {i}:{self._branch(depth)}" for i, depth in enumerate(depths))
                self._leave(f"switch({choice}){{{cases}default:{self._branch(default)}}}")
            case ["return"]:
                self._leave(f"return {self._pop()};" if self._blocks[0].has_result else "return;")
            case ["call", number]:
                self._call(f"f{number}", module.type[module.func[number].type])
            case ["call_indirect", signature, _table]:
                self._save_stack()  # JavaScript would evaluate the pointer before the arguments.
                self._call(f"table[{self._pop()}]", module.type[signature])
            case ["drop"]:
                self._statement(self._apply("{};"))
            case ["local.get" | "global.get", number]:
                push(f"{name[0]}{number}")
            case ["local.set" | "global.set", number]:
                self._statement(f"{name[0]}{number}={self._pop()};")
            case ["local.tee", number]:
                push(f"(l{number}={self._pop()})")
            case ["i32.const", value]:
                push(_literal(value))
            case ["i64.const", value]:
                push(_literal(value, "n"))
            case ["f32.const", bits]:
                push(_literal(*struct.unpack("f", struct.pack("i", bits))))
            case ["f64.const", bits]:
                push(_literal(*struct.unpack("d", struct.pack("q", bits))))
            case ["memory.copy"]:
                self._statement(self._apply("copy({},{},{});"))
            case ["memory.fill"]:
                self._statement(self._apply("fill({},{},{});"))
            case _:
                raise Unsupported(f"unknown instruction {name} in function {self._number}")


def _constant(expression: Expr) -> int:
    """The number in an expression such as `i32.const 1024` or `ref.func 3`."""
    (instruction,) = expression.data
    return instruction.args[0]


def translate(binary: bytes) -> str:
    """A JavaScript module whose `instantiate()` returns the exports, with a memory of their own."""
    module = ModuleDesc.from_reader(io.BytesIO(binary))
    if module.imps or module.star >= 0 or any(len(kind.rets) > 1 for kind in module.type):
        raise Unsupported("it has an import, a start function, or a function with several results")
    lines = [
        "// Translated from the core's WebAssembly by ppsm_jax's build. Do not edit.",
        "export function instantiate() {",
        RUNTIME,
        f"memory.grow({module.mems[0].limits.n});",
    ]
    for segment in module.data:
        content = base64.b64encode(segment.init).decode()
        lines.append(f'putBase64({_constant(segment.offset)},"{content}");')
    lines += [f"let g{number}={_constant(one.init)};" for number, one in enumerate(module.glob)]
    lines += [_Function(module, number).translate() for number in range(len(module.func))]
    pointers = (
        f"{pointer}:f{_constant(function)}"
        for segment in module.elem
        for pointer, function in enumerate(segment.init, _constant(segment.offset))
    )
    exports = (
        json.dumps(one.name) + {_FUNCTION: f":f{one.desc}", _MEMORY: ":memory"}[one.kind]
        for one in module.exps
    )
    lines += [f"const table={{{','.join(pointers)}}};", f"return {{{','.join(exports)}}};"]
    return "\n".join([*lines, "}\n"])


if __name__ == "__main__":
    sys.stdout.buffer.write(translate(sys.stdin.buffer.read()).encode())
