// Either n-gram network, on the core's own forward pass.

import { expect, prepareNetwork } from "../core/model.js";
import { prepareAdditive } from "./additive.js";

export class NgramNetwork {
  #core;
  #memory;
  #network;
  #symbols;

  constructor(core, memory, description, weights) {
    this.#core = core;
    this.#memory = memory;
    const prepare = description.additive ? prepareAdditive : prepareNetwork;
    this.#network = prepare(core, memory, description, weights);
    this.#symbols = description.tokenClasses.length;
  }

  /**
   * For each token of a password and the PAD after it: ln P of that token and of the end, given
   * those before. `q` asks for ln Q too, of each position's "own" token or of "every" one.
   */
  predict(stream, q) {
    const [core, memory, { length }] = [this.#core, this.#memory, stream];
    return memory.borrow(core.ppsm_network_scratch_size(this.#network), (scratch) => {
      const sizes = [length, length, q ? length * (q === "every" ? this.#symbols : 1) : 0];
      const outputs = sizes.map((size) => size && memory.take(4 * size));
      const struct = memory.struct([memory.put(stream), length, ...outputs, q === "every"]);
      expect(core.ppsm_predict(this.#network, struct, scratch) === 0, "weights are");
      const read = (i) => memory.view(Float32Array, outputs[i], sizes[i]).slice();
      return { logNext: read(0), logEnd: read(1), logQ: read(2) };
    });
  }
}
