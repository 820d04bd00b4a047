"""The JavaScript for each WebAssembly instruction that computes a value or touches memory.

An i32 is a signed whole number, an i64 a signed BigInt, and an f32 a number that `fround` has
rounded. Each `{}` is an operand. Operands can have side effects, so a template uses each one once
and in order; an instruction that cannot do so calls a function of `RUNTIME`.
"""

# The first operand is the address.
LOADS = {
    "i32.load": "view.getInt32({},true)",
    "i64.load": "view.getBigInt64({},true)",
    "f32.load": "view.getFloat32({},true)",
    "f64.load": "view.getFloat64({},true)",
    "i32.load8_s": "view.getInt8({})",
    "i32.load8_u": "view.getUint8({})",
    "i32.load16_s": "view.getInt16({},true)",
    "i32.load16_u": "view.getUint16({},true)",
    "i64.load8_s": "BigInt(view.getInt8({}))",
    "i64.load8_u": "BigInt(view.getUint8({}))",
    "i64.load16_s": "BigInt(view.getInt16({},true))",
    "i64.load16_u": "BigInt(view.getUint16({},true))",
    "i64.load32_s": "BigInt(view.getInt32({},true))",
    "i64.load32_u": "BigInt(view.getUint32({},true))",
}
STORES = {
    "i32.store": "view.setInt32({},{},true)",
    "i64.store": "view.setBigInt64({},{},true)",
    "f32.store": "view.setFloat32({},{},true)",
    "f64.store": "view.setFloat64({},{},true)",
    "i32.store8": "view.setInt8({},{})",
    "i32.store16": "view.setInt16({},{},true)",
    "i64.store8": "view.setInt8({},low32({}))",
    "i64.store16": "view.setInt16({},low32({}),true)",
    "i64.store32": "view.setInt32({},low32({}),true)",
}

# These are the same in both widths: "and" stands for i32.and and i64.and.
_INTEGERS = {
    "eqz": "({}?0:1)",
    "eq": "({}==={}?1:0)",
    "ne": "({}!=={}?1:0)",
    "lt_s": "({}<{}?1:0)",
    "gt_s": "({}>{}?1:0)",
    "le_s": "({}<={}?1:0)",
    "ge_s": "({}>={}?1:0)",
    "and": "({}&{})",
    "or": "({}|{})",
    "xor": "({}^{})",
}
_FLOATS = {
    "eq": "({}==={}?1:0)",
    "ne": "({}!=={}?1:0)",
    "lt": "({}<{}?1:0)",
    "gt": "({}>{}?1:0)",
    "le": "({}<={}?1:0)",
    "ge": "({}>={}?1:0)",
    "abs": "Math.abs({})",
    "neg": "(-{})",
    "ceil": "Math.ceil({})",
    "floor": "Math.floor({})",
    "trunc": "Math.trunc({})",
    "nearest": "nearest({})",
    "min": "Math.min({},{})",
    "max": "Math.max({},{})",
    "copysign": "copysign({},{})",
}
OPERATORS = {
    **{f"i{bits}.{name}": text for name, text in _INTEGERS.items() for bits in (32, 64)},
    **{f"f{bits}.{name}": text for name, text in _FLOATS.items() for bits in (32, 64)},
    "select": "select({},{},{})",
    "i32.lt_u": "({}>>>0<{}>>>0?1:0)",
    "i32.gt_u": "({}>>>0>{}>>>0?1:0)",
    "i32.le_u": "({}>>>0<={}>>>0?1:0)",
    "i32.ge_u": "({}>>>0>={}>>>0?1:0)",
    "i64.lt_u": "(asUintN(64,{})<asUintN(64,{})?1:0)",
    "i64.gt_u": "(asUintN(64,{})>asUintN(64,{})?1:0)",
    "i64.le_u": "(asUintN(64,{})<=asUintN(64,{})?1:0)",
    "i64.ge_u": "(asUintN(64,{})>=asUintN(64,{})?1:0)",
    "i32.clz": "clz32({})",
    "i32.ctz": "ctz32({})",
    "i32.popcnt": "popcount32({})",
    "i32.add": "({}+{}|0)",
    "i32.sub": "({}-{}|0)",
    "i32.mul": "imul({},{})",
    "i32.div_s": "({}/divisor({})|0)",
    "i32.div_u": "(({}>>>0)/divisor({}>>>0)|0)",
    "i32.rem_s": "({}%divisor({})|0)",
    "i32.rem_u": "(({}>>>0)%divisor({}>>>0)|0)",
    "i32.shl": "({}<<{})",
    "i32.shr_s": "({}>>{})",
    "i32.shr_u": "({}>>>{}|0)",
    "i32.rotl": "rotate32({},{})",
    "i32.rotr": "rotate32({},-{})",
    "i64.clz": "clz64({})",
    "i64.ctz": "ctz64({})",
    "i64.popcnt": "popcount64({})",
    "i64.add": "asIntN(64,{}+{})",
    "i64.sub": "asIntN(64,{}-{})",
    "i64.mul": "asIntN(64,{}*{})",
    "i64.div_s": "asIntN(64,{}/{})",
    "i64.div_u": "asIntN(64,asUintN(64,{})/asUintN(64,{}))",
    "i64.rem_s": "({}%{})",
    "i64.rem_u": "asIntN(64,asUintN(64,{})%asUintN(64,{}))",
    "i64.shl": "asIntN(64,{}<<({}&63n))",
    "i64.shr_s": "({}>>({}&63n))",
    "i64.shr_u": "asIntN(64,asUintN(64,{})>>({}&63n))",
    "i64.rotl": "rotate64({},{})",
    "i64.rotr": "rotate64({},-{})",
    "f32.sqrt": "fround(Math.sqrt({}))",
    "f32.add": "fround({}+{})",
    "f32.sub": "fround({}-{})",
    "f32.mul": "fround({}*{})",
    "f32.div": "fround({}/{})",
    "f64.sqrt": "Math.sqrt({})",
    "f64.add": "({}+{})",
    "f64.sub": "({}-{})",
    "f64.mul": "({}*{})",
    "f64.div": "({}/{})",
    "i32.wrap_i64": "low32({})",
    "i64.extend_i32_s": "BigInt({})",
    "i64.extend_i32_u": "BigInt({}>>>0)",
    "f32.convert_i32_s": "fround({})",
    "f32.convert_i32_u": "fround({}>>>0)",
    "f32.convert_i64_s": "froundBigInt({})",
    "f32.convert_i64_u": "froundBigInt(asUintN(64,{}))",
    "f32.demote_f64": "fround({})",
    "f64.convert_i32_s": "{}",
    "f64.convert_i32_u": "({}>>>0)",
    "f64.convert_i64_s": "Number({})",
    "f64.convert_i64_u": "Number(asUintN(64,{}))",
    "f64.promote_f32": "{}",
    "i32.reinterpret_f32": "(bits.setFloat32(0,{}),bits.getInt32(0))",
    "i64.reinterpret_f64": "(bits.setFloat64(0,{}),bits.getBigInt64(0))",
    "f32.reinterpret_i32": "(bits.setInt32(0,{}),bits.getFloat32(0))",
    "f64.reinterpret_i64": "(bits.setBigInt64(0,{}),bits.getFloat64(0))",
    "i32.extend8_s": "({}<<24>>24)",
    "i32.extend16_s": "({}<<16>>16)",
    "i64.extend8_s": "asIntN(8,{})",
    "i64.extend16_s": "asIntN(16,{})",
    "i64.extend32_s": "asIntN(32,{})",
    "i32.trunc_sat_f32_s": "saturate32({},-0x80000000,0x7fffffff)",
    "i32.trunc_sat_f32_u": "saturate32({},0,0xffffffff)",
    "i32.trunc_sat_f64_s": "saturate32({},-0x80000000,0x7fffffff)",
    "i32.trunc_sat_f64_u": "saturate32({},0,0xffffffff)",
    "i64.trunc_sat_f32_s": "saturate64({},-(2n**63n),2n**63n-1n)",
    "i64.trunc_sat_f32_u": "saturate64({},0n,2n**64n-1n)",
    "i64.trunc_sat_f64_s": "saturate64({},-(2n**63n),2n**63n-1n)",
    "i64.trunc_sat_f64_u": "saturate64({},0n,2n**64n-1n)",
}

RUNTIME = """
const { clz32, fround, imul } = Math;
const { asIntN, asUintN } = BigInt;
const bits = new DataView(new ArrayBuffer(8));

// The memory, as `WebAssembly.Memory` offers it. `view` throws on an address outside it.
const PAGE = 65536;
let bytes = new Uint8Array(0), view;
const memory = {
  get buffer() { return bytes.buffer; },
  grow(pages) {
    const old = bytes, size = old.length + pages * PAGE;
    if (!(size < 2 ** 31)) throw new RangeError("out of memory"); // Addresses are signed here.
    bytes = new Uint8Array(size);
    bytes.set(old);
    view = new DataView(bytes.buffer);
    return old.length / PAGE;
  },
};

function trap() { throw new Error("the core trapped"); }
function checkRange(start, size) { if ((start >>> 0) + (size >>> 0) > bytes.length) trap(); }
function fill(to, value, size) { checkRange(to, size); bytes.fill(value, to, to + size); }
function copy(to, from, size) {
  checkRange(to, size);
  checkRange(from, size);
  bytes.copyWithin(to, from, from + size);
}
function putBase64(address, base64) {
  const text = atob(base64);
  for (let i = 0; i < text.length; i++) bytes[address + i] = text.charCodeAt(i);
}

const select = (a, b, condition) => (condition ? a : b);
const divisor = (x) => x || trap();
const low32 = (x) => Number(asIntN(32, x));
const high32 = (x) => Number(x >> 32n);
const ctz32 = (x) => (x ? 31 - clz32(x & -x) : 32);
const clz64 = (x) => BigInt(high32(x) ? clz32(high32(x)) : 32 + clz32(low32(x)));
const ctz64 = (x) => BigInt(low32(x) ? ctz32(low32(x)) : 32 + ctz32(high32(x)));
function popcount32(x) {
  let count = 0;
  for (; x; x &= x - 1) count++;
  return count;
}
const popcount64 = (x) => BigInt(popcount32(low32(x)) + popcount32(high32(x)));
const rotate32 = (x, n) => (x << n) | (x >>> -n);
const rotate64 = (x, n) => asIntN(64, (x << (n & 63n)) | (asUintN(64, x) >> (-n & 63n)));
const copysign = (x, y) => (y < 0 || Object.is(y, -0) ? -Math.abs(x) : Math.abs(x));
// Math.round sends a half upwards, and WebAssembly to the even neighbour.
const nearest = (x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));
const saturate32 = (x, least, most) => Math.min(Math.max(x, least), most) | 0;
function saturate64(x, least, most) {
  return asIntN(64, x <= least ? least : x >= most ? most : BigInt(Math.trunc(x) || 0));
}
// To round to 53 bits and then to 24 could go the wrong way, so one bit stands for the lowest 12.
function froundBigInt(x) {
  const losesBits = !Number.isSafeInteger(Number(x)) && x & 0xfffn;
  return fround(Number(losesBits ? (x & ~0xfffn) | 0x800n : x));
}
"""
