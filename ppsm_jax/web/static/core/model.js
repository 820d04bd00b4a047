// Puts a model and its lexicons into the core's memory, as the structs of `ppsm.h`.

import { readArray } from "../networks/layers.js";
import { CORE, FIRST_CHARACTER, KINDS, UNKNOWN } from "../tables.js";
import { UNICODE_RANGES } from "../unicode.js";
import { sizeOf, wordsOf, writeRecord } from "./structs.js";

const READY_POINTS = 128;

export function expect(holds, what) {
  if (!holds) throw new Error(`the model's ${what} damaged`);
}

/** A range is given by its distance from the last, and without the zeros at its end. */
export function prepareCharacters(core, memory) {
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

/** The words of a `PpsmTable`, from a table's header in the lexicon's file and its cells. */
export function lexiconTable(core, memory, table) {
  const { cells, costs, kinds, use, cell_count, bits, segment, seed } = table;
  const { fingerprint_mask, confirmed_beyond, sieve_words: prefilter_words } = table;
  const sizes = {
    cell_count,
    bits,
    segment,
    seed,
    fingerprint_mask,
    prefilter_words,
    confirmed_beyond,
  };
  const isSize = (number) => Number.isInteger(number) && number >= 0 && number < 2 ** 32;
  expect(
    cells instanceof Uint32Array && Object.values(sizes).every(isSize) && costs.length > 0,
    "lexicon is",
  );
  const infos = new DataView(new ArrayBuffer(costs.length * sizeOf("PpsmWordInfo")));
  costs.forEach((cost, i) => {
    const flags = ["shortened", "styled", "foreign", "leak"].map((name) => [name, table[name][i]]);
    const info = { cost, kind: KINDS.indexOf(kinds[i]), ...Object.fromEntries(flags) };
    writeRecord("PpsmWordInfo", infos, i, info);
  });
  const words = wordsOf("PpsmTable", {
    ...sizes,
    bytes: memory.put(cells),
    size: cells.byteLength,
    infos: memory.put(new Uint8Array(infos.buffer)),
    info_count: costs.length,
    use: CORE.USES.indexOf(use),
  });
  expect(core.ppsm_check_table(memory.struct(words)) === 0, "lexicon is");
  return words;
}

/** The words of a `PpsmCurve`. One more knot gives the last piece its slope. */
export function curve(core, memory, { x, y, final_slope: slope }) {
  expect(x.length === y.length, "guess table is");
  const xs = Float32Array.from([...x, x.at(-1) + CORE.LAST_PIECE]);
  const ys = Float32Array.from([...y, y.at(-1) + CORE.LAST_PIECE * slope]);
  const fields = [memory.put(xs), memory.put(ys), xs.length];
  expect(core.ppsm_check_curve(memory.struct(fields)) === 0, "guess table is");
  return fields;
}

/** The address of a `PpsmMeter`. The `tables` are from `lexiconTable`. */
export function prepareMeter(core, memory, characters, description, tables) {
  const { alphabet, guessTable, calibration, costs } = description;
  const [tokenTable, tokenCount] = tokens(memory, alphabet);
  expect(!costs || (costs.length === CORE.COSTS && costs.every(Number.isFinite)), "costs are");
  const fields = {
    characters,
    tokens: tokenTable,
    token_count: tokenCount,
    tables: memory.struct(tables.flat()),
    table_count: tables.length,
    guess_table: curve(core, memory, guessTable),
    calibration: calibration ? curve(core, memory, calibration) : [0, 0, 0],
    costs: costs ? memory.put(Float32Array.from(costs)) : 0, // With 0, the core uses its own.
  };
  return memory.struct(wordsOf("PpsmMeter", fields));
}

/** The address of a dense `PpsmNetwork`. It works in floats, so that every browser agrees. */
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
