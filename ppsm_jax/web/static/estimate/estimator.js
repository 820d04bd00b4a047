// Feeds the core from a network, and gets the guess number, parts and weakness back.

import { Memory } from "../core/memory.js";
import { prepareMeter } from "../core/model.js";
import { tensorReader } from "../networks/layers.js";
import { NgramNetwork } from "../networks/ngram.js";
import { OnePassNetwork } from "../networks/onepass.js";
import { FIRST_CHARACTER, KINDS, PAD, UNKNOWN } from "../tables.js";

const [ESTIMATE_BYTES, PART_BYTES] = [24, 12];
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

export class Estimator {
  #core;
  #memory;
  #meter;
  #network;

  constructor(core, description, weights, lexicons) {
    this.#core = core;
    this.#memory = new Memory(core.memory);
    this.#meter = prepareMeter(core, this.#memory, description, lexicons);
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

  /** log10 guesses. With `explain`, also the parts, the weakness and each character's ln Q. */
  estimate(password, context, explain = false) {
    const [core, memory, stream] = [this.#core, this.#memory, this.#stream(password)];
    const { logNext, logEnd, logQ } = this.#network.predict(stream, explain && "own");
    const known = context.filter(Boolean).join("\t");
    return memory.borrow(core.ppsm_scratch_size(3 * known.length), (scratch) => {
      const [bytes, size] = memory.text(password);
      const bounds = memory.struct([0, 0, size, 0]); // Two 64-bit numbers.
      const predictions = [memory.put(logNext), memory.put(logEnd), stream.length];
      const texts = [bytes, size, bounds, bounds + 8, 1, ...NO_ACCOUNTS, ...memory.text(known)];
      const job = memory.struct([...texts, ...predictions, explain, 0]);
      const resultSize = ESTIMATE_BYTES + PART_BYTES * stream.length;
      const result = memory.take(resultSize);
      const status = core.ppsm_estimate(this.#meter, job, result, result + ESTIMATE_BYTES, scratch);
      if (status) throw new Error(`the core refused a call with status ${status}`);
      const estimate = readEstimate(memory.view(DataView, result, resultSize));
      estimate.logQ = Array.from(logQ.subarray(0, -1));
      return estimate;
    });
  }
}
