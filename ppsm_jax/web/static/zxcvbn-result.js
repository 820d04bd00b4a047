// A score in the shape that Dropbox's zxcvbn returns. The keys, units and wording are its own.

import { passwordInNfc } from "./estimate/normalising.js";
import { ATTACK_RATES, LIMITS, ZXCVBN } from "./tables.js";

const UNITS = Object.entries(ZXCVBN.seconds_in).sort(([, a], [, b]) => b - a);
const CONTEXT_TYPES = ["string", "number", "boolean"];

const count = (log10) => Math.round(10 ** Math.min(log10, 300)); // Infinity would not survive JSON.
const byAttack = (value) => Object.fromEntries(Object.values(ATTACK_RATES).map((rate, i) => [ZXCVBN.attacks[i], value(rate)]));

function display(seconds) {
  if (seconds < 1) return "less than a second";
  if (seconds >= 100 * ZXCVBN.seconds_in.year) return "centuries";
  const [unit, size] = UNITS.find(([, size]) => seconds >= size), amount = Math.round(seconds / size);
  return `${amount} ${unit}${amount === 1 ? "" : "s"}`;
}

/** Parts count code points and exclude their end; zxcvbn counts UTF-16 units and includes it. */
function match(characters, { start, end, kind, guesses_log10, twists }) {
  const i = characters.slice(0, start).join("").length, token = characters.slice(start, end).join("");
  const found = { ...(ZXCVBN.matches[kind] ?? ZXCVBN.matches.random), i, j: i + token.length - 1, token, guesses: count(guesses_log10), guesses_log10 };
  if (found.pattern !== "dictionary") return found;
  // The lexicon holds no text, so the word is the one that was typed.
  const reversed = twists.includes("reversed"), word = [...token.toLowerCase()];
  const matched_word = (reversed ? word.reverse() : word).join("");
  return { ...found, reversed, l33t: twists.includes("lookalikes"), matched_word, rank: found.guesses };
}

export function zxcvbnResult(explain, password, userInputs) {
  const started = performance.now(), characters = [...passwordInNfc(password)], { MAX_LENGTH } = LIMITS;
  const context = [userInputs].flat().filter((input) => CONTEXT_TYPES.includes(typeof input)).map(String);
  // zxcvbn's callers expect a number for any password, so one that is too long gets its beginning's.
  const { guesses_log10, rating, parts, warning, advice } = explain(characters.slice(0, MAX_LENGTH).join(""), context);
  const rated = parts.at(-1)?.end ?? 0; // In zxcvbn, the matches cover the whole password.
  if (rated < characters.length) parts.push({ start: rated, end: characters.length, kind: "random", guesses_log10: 0 });
  const guesses = count(guesses_log10), speaks = rating < ZXCVBN.feedback_under;
  return {
    password,
    guesses,
    guesses_log10,
    score: rating,
    crack_times_seconds: byAttack((rate) => guesses / rate),
    crack_times_display: byAttack((rate) => display(guesses / rate)),
    feedback: {
      warning: speaks && password && warning ? warning.text : "",
      suggestions: speaks ? advice.map(({ text }) => text) : [],
    },
    sequence: parts.map((part) => match(characters, part)),
    calc_time: Math.round(performance.now() - started),
  };
}
