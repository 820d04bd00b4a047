// The GRU towers of `models/onepass.py`, a token at a time.

import { MASK, ONEPASS, PAD } from "../tables.js";
import { dense, logSoftmax, row, squaredRelu } from "./layers.js";

const { NGRAM_ORDERS, HASH_MULTIPLIER, START_HASH } = ONEPASS;

const sigmoid = (x) => 1 / (1 + Math.exp(-x));

class Tower {
  constructor(tensor, side) {
    this.characters = tensor(`${side}/characters`);
    this.ngrams = tensor(`${side}/ngrams`);
    const stateKernel = tensor(`${side}/state_kernel`);
    this.width = stateKernel.rows;
    this.fromInput = dense(tensor(`${side}/input_kernel`), tensor(`${side}/bias`));
    this.fromState = dense(stateKernel);
    this.headInput = dense(tensor(`${side}/head_kernel`));
  }

  /** The state before each token, and after the last. */
  run(tokens) {
    let hashes = new Int32Array(Math.max(...NGRAM_ORDERS)).fill(START_HASH);
    const states = [this.#step(new Float64Array(this.width), hashes, PAD)];
    for (const token of tokens) {
      hashes = hashes.map((_, i, before) => Math.imul((i ? before[i - 1] : 0) + token, HASH_MULTIPLIER));
      states.push(this.#step(states.at(-1), hashes, token));
    }
    return states;
  }

  #step(state, hashes, token) {
    const size = this.characters.columns, embedded = new Float64Array(2 * size);
    embedded.set(row(this.characters, token));
    for (const order of NGRAM_ORDERS) {
      const hash = hashes[order - 1];
      const slot = (Math.imul((hash ^ (hash >>> 15)) + order, HASH_MULTIPLIER) >>> 8) % this.ngrams.rows;
      row(this.ngrams, slot).forEach((value, i) => (embedded[size + i] += value));
    }
    const x = this.fromInput(embedded), h = this.fromState(state), n = this.width;
    return state.map((before, i) => {
      const fresh = Math.tanh(x[2 * n + i] + sigmoid(x[i] + h[i]) * h[2 * n + i]);
      return fresh + sigmoid(x[n + i] + h[n + i]) * (before - fresh);
    });
  }
}

export class OnePassNetwork {
  #left; #right; #next; #masked; #hiddenBias;

  constructor(tensor) {
    this.#left = new Tower(tensor, "left");
    this.#right = new Tower(tensor, "right");
    this.#next = dense(tensor("next/output"), tensor("next/bias"));
    this.#masked = dense(tensor("masked/output"), tensor("masked/bias"));
    this.#hiddenBias = tensor("masked/hidden_bias").values;
  }

  /** As `NgramNetwork.predict`. */
  predict(stream, q) {
    const tokens = [...stream].slice(0, -1), left = this.#left.run(tokens);
    const next = left.map((state) => logSoftmax(this.#next(state), MASK));
    const own = (rows) => Float32Array.from(rows, (row, i) => row[stream[i]]);
    const rows = q ? [...this.#logQ(tokens, left), next.at(-1)] : []; // The Q at PAD means nothing.
    return {
      logNext: own(next),
      logEnd: Float32Array.from(next, (row) => row[PAD]),
      logQ: q === "every" ? Float32Array.from(rows.flatMap((row) => [...row])) : own(rows),
    };
  }

  #logQ(tokens, left) {
    return this.#right.run(tokens.toReversed()).reverse().slice(1).map((state, i) => {
      const right = this.#right.headInput(state);
      const both = this.#left.headInput(left[i]).map((x, j) => x + right[j] + this.#hiddenBias[j]);
      return logSoftmax(this.#masked(squaredRelu(both)), PAD, MASK);
    });
  }
}
