// What speaks against a password, with each thing said once.

import { fill } from "../explain/messages.js";
import { LIMITS } from "../tables.js";

// A password that breaks the first rule mostly breaks the others for the same reason.
const IMPLIED = { breached: ["leaked", "too_weak"], leaked: ["too_weak"], context: ["too_weak"] };

/** The policy's violations, and those of `min-rating`. */
export function objectionsTo({ rating, violations }, minimum, wording) {
  const all = [...(violations ?? [])];
  const code = rating === null ? "too_long" : rating < minimum ? "too_weak" : null;
  const isExplained = all.some((one) => one.code === code || one.code === "not_text");
  if (code && !isExplained) {
    all.push({ code, text: fill(wording.notice(code), { max_length: LIMITS.MAX_LENGTH }) });
  }
  const implied = all.flatMap((one) => IMPLIED[one.code] ?? []);
  return all.filter((one) => !implied.includes(one.code));
}
