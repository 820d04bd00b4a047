// Context of any size, in groups that each fit one call.

import { LIMITS } from "../tables.js";

const { MAX_CONTEXT, MAX_LENGTH } = LIMITS;

export function contextGroups(context) {
  const groups = [[]];
  let size = 0;
  for (const text of context) {
    const points = [...text];
    // The pieces of a long text overlap, so that each word is whole in one of them.
    for (let start = 0; start < points.length; start += MAX_CONTEXT - MAX_LENGTH) {
      const piece = points.slice(start, start + MAX_CONTEXT);
      if (size + piece.length > MAX_CONTEXT) {
        groups.push([]);
        size = 0;
      }
      groups.at(-1).push(piece.join(""));
      size += piece.length;
    }
  }
  return groups;
}

/** The first of the items with the least of a key. */
export const least = (items, key) => items.reduce((a, b) => (b[key] < a[key] ? b : a));
