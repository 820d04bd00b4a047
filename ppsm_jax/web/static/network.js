// The one-pass model: `ppsm_jax/models/onepass.py`, a token at a time.

const PAD = 0, MASK = 1, UNKNOWN = 2, FIRST_CHARACTER = 3;
const HASH_MULTIPLIER = 0x9e3779b1, START_HASH = 1 << 16;

function readTensors(description, buffer) {
  const read = ({ offset, shape, type }) =>
    new (type === "int8" ? Int8Array : Float32Array)(buffer, offset, shape.reduce((a, b) => a * b));
  return (name) => {
    const entry = description.tensors[name], scales = description.tensors[`${name}:scale`];
    const values = Float32Array.from(read(entry)), columns = entry.shape.at(-1);
    if (scales) {
      const scale = read(scales);
      for (let i = 0; i < values.length; i++) values[i] *= scale[i % columns];
    }
    return { values, columns, rows: values.length / columns };
  };
}

/** The function x => x · matrix + bias. Eight columns at once share each load of x. */
function dense({ values, rows, columns }, bias) {
  const padded = 8 * Math.ceil(columns / 8), packed = new Float32Array(padded * rows);
  for (let r = 0; r < rows; r++) {
    for (let c = 0; c < columns; c++) packed[(c & ~7) * rows + 8 * r + (c & 7)] = values[r * columns + c];
  }
  const start = new Float64Array(padded);
  if (bias) start.set(bias.values);
  return (x) => multiply(x, packed, start.slice(), rows).subarray(0, columns);
}

function multiply(x, packed, y, rows) {
  for (let column = 0, at = 0; column < y.length; column += 8) {
    let a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0;
    for (let r = 0; r < rows; r++, at = (at + 8) | 0) {
      const value = x[r];
      h += value * packed[at | 7], g += value * packed[at | 6], f += value * packed[at | 5], e += value * packed[at | 4];
      d += value * packed[at | 3], c += value * packed[at | 2], b += value * packed[at | 1], a += value * packed[at];
    }
    y[column] += a, y[column + 1] += b, y[column + 2] += c, y[column + 3] += d;
    y[column + 4] += e, y[column + 5] += f, y[column + 6] += g, y[column + 7] += h;
  }
  return y;
}

function logSoftmax(logits, ...impossible) {
  for (const token of impossible) logits[token] = -Infinity;
  const top = Math.max(...logits);
  const total = top + Math.log(logits.reduce((sum, x) => sum + Math.exp(x - top), 0));
  return logits.map((x) => x - total);
}

const sigmoid = (x) => 1 / (1 + Math.exp(-x));

class Tower {
  constructor(tensor, side, orders) {
    this.orders = orders;
    this.characters = tensor(`${side}/characters`);
    this.ngrams = tensor(`${side}/ngrams`);
    const stateKernel = tensor(`${side}/state_kernel`);
    this.fromInput = dense(tensor(`${side}/input_kernel`), tensor(`${side}/bias`));
    this.fromState = dense(stateKernel);
    this.headInput = dense(tensor(`${side}/head_kernel`));
    const hashes = new Int32Array(Math.max(...orders)).fill(START_HASH);
    this.start = this.#read({ hidden: new Float64Array(stateKernel.rows) }, hashes, PAD);
  }

  step(state, token) {
    const hashes = state.hashes.map((_, i) => Math.imul((i ? state.hashes[i - 1] : 0) + token, HASH_MULTIPLIER));
    return this.#read(state, hashes, token);
  }

  #read(state, hashes, token) {
    const size = this.characters.columns, embedded = new Float64Array(2 * size);
    embedded.set(this.characters.values.subarray(token * size, (token + 1) * size));
    for (const order of this.orders) {
      const hash = hashes[order - 1];
      const slot = (Math.imul((hash ^ (hash >>> 15)) + order, HASH_MULTIPLIER) >>> 8) % this.ngrams.rows;
      for (let i = 0; i < size; i++) embedded[size + i] += this.ngrams.values[slot * size + i];
    }
    const x = this.fromInput(embedded), before = state.hidden, n = before.length;
    const h = (state.gates ??= this.fromState(before)); // The same whichever token comes next.
    const hidden = new Float64Array(n);
    for (let i = 0; i < n; i++) {
      const fresh = 2 * sigmoid(2 * (x[2 * n + i] + sigmoid(x[i] + h[i]) * h[2 * n + i])) - 1;
      hidden[i] = fresh + sigmoid(x[n + i] + h[n + i]) * (before[i] - fresh);
    }
    return { hidden, hashes };
  }
}

export class Network {
  constructor(description, buffer) {
    const tensor = readTensors(description, buffer), orders = description.constants.ngramOrders;
    this.tokens = new Map([...description.alphabet].map((c, i) => [c, FIRST_CHARACTER + i]));
    this.left = new Tower(tensor, "left", orders);
    this.right = new Tower(tensor, "right", orders);
    this.next = dense(tensor("next/output"), tensor("next/bias"));
    this.masked = dense(tensor("masked/output"), tensor("masked/bias"));
    this.hiddenBias = tensor("masked/hidden_bias").values;
  }

  encode(text) {
    return Array.from(text, (c) => this.tokens.get(c) ?? UNKNOWN);
  }

  /** The root of a trie of left states, which the texts of one call share and then drop. */
  newTrie() {
    return this.#node(this.left.start);
  }

  #node(state) {
    return { state, logNext: logSoftmax(this.next(state.hidden), MASK), children: new Map() };
  }

  #child(node, token) {
    if (!node.children.has(token)) node.children.set(token, this.#node(this.left.step(node.state, token)));
    return node.children.get(token);
  }

  /** ln P of the whole text, or -Infinity as soon as a prefix is `hopeless`. */
  logProbability(tokens, trie, hopeless) {
    let node = trie, total = 0;
    for (const token of tokens) {
      total += node.logNext[token];
      if (hopeless(total)) return -Infinity;
      node = this.#child(node, token);
    }
    return total + node.logNext[PAD];
  }

  /** For each position, ln Q of every token. */
  distributions(tokens, trie) {
    const terms = [];
    for (let i = 0, node = trie; i < tokens.length; i++) {
      if (i) node = this.#child(node, tokens[i - 1]);
      terms.push(this.left.headInput(node.state.hidden));
    }
    for (let i = tokens.length - 1, state = this.right.start; i >= 0; i--) {
      const right = this.right.headInput(state.hidden);
      const hidden = terms[i].map((left, j) => Math.max(left + right[j] + this.hiddenBias[j], 0) ** 2);
      terms[i] = logSoftmax(this.masked(hidden), PAD, MASK);
      if (i) state = this.right.step(state, tokens[i]);
    }
    return terms;
  }
}
