// Finds and reads the package's own files: in a page, behind a bundler, and in Node.

import { PACK_FILES } from "./pack-files.js";

// A bundler copies a file only if its address is written out in just this form. Vite would turn
// a small one into a data: address, which a page's security policy may forbid, but for `no-inline`.
const OWN_FILES = {
  "ppsm-model.json": () => new URL("./ppsm-model.json?no-inline", import.meta.url),
  "ppsm-weights.bin": () => new URL("./ppsm-weights.bin?no-inline", import.meta.url),
  "ppsm-core.wasm": () => new URL("./ppsm-core.wasm?no-inline", import.meta.url),
  ...PACK_FILES,
};

// `npm install FOLDER` makes a link, and outside its project Vite's dev server serves only the
// files that a module says it may import. Vite reads this line, and other bundlers skip it.
if (false) import.meta.glob("./ppsm-*.{bin,json,wasm}", { query: "?url" });

// Unlike an import of Node's modules, this is nothing that a bundler would try to follow.
const nodeModule = (name) => globalThis.process?.getBuiltinModule?.(name);

export const isNode = () => Boolean(nodeModule("node:fs"));

/** Whether a source has files, or is only some bytes. */
export const isFolder = (source) => !source || typeof source === "string" || Boolean(source.href);

/** The address of one of the package's files. */
function locate(name) {
  // Node's lexicon is found by way of another file, so that no bundler sees it.
  if (!OWN_FILES[name]) return new URL(name, locate("ppsm-model.json"));
  let url;
  try {
    url = OWN_FILES[name]();
  } catch {
    throw new Error("this bundle does not know its address; give the export's, to Meter.load or as the model attribute");
  }
  url.searchParams.delete("no-inline");
  // Before version 8, Vite's dev server moves a package's modules and leaves its files behind.
  url.pathname = url.pathname.replace("/node_modules/.vite/deps/", "/node_modules/ppsm/");
  return url;
}

function folderUrl(folder) {
  if (/^[a-z][a-z\d+.-]+:/i.test(folder)) return folder;
  const path = folder.replace(/\/?$/, "/");
  return nodeModule("node:url")?.pathToFileURL(path) ?? new URL(path, globalThis.document?.baseURI ?? location.href);
}

/** Typed arrays need a buffer of their own, and one from Node may be a part of a larger one. */
const asBuffer = (bytes) => (ArrayBuffer.isView(bytes) ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength).slice().buffer : bytes);

function asDescription(given) {
  const isBytes = typeof given?.byteLength === "number";
  const text = isBytes ? new (globalThis.TextDecoder ?? nodeModule("node:util").TextDecoder)().decode(given) : given;
  return typeof text === "string" ? JSON.parse(text) : text;
}

async function open(url) {
  const files = url.protocol === "file:" && nodeModule("node:fs/promises");
  if (files) return files.readFile(nodeModule("node:url").fileURLToPath(url.href));
  const response = await fetch(url);
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  // Many servers answer any unknown address with their front page.
  if (response.headers.get("Content-Type")?.startsWith("text/html")) throw new Error("the server sent a page instead");
  return response.arrayBuffer();
}

/** `source` is a folder's URL or path, the files' bytes by their `key`, or nothing for the package. */
async function read(source, name, key, convert) {
  try {
    if (isFolder(source)) {
      return convert(await open(source ? new URL(name, folderUrl(source.href ?? source)) : locate(name)));
    }
    if (!source[key]) throw new Error(`the bytes have no '${key}'`);
    return convert(source[key]);
  } catch (cause) {
    throw new Error(`cannot load ${name}: ${cause.message}`, { cause });
  }
}

export const loadCore = (source) => read(source, "ppsm-core.wasm", "core", asBuffer);

/** A further file of a folder. */
export const loadFile = (source, name) => read(source, name, null, asBuffer);

/** A model's description and weights. */
export const loadData = (source) => Promise.all([read(source, "ppsm-model.json", "model", asDescription), read(source, "ppsm-weights.bin", "weights", asBuffer)]);
