// The CRC-32 that `ppsm export` gives the core, and a model's description and weights.

const TABLE = Int32Array.from({ length: 256 }, (_, remainder) => {
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 && 0xedb88320);
  return remainder;
});

export function crc32(buffer, before = 0, size = buffer.byteLength) {
  const bytes = new Uint8Array(buffer, 0, size);
  let sum = ~before;
  for (let i = 0; i < bytes.length; i++) sum = TABLE[(sum ^ bytes[i]) & 0xff] ^ (sum >>> 8);
  return ~sum >>> 0;
}

/** Of the values and not the text, which a bundler may have written anew. */
function numbersIn(value) {
  if (typeof value === "string") return Array.from(value, (character) => character.codePointAt(0));
  if (Array.isArray(value)) return value.flatMap(numbersIn);
  if (value && typeof value === "object") {
    const keys = Object.keys(value).sort();
    return keys.flatMap((key) => numbersIn([key, value[key]]));
  }
  return [Number(value) + 0]; // Without the sign of a zero.
}

export function checksumOf(description, weights) {
  const numbers = Float64Array.from(numbersIn({ ...description, checksum: 0 }));
  return crc32(weights, crc32(numbers.buffer));
}
