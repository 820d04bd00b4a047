// Starts the core: as WebAssembly, or as its translation to JavaScript where that is refused.

import { crc32 } from "../checksum.js";
import { loadCore } from "../data.js";
import { CORE } from "../tables.js";

const EMPTY_MODULE = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

/** Another export's core may expect other structs than this module's. */
async function ownCore(source) {
  const bytes = await loadCore(source);
  if (crc32(bytes) !== CORE.CHECKSUM) throw new Error("another version's core, or a damaged one");
  return bytes;
}

async function asWebAssembly(source) {
  // A page's policy may forbid it. Asking first spares such a page the download.
  await WebAssembly.compile(new Uint8Array(EMPTY_MODULE));
  const bytes = await (source ? ownCore(source).catch(() => ownCore()) : ownCore());
  return (await WebAssembly.instantiate(bytes)).instance.exports;
}

async function asJavaScript() {
  try {
    return (await import("./core.generated.js")).instantiate();
  } catch (cause) {
    throw new Error(`cannot load core.generated.js: ${cause.message}`, { cause });
  }
}

/** The functions of `ppsm.h`, with a memory of their own. Either form gives the same results. */
export const startCore = (source) => asWebAssembly(source).catch(asJavaScript);
