// A password's rating in words: the parts of its parse, one warning, and advice.

import { rounded } from "../estimate/estimator.js";
import { KINDS, LIMITS, MUTATIONS, WEAKNESSES } from "../tables.js";
import { fill } from "./messages.js";

export const ratingOf = (guesses) => LIMITS.RATING_THRESHOLDS.filter((threshold) => guesses >= threshold).length;

function partOf({ start, end, kind: number, detail, cost }, messages) {
  const kind = KINDS[number], twists = MUTATIONS.filter((_, bit) => detail >> bit & 1);
  const words = new Set([messages.parts[kind], ...twists.map((twist) => messages.twists[twist])]);
  return { start, end, kind, guesses_log10: rounded(cost), text: [...words].join(", "), twists };
}

export function verdict({ guesses, parts, weakness: number }, messages) {
  const rating = ratingOf(guesses), rule = WEAKNESSES.rules.at(parts.length ? number : -1) ?? null; // The empty password is too short.
  const weakness = rule && messages.weaknesses[rule.code], isRandom = !rule || rule === WEAKNESSES.rules.at(-1);
  const cures = rating < LIMITS.RATING_THRESHOLDS.length ? [WEAKNESSES.cures[isRandom ? "random" : "otherwise"]] : [];
  return {
    guesses_log10: guesses,
    rating,
    parts: parts.map((part) => partOf(part, messages)),
    warning: rule && { code: rule.code, text: fill(messages.warning, { weakness }) },
    advice: [...(rule?.advice ?? []), ...cures].map((code) => ({ code, text: messages.advice[code] })),
    reasons: rule ? [fill(messages.reason, { weakness })] : [],
  };
}
