// Starts the core: as WebAssembly, or as its translation to JavaScript where that is refused.

import { loadCore } from "../data.js";

const EMPTY_MODULE = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

async function asWebAssembly() {
  // A page's policy may forbid it. Asking first spares such a page the download.
  await WebAssembly.compile(new Uint8Array(EMPTY_MODULE));
  return (await WebAssembly.instantiate(await loadCore())).instance.exports;
}

async function asJavaScript() {
  try {
    return (await import("./core.generated.js")).instantiate({});
  } catch (cause) {
    throw new Error(`cannot load core.generated.js: ${cause.message}`, { cause });
  }
}

/** The functions of `ppsm.h`, with a memory of their own. Either form gives the same results. */
export const startCore = () => asWebAssembly().catch(asJavaScript);
