// A password's rating in words: the parts of its parse, one warning, and advice.

import { rounded } from "../estimate/estimator.js";
import { LIMITS, TWISTS, WEAKNESSES } from "../tables.js";
import { fill } from "./messages.js";

export const ratingOf = (guesses) => LIMITS.RATING_THRESHOLDS.filter((threshold) => guesses >= threshold).length;

function partsOf(path, guesses, messages) {
  const parts = [], scale = guesses / (path.reduce((sum, { cost }) => sum + cost, 0) || 1);
  for (const { start, end, cost, kind, detail } of path) {
    // A walk is shown with the keys that it starts from.
    const last = parts.at(-1), isRun = (kind === "walk" || kind === "sequence") && detail && last;
    const lead = isRun && WEAKNESSES.unexplained.includes(last.kind) && last.end - last.start <= detail + 1 ? parts.pop() : { start, guesses_log10: 0 };
    const twists = WEAKNESSES.known.includes(kind) ? TWISTS.filter((_, bit) => detail >> bit & 1) : [];
    const words = new Set([messages.parts[kind], ...twists.map((twist) => messages.twists[twist])]);
    const share = rounded(cost * scale + lead.guesses_log10);
    parts.push({ start: lead.start, end, kind, guesses_log10: share, text: [...words].join(", "), twists });
  }
  return parts;
}

export function verdict({ guesses, path, weakness: number }, messages) {
  const rating = ratingOf(guesses), rule = WEAKNESSES.rules.at(path.length ? number : -1) ?? null; // The empty password is too short.
  const weakness = rule && messages.weaknesses[rule.code], isRandom = !rule || rule === WEAKNESSES.rules.at(-1);
  const cures = rating < LIMITS.RATING_THRESHOLDS.length ? [WEAKNESSES.cures[isRandom ? "random" : "otherwise"]] : [];
  return {
    guesses_log10: guesses,
    rating,
    parts: partsOf(path, guesses, messages),
    warning: rule && { code: rule.code, text: fill(messages.warning, { weakness }) },
    advice: [...(rule?.advice ?? []), ...cures].map((code) => ({ code, text: messages.advice[code] })),
    reasons: rule ? [fill(messages.reason, { weakness })] : [],
  };
}
