// The structs of `ppsm.h`, by the layouts that the export copies from Python's mirror of it.

import { CORE } from "../tables.js";

/**
 * The 32-bit words of a struct that holds only pointers and sizes. A struct within it is given as
 * its own words.
 */
export function wordsOf(name, fields) {
  return CORE.STRUCTS[name].flatMap((field) => {
    if (fields[field] === undefined) throw new Error(`${name} lacks its ${field}`);
    return fields[field];
  });
}

export const sizeOf = (name) => CORE.RECORDS[name].size;

/** The `index`th of an array of structs such as `PpsmPart`, as an object. */
export function readRecord(name, view, index = 0) {
  const { size, fields } = CORE.RECORDS[name];
  const read = ([field, type, offset]) => [field, view[`get${type}`](index * size + offset, true)];
  return Object.fromEntries(fields.map(read));
}

export function writeRecord(name, view, index, record) {
  const { size, fields } = CORE.RECORDS[name];
  for (const [field, type, offset] of fields)
    view[`set${type}`](index * size + offset, record[field], true);
}
