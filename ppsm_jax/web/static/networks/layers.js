// The arithmetic that the one-pass network is made of.

const ARRAYS = { int8: Int8Array, uint8: Uint8Array, uint32: Uint32Array, float32: Float32Array };

/** One of the arrays that lie end to end in `ppsm-weights.bin`. */
export function readArray(buffer, { offset, shape, type }) {
  return new ARRAYS[type](buffer, offset, shape.reduce((a, b) => a * b));
}

/** A function from a parameter's name to its values, with their quantisation undone. */
export function tensorReader({ tensors }, buffer) {
  return (name) => {
    const values = new Float32Array(readArray(buffer, tensors[name])), columns = tensors[name].shape.at(-1);
    if (tensors[`${name}:scale`]) {
      const scale = readArray(buffer, tensors[`${name}:scale`]);
      for (let i = 0; i < values.length; i++) values[i] *= scale[i % columns];
    }
    return { values, columns, rows: values.length / columns };
  };
}

export function row({ values, columns }, index) {
  return values.subarray(index * columns, (index + 1) * columns);
}

/** The function x => x · matrix + bias. Eight columns at once share each load of x. */
export function dense({ values, rows, columns }, bias) {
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

/** In place. */
export function squaredRelu(x) {
  for (let i = 0; i < x.length; i++) x[i] = x[i] > 0 ? x[i] * x[i] : 0;
  return x;
}

/** In place. */
export function logSoftmax(logits, ...impossible) {
  for (const token of impossible) logits[token] = -Infinity;
  let top = -Infinity, sum = 0;
  for (let i = 0; i < logits.length; i++) top = Math.max(top, logits[i]);
  for (let i = 0; i < logits.length; i++) sum += Math.exp(logits[i] - top);
  const total = top + Math.log(sum);
  for (let i = 0; i < logits.length; i++) logits[i] -= total;
  return logits;
}
