// In Node, size does not matter. So there the full lexicon takes the place of the browser's.

import { isFolder, isNode } from "../data.js";
import { loadLexicon } from "./file.js";

/** `lexicon` is the option of `Meter.load`. An export made for pages alone has no `node`. */
export function wantsFull(source, description, lexicon) {
  if (lexicon !== undefined && lexicon !== "browser") {
    throw new RangeError('the lexicon option can only be "browser"');
  }
  return !lexicon && isNode() && isFolder(source) && Boolean(description.node);
}

/** The description and the tables to use in place of these. A user's own lexicons stay. */
export async function withFull(source, description, tables) {
  const { lexicons, costs } = description.node;
  try {
    const full = await Promise.all(lexicons.map((file) => loadLexicon(source, file)));
    const own = tables.filter((table) => !table.forPages);
    return [{ ...description, costs, packs: {} }, [...full.flat(), ...own]];
  } catch (cause) {
    // Going on with the small lexicon would let most leaked passwords through unnoticed.
    const remedy =
      "Node needs the export's node/ folder; give Meter.load the path of a whole export";
    throw new Error(`${cause.message}. ${remedy}`, { cause });
  }
}
