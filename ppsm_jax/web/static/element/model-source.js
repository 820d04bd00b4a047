// Loads the meter that an element names. Elements that name the same one share it.

import { Meter } from "../ppsm.js";

const PATIENCE_SECONDS = 30;

const loads = new Map(); // For each source: the attempt, and its meter once that has come.

function load(source) {
  if (loads.has(source)) return loads.get(source);
  const entry = {};
  entry.attempt = (async () => {
    const given = await source;
    entry.meter = given instanceof Meter ? given : await Meter.load(given ?? undefined);
  })();
  return loads.set(source, entry).get(source);
}

export class ModelSource {
  #onLoad;
  #onFailure;
  #source = null;
  #turn = 0; // Of the latest load, which alone is heard.

  constructor({ onLoad, onFailure }) {
    this.#onLoad = onLoad;
    this.#onFailure = onFailure;
  }

  get meter() {
    return loads.get(this.#source)?.meter ?? null;
  }

  /** From what `Meter.load` takes, a `Meter`, or a promise of either. Null is the package's own. */
  async load(source) {
    this.#source = source;
    const turn = ++this.#turn;
    if (this.meter) return;
    const entry = load(source);
    const fail = (error) => {
      if (loads.get(source) === entry) loads.delete(source);
      if (turn === this.#turn && !this.meter) this.#onFailure(error);
    };
    // The page hears of a download that hangs, which may yet finish.
    const late = new Error(`no model after ${PATIENCE_SECONDS} seconds`);
    const patience = setTimeout(() => fail(late), 1000 * PATIENCE_SECONDS);
    try {
      await entry.attempt;
    } catch (error) {
      return fail(error);
    } finally {
      clearTimeout(patience);
    }
    loads.set(source, entry);
    this.#onLoad();
  }
}
