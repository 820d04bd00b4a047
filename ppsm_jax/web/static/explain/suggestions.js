// Changes of one character that make a password stronger, rated as an attacker would find them.

import { rounded } from "../estimate/estimator.js";
import { SUGGESTIONS } from "../tables.js";

const { PRINTABLE, TYPEABLE } = SUGGESTIONS;
const TOLERANCE = 1; // In orders: about the usual error of an estimate.

/** Whoever reaches a password can try every one-character change of it at this cost. */
const mostGained = (length) => Math.floor(1000 * Math.log10(PRINTABLE * (length + 1))) / 1000;

function shuffled(items) {
  const keys = crypto.getRandomValues(new Uint32Array(items.length));
  return items.map((item, i) => [keys[i], item]).sort((a, b) => a[0] - b[0]).map(([, item]) => item);
}

/**
 * Up to k random secure substitutes at one position, each also with the number that `rate` gives it.
 * One that seems to gain far more than any change can is overrated, and is not offered.
 */
export function suggest(estimator, password, position, rate, k) {
  const characters = [...password], { tokens } = estimator, found = [];
  // An unknown character's Q means little, and a part of an emoji or accent must stay.
  if (!tokens.has(characters[position]) || /\p{M}/u.test(characters[position + 1] ?? "")) return found;
  const logQ = estimator.distribution(password, position), own = logQ[tokens.get(characters[position])];
  const secure = [...TYPEABLE].filter((symbol) => logQ[tokens.get(symbol)] < own);
  const { guesses: now, violations: before } = rate(password), most = now + mostGained(characters.length);
  for (const symbol of shuffled(secure)) {
    if (found.length >= k) break;
    const changed = characters.with(position, symbol).join(""), { guesses, violations } = rate(changed);
    const breaksMore = violations.some((code) => !before.includes(code));
    if (guesses > now && guesses <= most + TOLERANCE && !breaksMore) {
      found.push({ password: changed, guesses_log10: rounded(Math.min(guesses, most)), scored_log10: guesses, position, symbol });
    }
  }
  return found;
}
