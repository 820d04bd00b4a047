// Puts a model and its lexicons into the core's memory, as the structs of `ppsm.h`.

import { readArray } from "../networks/layers.js";
import { CORE, FIRST_CHARACTER, KINDS, UNKNOWN } from "../tables.js";
import { UNICODE_RANGES } from "../unicode.js";

const MEANING_BYTES = 8;
const READY_POINTS = 128;

export function expect(holds, what) {
  if (!holds) throw new Error(`the model's ${what} damaged`);
}

/** A range is given by its distance from the last, and without the zeros at its end. */
function characters(core, memory) {
  const words = new Int32Array(UNICODE_RANGES.length * CORE.RANGE_WORDS);
  let first = 0;
  UNICODE_RANGES.forEach((range, i) => {
    words.set(range, i * CORE.RANGE_WORDS);
    words[i * CORE.RANGE_WORDS] = first += range[0];
  });
  const buffer = memory.buffer(core.ppsm_characters_size(READY_POINTS));
  const ranges = [memory.put(words), words.byteLength];
  const status = core.ppsm_prepare_characters(...ranges, READY_POINTS, memory.struct(buffer));
  expect(status === 0, "characters are");
  return buffer[0];
}

function tokens(memory, alphabet) {
  const points = Array.from(alphabet, (character) => character.codePointAt(0));
  expect(points.length > 0 && FIRST_CHARACTER + points.length <= 256, "alphabet is");
  const table = new Uint8Array(Math.max(...points) + 1).fill(UNKNOWN);
  points.forEach((point, i) => (table[point] = FIRST_CHARACTER + i));
  return [memory.put(table), table.length];
}

function lexicon(core, memory, { cells, segment, seed, costs, kinds, shortened, styled }) {
  const isSize = (number) => Number.isInteger(number) && number >= 0 && number < 2 ** 31;
  expect(cells instanceof Uint32Array && isSize(segment) && isSize(seed), "lexicon is");
  const meanings = new DataView(new ArrayBuffer(CORE.MEANINGS * MEANING_BYTES));
  for (let byte = 0; byte < CORE.MEANINGS; byte++) {
    const i = Math.min(byte, costs.length - 1); // A false match can give a byte that means nothing.
    const at = byte * MEANING_BYTES;
    meanings.setFloat32(at, costs[i], true);
    meanings.setUint8(at + 4, KINDS.indexOf(kinds[i]));
    meanings.setUint8(at + 5, shortened[i]);
    meanings.setUint8(at + 6, styled[i]);
  }
  const table = [memory.put(cells), cells.length, segment, seed];
  const fields = [...table, memory.put(new Uint8Array(meanings.buffer))];
  expect(core.ppsm_check_lexicon(memory.struct(fields)) === 0, "lexicon is");
  return fields;
}

/** One more knot gives the last piece its slope. */
function curve(core, memory, { x, y, final_slope: slope }) {
  expect(x.length === y.length, "guess table is");
  const xs = Float32Array.from([...x, x.at(-1) + CORE.LAST_PIECE]);
  const ys = Float32Array.from([...y, y.at(-1) + CORE.LAST_PIECE * slope]);
  const fields = [memory.put(xs), memory.put(ys), xs.length];
  expect(core.ppsm_check_curve(memory.struct(fields)) === 0, "guess table is");
  return fields;
}

/** The address of a `PpsmMeter`. */
export function prepareMeter(core, memory, { alphabet, guessTable, calibration }, lexicons) {
  return memory.struct([
    characters(core, memory),
    ...tokens(memory, alphabet),
    memory.struct(lexicons.flatMap((one) => lexicon(core, memory, one))),
    lexicons.length,
    ...curve(core, memory, guessTable),
    ...(calibration ? curve(core, memory, calibration) : [0, 0, 0]),
  ]);
}

/** The address of a `PpsmNetwork`. It works in floats, so that every browser agrees. */
export function prepareNetwork(core, memory, { tensors, tokenClasses, alphabet }, weights) {
  function floats(entry) {
    const values = readArray(weights, entry);
    expect(values instanceof Float32Array && values.every(Number.isFinite), "weights are");
    return values;
  }

  function matrix(name) {
    const entry = tensors[name];
    const scales = tensors[`${name}:scale`] && floats(tensors[`${name}:scale`]);
    const values = scales ? readArray(weights, entry) : floats(entry);
    const columns = entry.shape.at(-1);
    expect(entry.shape.every(Number.isInteger) && values.length > 0, "weights are");
    expect(!scales || (values instanceof Int8Array && scales.length === columns), "weights are");
    return [memory.put(values), scales ? memory.put(scales) : 0, values.length / columns, columns];
  }

  const layer = (name, kernel) => [...matrix(`${name}/${kernel}`), ...matrix(`${name}/bias`)];
  const side = (name) => [
    ...matrix(`${name}/ngrams`),
    ...layer(name, "kernel"),
    memory.struct(CORE.HASHING[name].flat()),
    CORE.HASHING[name].length,
  ];
  expect(tokenClasses.length === FIRST_CHARACTER + [...alphabet].length, "alphabet is");
  const [fastestPath, inIntegers] = [0, 0];
  const struct = memory.struct([
    ...side("left"),
    ...side("right"),
    ...layer("next", "output"),
    ...layer("head", "kernel"),
    ...layer("masked", "output"),
    memory.put(Uint8Array.from(tokenClasses)),
    tokenClasses.length,
    fastestPath,
    inIntegers,
  ]);
  const buffer = memory.buffer(core.ppsm_network_size(struct));
  expect(core.ppsm_prepare_network(struct, memory.struct(buffer)) === 0, "weights are");
  return buffer[0];
}
