// Feeds the core from a network, and gets the guess number, parts and weakness back.

import { Memory } from "../core/memory.js";
import { curve, prepareCharacters, prepareMeter } from "../core/model.js";
import { tensorReader } from "../networks/layers.js";
import { NgramNetwork } from "../networks/ngram.js";
import { OnePassNetwork } from "../networks/onepass.js";
import { CORE, FIRST_CHARACTER, KINDS, PAD, UNKNOWN } from "../tables.js";
import { contextInNfc } from "./normalising.js";

const { ESTIMATE_BYTES, PART_BYTES, FACTS_BYTES, ENTRY_BYTES } = CORE;
const NO_ACCOUNTS = [0, 0, 0, 0, 0];

/** Guess numbers are rounded as they are shown, so that a rating fits its number. */
export const rounded = (log10) => Math.round(1000 * log10) / 1000;

/** From a `PpsmEstimate` that its `PpsmPart`s follow. */
function readEstimate(bytes) {
  const path = Array.from({ length: bytes.getUint32(20, true) }, (_, i) => {
    const at = ESTIMATE_BYTES + i * PART_BYTES;
    return {
      start: bytes.getUint16(at, true),
      end: bytes.getUint16(at + 2, true),
      kind: KINDS[bytes.getUint8(at + 4)],
      detail: bytes.getUint16(at + 6, true),
      cost: bytes.getFloat32(at + 8, true),
    };
  });
  return { guesses: bytes.getFloat64(0, true), weakness: bytes.getUint32(16, true), path };
}

/** From a `PpsmFacts`. */
const readFacts = (bytes) => ({
  length: bytes.getUint16(4, true),
  classes: bytes.getUint8(6),
  found: Object.keys(CORE.FOUND).filter((name) => bytes.getUint8(7) & CORE.FOUND[name]),
});

function expectOk(status) {
  if (status) throw new Error(`the core refused a call with status ${status}`);
}

export class Estimator {
  #core;
  #memory;
  #characters;
  #meter;
  #network;

  constructor(core, description, weights, lexicons) {
    this.#core = core;
    this.#memory = new Memory(core.memory);
    this.#characters = prepareCharacters(core, this.#memory);
    this.#meter = prepareMeter(core, this.#memory, this.#characters, description, lexicons);
    this.#network =
      description.family === "ngram"
        ? new NgramNetwork(core, this.#memory, description, weights)
        : new OnePassNetwork(tensorReader(description, weights));
    this.tokens = new Map(Array.from(description.alphabet, (c, i) => [c, FIRST_CHARACTER + i]));
    this.estimate("Warm-up 2019", ["context"], true); // Or the first keystroke waits for the compiler.
  }

  #stream(password) {
    return new Uint8Array([...password].map((c) => this.tokens.get(c) ?? UNKNOWN).concat(PAD));
  }

  /** ln Q of every token at one position. */
  distribution(password, position) {
    const stream = this.#stream(password);
    const { logQ } = this.#network.predict(stream, "every");
    const symbols = logQ.length / stream.length;
    return logQ.subarray(position * symbols, (position + 1) * symbols);
  }

  /** The look-up keys of the `whole` words, and of the `long` ones with a character left out. */
  keys(whole, long) {
    const [core, memory] = [this.#core, this.#memory];
    return memory.borrow(core.ppsm_scratch_size(0), (scratch) => {
      const entries = memory.take(ENTRY_BYTES * whole.length);
      const describe = (words, shortened) => {
        const texts = memory.struct(memory.texts(words));
        expectOk(core.ppsm_describe_entries(this.#characters, texts, entries, shortened, scratch));
        return memory.view(DataView, entries, ENTRY_BYTES * words.length);
      };
      const own = describe(whole, 0);
      const keys = whole.map((_, i) => own.getBigUint64(i * ENTRY_BYTES, true));
      const room = memory.buffer(8 * 3 * long.join("").length);
      const slips = describe(long, memory.struct(room));
      const count = long.reduce(
        (sum, _, i) => sum + slips.getUint32(i * ENTRY_BYTES + 28, true),
        0,
      );
      return BigUint64Array.from([...keys, ...memory.view(BigUint64Array, room[0], count)]);
    });
  }

  /** The address of a `PpsmPolicy`. */
  #policy({ min_length: length, min_classes: classes, places, keys }, facts) {
    const memory = this.#memory;
    const knots = curve(this.#core, memory, { x: [...places.keys()], y: places, final_slope: 1 });
    return memory.struct([length, classes, ...knots, memory.put(keys), keys.length, facts]);
  }

  /**
   * log10 guesses. With `explain`, also the parts, the weakness and each character's ln Q. With a
   * policy's `rules`, the guesses are those under it, and there are `facts`.
   */
  estimate(password, context, explain = false, rules = null) {
    const [core, memory, stream] = [this.#core, this.#memory, this.#stream(password)];
    const { logNext, logEnd, logQ } = this.#network.predict(stream, explain && "own");
    const known = contextInNfc(context.filter(Boolean).join("\t"));
    const forBanned = CORE.BYTES_A_BANNED_KEY * (rules?.keys.length ?? 0);
    return memory.borrow(core.ppsm_scratch_size(3 * known.length) + forBanned, (scratch) => {
      const [bytes, size] = memory.texts([known]);
      const texts = [...memory.texts([password]), ...NO_ACCOUNTS, bytes, size];
      const predictions = [memory.put(logNext), memory.put(logEnd), stream.length];
      const facts = memory.take(FACTS_BYTES);
      const policy = rules ? this.#policy(rules, facts) : 0;
      const job = memory.struct([...texts, ...predictions, explain, 0, policy]);
      const resultSize = ESTIMATE_BYTES + PART_BYTES * stream.length;
      const result = memory.take(resultSize);
      expectOk(core.ppsm_estimate(this.#meter, job, result, result + ESTIMATE_BYTES, scratch));
      const estimate = readEstimate(memory.view(DataView, result, resultSize));
      estimate.logQ = Array.from(logQ.subarray(0, -1));
      if (rules) estimate.facts = readFacts(memory.view(DataView, facts, FACTS_BYTES));
      return estimate;
    });
  }
}
