// Word packs: each adds one language's common words to the browser's lexicon.
//
// They are chosen by language tags alone. A request that followed what is typed would tell the
// server, and anyone who watches the traffic, something about the password.

import { loadLexicon } from "./file.js";

const PATIENCE_SECONDS = 5;

/** The tags of the page's language and of the browser's. A server has none. */
export function usersLanguages() {
  if (!globalThis.document && !globalThis.WorkerGlobalScope) return [];
  return [globalThis.document?.documentElement.lang ?? "", ...navigator.languages];
}

/** Waits for a promise, but not for long. */
export async function briefly(promise) {
  let timer;
  const patience = new Promise((done) => (timer = setTimeout(done, 1000 * PATIENCE_SECONDS)));
  await Promise.race([promise, patience]);
  clearTimeout(timer);
}

export class Packs {
  #source;
  #files;
  #addTables;
  #attempts = new Map(); // By language. One that fails is forgotten, so that it can be repeated.

  /** The languages whose packs were asked for, and have failed or are still on their way. */
  missing = new Set();

  constructor(source, files, addTables) {
    this.#source = source;
    this.#files = files;
    this.#addTables = addTables;
  }

  /** Resolves once each pack has come or failed. A language that has no pack is passed over. */
  async load(tags) {
    const languages = tags.map((tag) => tag.split(/[-_]/)[0].toLowerCase());
    const wanted = languages.filter((language) => Object.hasOwn(this.#files, language));
    for (const language of wanted) {
      if (!this.#attempts.has(language)) this.#attempts.set(language, this.#attempt(language));
    }
    await Promise.all(wanted.map((language) => this.#attempts.get(language)));
  }

  async #attempt(language) {
    this.missing.add(language);
    try {
      this.#addTables(await loadLexicon(this.#source, this.#files[language]));
      this.missing.delete(language);
    } catch (error) {
      this.#attempts.delete(language);
      console.warn(`ppsm: ${error.message}`);
    }
  }
}
