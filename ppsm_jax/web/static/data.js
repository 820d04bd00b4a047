// Finds and reads the package's own files: in a page, behind a bundler, and in Node.

// A bundler copies a file only if its address is written out in just this form. Vite would turn
// a small one into a data: address, which a page's security policy may forbid, but for `no-inline`.
const OWN_FILES = {
  "ppsm-model.json": () => new URL("./ppsm-model.json?no-inline", import.meta.url),
  "ppsm-weights.bin": () => new URL("./ppsm-weights.bin?no-inline", import.meta.url),
  "ppsm-core.wasm": () => new URL("./ppsm-core.wasm?no-inline", import.meta.url),
  "ppsm-meter.css": () => new URL("./ppsm-meter.css?no-inline", import.meta.url),
};

// `npm install FOLDER` makes a link, and outside its project Vite's dev server serves only the
// files that a module says it may import. Vite reads this line, and other bundlers skip it.
if (false) import.meta.glob("./ppsm-*.{bin,css,json,wasm}", { query: "?url" });

// Unlike an import of Node's modules, this is nothing that a bundler would try to follow.
const nodeModule = (name) => globalThis.process?.getBuiltinModule?.(name);

/** The address of one of the package's files. */
export function locate(name) {
  const url = OWN_FILES[name]();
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

async function open(url) {
  const files = url.protocol === "file:" && nodeModule("node:fs/promises");
  const response = files ? new Response(await files.readFile(url)) : await fetch(url);
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  // Many servers answer any unknown address with their front page.
  if (response.headers.get("Content-Type")?.startsWith("text/html")) throw new Error("the server sent a page instead");
  return response;
}

/** The package's WebAssembly. */
export const loadCore = async () => (await open(locate("ppsm-core.wasm"))).arrayBuffer();

/** A model's description and weights, from the package or else from `folder`, a URL or a path. */
export function loadData(folder) {
  const read = async (name, form) => {
    try {
      return await (await open(folder ? new URL(name, folderUrl(folder)) : locate(name)))[form]();
    } catch (cause) {
      throw new Error(`cannot load ${name}: ${cause.message}`, { cause });
    }
  };
  return Promise.all([read("ppsm-model.json", "json"), read("ppsm-weights.bin", "arrayBuffer")]);
}
