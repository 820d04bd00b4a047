"""The JavaScript for each WebAssembly instruction that computes a value or touches memory.

An i32 is a signed whole number, an i64 a signed BigInt, and an f32 a number that `fround` has
rounded. Each `{}` is an operand. Operands can have side effects, so a template uses each one once
and in order; an instruction that cannot do so calls a function of `RUNTIME`.
"""

PREFIX = 0xFC  # Its instructions take a second number. Here 0xFC 0x0A is written 0xFC0A.

# The first operand is the address.
LOADS = {
    0x28: "view.getInt32({},true)",  # i32.load
    0x29: "view.getBigInt64({},true)",  # i64.load
    0x2A: "view.getFloat32({},true)",  # f32.load
    0x2B: "view.getFloat64({},true)",  # f64.load
    0x2C: "view.getInt8({})",  # i32.load8_s
    0x2D: "view.getUint8({})",  # i32.load8_u
    0x2E: "view.getInt16({},true)",  # i32.load16_s
    0x2F: "view.getUint16({},true)",  # i32.load16_u
    0x30: "BigInt(view.getInt8({}))",  # i64.load8_s
    0x31: "BigInt(view.getUint8({}))",  # i64.load8_u
    0x32: "BigInt(view.getInt16({},true))",  # i64.load16_s
    0x33: "BigInt(view.getUint16({},true))",  # i64.load16_u
    0x34: "BigInt(view.getInt32({},true))",  # i64.load32_s
    0x35: "BigInt(view.getUint32({},true))",  # i64.load32_u
}
STORES = {
    0x36: "view.setInt32({},{},true)",  # i32.store
    0x37: "view.setBigInt64({},{},true)",  # i64.store
    0x38: "view.setFloat32({},{},true)",  # f32.store
    0x39: "view.setFloat64({},{},true)",  # f64.store
    0x3A: "view.setInt8({},{})",  # i32.store8
    0x3B: "view.setInt16({},{},true)",  # i32.store16
    0x3C: "view.setInt8({},low32({}))",  # i64.store8
    0x3D: "view.setInt16({},low32({}),true)",  # i64.store16
    0x3E: "view.setInt32({},low32({}),true)",  # i64.store32
}

OPERATORS = {
    0x1B: "select({},{},{})",  # select
    0x45: "({}?0:1)",  # i32.eqz
    0x46: "({}==={}?1:0)",  # i32.eq
    0x47: "({}!=={}?1:0)",  # i32.ne
    0x48: "({}<{}?1:0)",  # i32.lt_s
    0x49: "({}>>>0<{}>>>0?1:0)",  # i32.lt_u
    0x4A: "({}>{}?1:0)",  # i32.gt_s
    0x4B: "({}>>>0>{}>>>0?1:0)",  # i32.gt_u
    0x4C: "({}<={}?1:0)",  # i32.le_s
    0x4D: "({}>>>0<={}>>>0?1:0)",  # i32.le_u
    0x4E: "({}>={}?1:0)",  # i32.ge_s
    0x4F: "({}>>>0>={}>>>0?1:0)",  # i32.ge_u
    0x50: "({}?0:1)",  # i64.eqz
    0x51: "({}==={}?1:0)",  # i64.eq
    0x52: "({}!=={}?1:0)",  # i64.ne
    0x53: "({}<{}?1:0)",  # i64.lt_s
    0x54: "(asUintN(64,{})<asUintN(64,{})?1:0)",  # i64.lt_u
    0x55: "({}>{}?1:0)",  # i64.gt_s
    0x56: "(asUintN(64,{})>asUintN(64,{})?1:0)",  # i64.gt_u
    0x57: "({}<={}?1:0)",  # i64.le_s
    0x58: "(asUintN(64,{})<=asUintN(64,{})?1:0)",  # i64.le_u
    0x59: "({}>={}?1:0)",  # i64.ge_s
    0x5A: "(asUintN(64,{})>=asUintN(64,{})?1:0)",  # i64.ge_u
    0x5B: "({}==={}?1:0)",  # f32.eq
    0x5C: "({}!=={}?1:0)",  # f32.ne
    0x5D: "({}<{}?1:0)",  # f32.lt
    0x5E: "({}>{}?1:0)",  # f32.gt
    0x5F: "({}<={}?1:0)",  # f32.le
    0x60: "({}>={}?1:0)",  # f32.ge
    0x61: "({}==={}?1:0)",  # f64.eq
    0x62: "({}!=={}?1:0)",  # f64.ne
    0x63: "({}<{}?1:0)",  # f64.lt
    0x64: "({}>{}?1:0)",  # f64.gt
    0x65: "({}<={}?1:0)",  # f64.le
    0x66: "({}>={}?1:0)",  # f64.ge
    0x67: "clz32({})",  # i32.clz
    0x68: "ctz32({})",  # i32.ctz
    0x69: "popcount32({})",  # i32.popcnt
    0x6A: "({}+{}|0)",  # i32.add
    0x6B: "({}-{}|0)",  # i32.sub
    0x6C: "imul({},{})",  # i32.mul
    0x6D: "({}/divisor({})|0)",  # i32.div_s
    0x6E: "(({}>>>0)/divisor({}>>>0)|0)",  # i32.div_u
    0x6F: "({}%divisor({})|0)",  # i32.rem_s
    0x70: "(({}>>>0)%divisor({}>>>0)|0)",  # i32.rem_u
    0x71: "({}&{})",  # i32.and
    0x72: "({}|{})",  # i32.or
    0x73: "({}^{})",  # i32.xor
    0x74: "({}<<{})",  # i32.shl
    0x75: "({}>>{})",  # i32.shr_s
    0x76: "({}>>>{}|0)",  # i32.shr_u
    0x77: "rotate32({},{})",  # i32.rotl
    0x78: "rotate32({},-{})",  # i32.rotr
    0x79: "clz64({})",  # i64.clz
    0x7A: "ctz64({})",  # i64.ctz
    0x7B: "popcount64({})",  # i64.popcnt
    0x7C: "asIntN(64,{}+{})",  # i64.add
    0x7D: "asIntN(64,{}-{})",  # i64.sub
    0x7E: "asIntN(64,{}*{})",  # i64.mul
    0x7F: "asIntN(64,{}/{})",  # i64.div_s
    0x80: "asIntN(64,asUintN(64,{})/asUintN(64,{}))",  # i64.div_u
    0x81: "({}%{})",  # i64.rem_s
    0x82: "asIntN(64,asUintN(64,{})%asUintN(64,{}))",  # i64.rem_u
    0x83: "({}&{})",  # i64.and
    0x84: "({}|{})",  # i64.or
    0x85: "({}^{})",  # i64.xor
    0x86: "asIntN(64,{}<<({}&63n))",  # i64.shl
    0x87: "({}>>({}&63n))",  # i64.shr_s
    0x88: "asIntN(64,asUintN(64,{})>>({}&63n))",  # i64.shr_u
    0x89: "rotate64({},{})",  # i64.rotl
    0x8A: "rotate64({},-{})",  # i64.rotr
    0x8B: "Math.abs({})",  # f32.abs
    0x8C: "(-{})",  # f32.neg
    0x8D: "Math.ceil({})",  # f32.ceil
    0x8E: "Math.floor({})",  # f32.floor
    0x8F: "Math.trunc({})",  # f32.trunc
    0x90: "nearest({})",  # f32.nearest
    0x91: "fround(Math.sqrt({}))",  # f32.sqrt
    0x92: "fround({}+{})",  # f32.add
    0x93: "fround({}-{})",  # f32.sub
    0x94: "fround({}*{})",  # f32.mul
    0x95: "fround({}/{})",  # f32.div
    0x96: "Math.min({},{})",  # f32.min
    0x97: "Math.max({},{})",  # f32.max
    0x98: "copysign({},{})",  # f32.copysign
    0x99: "Math.abs({})",  # f64.abs
    0x9A: "(-{})",  # f64.neg
    0x9B: "Math.ceil({})",  # f64.ceil
    0x9C: "Math.floor({})",  # f64.floor
    0x9D: "Math.trunc({})",  # f64.trunc
    0x9E: "nearest({})",  # f64.nearest
    0x9F: "Math.sqrt({})",  # f64.sqrt
    0xA0: "({}+{})",  # f64.add
    0xA1: "({}-{})",  # f64.sub
    0xA2: "({}*{})",  # f64.mul
    0xA3: "({}/{})",  # f64.div
    0xA4: "Math.min({},{})",  # f64.min
    0xA5: "Math.max({},{})",  # f64.max
    0xA6: "copysign({},{})",  # f64.copysign
    0xA7: "low32({})",  # i32.wrap_i64
    0xAC: "BigInt({})",  # i64.extend_i32_s
    0xAD: "BigInt({}>>>0)",  # i64.extend_i32_u
    0xB2: "fround({})",  # f32.convert_i32_s
    0xB3: "fround({}>>>0)",  # f32.convert_i32_u
    0xB4: "froundBigInt({})",  # f32.convert_i64_s
    0xB5: "froundBigInt(asUintN(64,{}))",  # f32.convert_i64_u
    0xB6: "fround({})",  # f32.demote_f64
    0xB7: "{}",  # f64.convert_i32_s
    0xB8: "({}>>>0)",  # f64.convert_i32_u
    0xB9: "Number({})",  # f64.convert_i64_s
    0xBA: "Number(asUintN(64,{}))",  # f64.convert_i64_u
    0xBB: "{}",  # f64.promote_f32
    0xBC: "(bits.setFloat32(0,{}),bits.getInt32(0))",  # i32.reinterpret_f32
    0xBD: "(bits.setFloat64(0,{}),bits.getBigInt64(0))",  # i64.reinterpret_f64
    0xBE: "(bits.setInt32(0,{}),bits.getFloat32(0))",  # f32.reinterpret_i32
    0xBF: "(bits.setBigInt64(0,{}),bits.getFloat64(0))",  # f64.reinterpret_i64
    0xC0: "({}<<24>>24)",  # i32.extend8_s
    0xC1: "({}<<16>>16)",  # i32.extend16_s
    0xC2: "asIntN(8,{})",  # i64.extend8_s
    0xC3: "asIntN(16,{})",  # i64.extend16_s
    0xC4: "asIntN(32,{})",  # i64.extend32_s
    0xFC00: "saturate32({},-0x80000000,0x7fffffff)",  # i32.trunc_sat_f32_s
    0xFC01: "saturate32({},0,0xffffffff)",  # i32.trunc_sat_f32_u
    0xFC02: "saturate32({},-0x80000000,0x7fffffff)",  # i32.trunc_sat_f64_s
    0xFC03: "saturate32({},0,0xffffffff)",  # i32.trunc_sat_f64_u
    0xFC04: "saturate64({},-(2n**63n),2n**63n-1n)",  # i64.trunc_sat_f32_s
    0xFC05: "saturate64({},0n,2n**64n-1n)",  # i64.trunc_sat_f32_u
    0xFC06: "saturate64({},-(2n**63n),2n**63n-1n)",  # i64.trunc_sat_f64_s
    0xFC07: "saturate64({},0n,2n**64n-1n)",  # i64.trunc_sat_f64_u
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
