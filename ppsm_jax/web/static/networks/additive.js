// Puts the additive n-gram network into the core's memory, as `PpsmAdditiveWeights` in `ppsm.h`.

import { expect } from "../core/model.js";
import { CORE, FIRST_CHARACTER } from "../tables.js";
import { readArray } from "./layers.js";

// As in `ppsm.h`.
const FEATURES = { left: CORE.LEFT_FEATURES, right: CORE.RIGHT_FEATURES };
const FACTS = 45;
const CLASSES = 5;
const FASTEST_PATH = 0;

const isCount = (number) => Number.isInteger(number) && number > 0;

/** Each byte of `packed` holds `perByte` weights, as digits in base 2 * `levels` + 1. */
function unpack(packed, { levels, perByte, step }, weights) {
  const base = 2 * levels + 1;
  for (let place = 0; place < perByte; place++) {
    const digit = (byte) => Math.floor(byte / base ** place) % base;
    const values = Int8Array.from({ length: 256 }, (_, byte) => (digit(byte) - levels) * step);
    for (let i = 0, at = place; at < weights.length; i++, at += perByte)
      weights[at] = values[packed[i]];
  }
}

/** The address of a `PpsmNetwork`. */
export function prepareAdditive(core, memory, { additive, tensors, tokenClasses, alphabet }, data) {
  const { width } = additive;
  const outputs = tokenClasses.length + CLASSES;
  expect(tokenClasses.length === FIRST_CHARACTER + [...alphabet].length, "alphabet is");

  function rows(name) {
    const entry = tensors[name];
    expect(
      entry?.type === "uint8" &&
        [width, entry.rows, entry.levels, entry.perByte, entry.step].every(isCount),
      "weights are",
    );
    const [packed, size] = [readArray(data, entry), entry.rows * width];
    expect(entry.perByte <= 8 && packed.length === Math.ceil(size / entry.perByte), "weights are");
    const address = memory.take(size);
    unpack(packed, entry, memory.view(Int8Array, address, size));
    return address;
  }

  function floats(name, size) {
    const values = readArray(data, tensors[name]);
    expect(
      values instanceof Float32Array && values.length === size && values.every(Number.isFinite),
      "weights are",
    );
    return memory.put(values);
  }

  function features(side) {
    expect(additive[side].length === FEATURES[side], "weights are");
    return additive[side].flatMap(({ name, hashing }) => {
      expect(hashing.length === FACTS, "weights are");
      return [
        rows(`${side}/${name}`),
        tensors[`${side}/${name}`].rows,
        memory.put(Uint16Array.from(hashing)),
      ];
    });
  }

  const layer = (name, inputs) => [
    floats(`${name}/output`, inputs * outputs),
    floats(`${name}/bias`, outputs),
  ];
  const struct = memory.struct([
    ...features("left"),
    ...features("right"),
    rows("left/bias"),
    rows("right/bias"),
    ...layer("next", width),
    ...layer("masked", 2 * width),
    width,
    memory.put(Uint8Array.from(tokenClasses)),
    tokenClasses.length,
    FASTEST_PATH,
  ]);
  const buffer = memory.buffer(core.ppsm_additive_size(struct));
  expect(core.ppsm_prepare_additive(struct, memory.struct(buffer)) === 0, "weights are");
  return buffer[0];
}
