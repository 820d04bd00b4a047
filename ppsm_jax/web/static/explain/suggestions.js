// Changes of one character that make a password stronger, rated as an attacker would find them.

import { rounded } from "../estimate/estimator.js";
import { SUGGESTIONS } from "../tables.js";

const { PRINTABLE, SPARE_DRAWS, TYPEABLE } = SUGGESTIONS;

/** Whoever reaches a password can try every one-character change of it at this cost. */
const mostGained = (length) => Math.floor(1000 * Math.log10(PRINTABLE * (length + 1))) / 1000;

function shuffled(items) {
  const keys = crypto.getRandomValues(new Uint32Array(items.length));
  return items.map((item, i) => [keys[i], item]).sort((a, b) => a[0] - b[0]).map(([, item]) => item);
}

/** Up to k random secure substitutes at one position. */
export function suggest(estimator, password, position, context, k) {
  const characters = [...password], { tokens } = estimator, found = [];
  // An unknown character's Q means little, and a part of an emoji or accent must stay.
  if (!tokens.has(characters[position]) || /\p{M}/u.test(characters[position + 1] ?? "")) return found;
  const logQ = estimator.distribution(password, position), own = logQ[tokens.get(characters[position])];
  const secure = [...TYPEABLE].filter((symbol) => logQ[tokens.get(symbol)] < own);
  const { guesses: now } = estimator.estimate(password, context);
  for (const symbol of shuffled(secure).slice(0, SPARE_DRAWS * k)) {
    const changed = characters.with(position, symbol).join("");
    const guesses = rounded(Math.min(estimator.estimate(changed, context).guesses, now + mostGained(characters.length)));
    if (guesses > now) found.push({ password: changed, guesses_log10: guesses, position, symbol });
    if (found.length === k) break;
  }
  return found;
}
