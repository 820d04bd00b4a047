"""The translator, against Node's WebAssembly. The whole core is compared in `tests/web`."""

import json
import shutil
import subprocess

import pytest
import pywasm

from ppsm_jax.core import artefacts, wasm_to_js
from ppsm_jax.core.wasm_opcodes import LOADS, OPERATORS, STORES
from ppsm_jax.core.wasm_to_js import Unsupported

needs_node = pytest.mark.skipif(not shutil.which("node"), reason="needs Node")
I32, I64, F32, F64 = TYPES = 0x7F, 0x7E, 0x7D, 0x7C
# Two opcodes are called `select`. The first is the one that Clang writes.
OPCODES = {name: opcode for opcode, name in reversed(pywasm.opcode.name.items())}

KEEP_VALID = """
const valid = (hex) => WebAssembly.validate(Buffer.from(hex, "hex"));
console.log(JSON.stringify(given.map(valid)));"""

# Calls each function with every combination of awkward values, and lists where the two differ.
COMPARE = """
const [hex, source, functions] = given;
const real = (await WebAssembly.instantiate(Buffer.from(hex, "hex"))).instance.exports;
const ours = (await import(`data:text/javascript;base64,${btoa(source)}`)).instantiate();
const reals = [0, -0, 0.5, -0.5, 1.5, 2.5, -2.5, 0.1, -7.9, 1e-40, 2 ** 24 + 1, 2 ** 31, 2 ** 32,
  -3e9, 2 ** 63, -1e19, 2 ** 64, 3e38, 1e300, Infinity, -Infinity];
const values = {
  0x7f: [0, 1, -1, 2, -7, 31, 32, 33, 200, 40000, 65533, 0x12345678, 2 ** 31 - 1, 1 - 2 ** 31],
  0x7e: [0n, 1n, -1n, -7n, 63n, 64n, 200n, 40000n, 2n ** 31n, 2n ** 32n, 0x123456789abcdef1n,
    2n ** 60n + 2n ** 36n + 1n, -(2n ** 60n + 2n ** 36n + 1n), 2n ** 63n - 1n, 1n - 2n ** 63n],
  0x7d: [...reals.map(Math.fround), NaN],
  0x7c: [...reals, NaN],
};
const combinations = ([type, ...others]) =>
  type ? combinations(others).flatMap((rest) => values[type].map((x) => [x, ...rest])) : [[]];
const outcome = (run, operands) => { try { return run(...operands); } catch { return "trap"; } };
const memories = [real, ours].map((core) => Buffer.from(core.memory.buffer));
const differences = [];
for (const [name, types, hasAddress] of functions) {
  for (const memory of memories) memory.fill("81f27304e5d6c738a9", "hex");
  for (const operands of combinations(types)) {
    if (hasAddress && operands[0] < 0) continue; // The core's memory stays under 2 GB.
    const [expected, found] = [real, ours].map((core) => outcome(core[name], operands));
    if (!Object.is(expected, found)) differences.push(`${name}(${operands}) gave ${found}`);
  }
  if (!memories[0].equals(memories[1])) differences.push(`${name} left another memory`);
}
console.log(JSON.stringify(differences));"""


def in_node(script, given):
    reading = 'const given = JSON.parse((await import("node:fs")).readFileSync(0));'
    argv = ["node", "--input-type=module", "--eval", reading + script]
    return json.loads(subprocess.check_output(argv, input=json.dumps(given), text=True))


def number(value):
    """In LEB128, padded to three bytes."""
    return bytes([value & 0x7F | 0x80, value >> 7 & 0x7F | 0x80, value >> 14])


def sized(content):
    return number(len(content)) + bytes(content)


def module_of(functions):
    """Each function is (name, parameters, results, code), and is exported."""
    names, parameters, results, codes = zip(*functions, strict=True)
    exports = [sized(name.encode()) + b"\0" + number(i) for i, name in enumerate(names)]
    sections = {
        1: [b"\x60" + sized(p) + sized(r) for p, r in zip(parameters, results, strict=True)],
        3: [number(i) for i in range(len(names))],
        5: [b"\0\1"],
        7: [*exports, sized(b"memory") + b"\2\0"],
        10: [sized(b"\0" + code + b"\x0b") for code in codes],
    }
    return b"\0asm\1\0\0\0" + b"".join(
        bytes([section]) + sized(number(len(items)) + b"".join(items))
        for section, items in sections.items()
    )


def differences(functions, with_address=()):
    binary = module_of(functions)
    calls = [(name, types, name in with_address) for name, types, *_ in functions]
    return in_node(COMPARE, [binary.hex(), wasm_to_js.translate(binary), calls])


def candidates(name, template):
    """A function that runs the instruction, with each signature that it could have."""
    count = template.count("{}")
    code = b"".join(bytes([0x20, i]) for i in range(count)) + bytes.fromhex(f"{OPCODES[name]:02x}")
    if name not in OPERATORS:
        code += b"\0\3"  # An offset of 3.
    for kind in TYPES:
        if name in STORES:
            yield name, [I32, kind], [], code
        else:
            for result in TYPES:
                yield name, [kind] * count, [result], code


@needs_node
def test_each_instruction_gives_what_webassembly_gives():
    table = OPERATORS | LOADS | STORES
    tried = [function for entry in table.items() for function in candidates(*entry)]
    valid = in_node(KEEP_VALID, [module_of([function]).hex() for function in tried])
    functions = [function for function, is_valid in zip(tried, valid, strict=True) if is_valid]
    assert len(functions) == len(table)
    assert differences(functions, LOADS | STORES) == []


@needs_node
def test_branches_and_side_effects_keep_their_order():
    programs = {
        "a local is read before it is set": "2000 2001 2100 2000 6b",
        "a tee comes between two reads": "2000 2001 2200 2000 6c 6b",
        "select runs both sides": "4105 2200 4107 2001 1b 2000 6a",
        "a load waits under a store": "4108 280000 4108 2000 360000 4108 280000 6b",
        "a branch carries a value": "4109 027f 4101 2000 2001 0d00 6a 0b 6b",
        "a table of branches": "027f 027f 4103 2000 0e020001 00 0b 4104 6a 0b",
        "a loop counts bits": "0340 2001 4101 6a 2101 2000 4101 76 2200 0d00 0b 2001",
        "code after a return": "2000 0f 6a",
        "a trap": "0240 2000 0d00 00 0b 2001",
        "a fill": "2000 4107 2001 fc0b00 4101",
        "a copy": "2000 4101 2001 fc0a0000 4101",
    }
    functions = [(name, [I32, I32], [I32], bytes.fromhex(code)) for name, code in programs.items()]
    assert differences(functions) == []


def test_what_is_not_known_is_refused():
    with pytest.raises(Unsupported, match=r"unknown instruction memory\.size in function 0"):
        wasm_to_js.translate(module_of([("memory.size", [], [I32], b"\x3f\0")]))
    with pytest.raises(Unsupported, match=r"unknown instruction (v128|\w+x\d+|block)"):  # SIMD.
        wasm_to_js.translate(artefacts.path(artefacts.WEBASSEMBLY).read_bytes())
