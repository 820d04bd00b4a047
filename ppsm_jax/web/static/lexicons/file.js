// Reads a lexicon's own file, as ppsm_jax/lexicons/lexicon.py writes it: a line of magic, a line of
// JSON, each table's cells, and a CRC-32 of all that.

import { crc32 } from "../checksum.js";
import { loadFile } from "../data.js";

const NEWLINE = 10;

/** In 32-bit words. Spare ones follow the cells, and then a prefilter of 64-bit words. */
function sizeOf({ cell_count, bits, sieve_words }) {
  return Math.floor((cell_count * bits) / 32) + (bits < 32 ? 2 : 0) + 2 * sieve_words;
}

/** The tables of one of an export's lexicons. `ppsm-model.json` gives its name and checksum. */
export async function loadLexicon(source, { name, checksum }) {
  const buffer = await loadFile(source, name);
  const bytes = new Uint8Array(buffer);
  if (crc32(buffer, 0, Math.max(bytes.length - 4, 0)) !== checksum) {
    throw new Error(`${name} is damaged, or is not that of its ppsm-model.json`);
  }
  const start = bytes.indexOf(NEWLINE) + 1;
  let offset = bytes.indexOf(NEWLINE, start) + 1;
  const header = Array.from(bytes.subarray(start, offset), (byte) => String.fromCharCode(byte));
  return JSON.parse(header.join("")).tables.map((table) => {
    const cells = new Uint32Array(buffer, offset, sizeOf(table));
    offset += cells.byteLength;
    return { ...table, cells };
  });
}
