// What a policy asks for, and which of its rules a password breaks.

import { LIMITS, POLICIES } from "../tables.js";

const { defaults: DEFAULTS, most: MOST, banned: BANNED, presets: PRESETS } = POLICIES;

/** As a count of breaches: the service could not be asked. */
export const UNCHECKED = -1;

const sizeOf = (word) => [...word].length;

export const isPreset = (name) => Object.hasOwn(PRESETS, name);

function expect(holds, problem) {
  if (!holds) throw new RangeError(problem);
}

/** All of a policy's rules, from a preset's name or from what a policy's JSON holds. */
export function readPolicy(source) {
  if (typeof source === "string") {
    expect(isPreset(source), `no policy '${source}': pass one of ${Object.keys(PRESETS)}, or JSON`);
    return { ...DEFAULTS, ...PRESETS[source] };
  }
  const isObject = Object.prototype.toString.call(source) === "[object Object]";
  expect(isObject, "a policy must be a JSON object");
  const policy = { ...DEFAULTS, ...source };
  for (const [name, value] of Object.entries(policy)) {
    const names = Object.keys(DEFAULTS).join(", ");
    expect(Object.hasOwn(DEFAULTS, name), `a policy has no '${name}'; it has ${names}`);
    if (name in MOST) {
      const fits = Number.isInteger(value) && value >= 0 && value <= MOST[name];
      expect(fits, `a policy's ${name} must be a whole number from 0 to ${MOST[name]}`);
    } else if (name !== "banned") {
      expect(typeof value === "boolean", `a policy's ${name} must be true or false`);
    }
  }
  const { min_length: least, max_length: most, banned } = policy;
  expect(least <= most, "a policy's min_length must not be over its max_length");
  const isWord = (word) =>
    typeof word === "string" && sizeOf(word) >= BANNED.shortest && sizeOf(word) <= BANNED.longest;
  expect(
    Array.isArray(banned) && banned.length <= BANNED.most && banned.every(isWord),
    `a policy's banned must be a list of up to ${BANNED.most} words, ` +
      `each of ${BANNED.shortest} to ${BANNED.longest} characters`,
  );
  return policy;
}

/** The banned words as the core is to know them: whole, and long ones with a slip too. */
export function bannedForms({ banned }) {
  const separators = new RegExp(BANNED.separators, "g");
  const words = [...new Set(banned.flatMap((word) => [word, word.replace(separators, "")]))];
  const from = (size) => words.filter((word) => sizeOf(word) >= size);
  // The core reads backwards only between changes of class.
  const backwards = from(BANNED.shortest_backwards).map((word) => [...word].reverse().join(""));
  return { whole: [...words, ...backwards], long: from(BANNED.shortest_with_a_slip) };
}

/** Whether an attacker who knows the policy would try such a password at all. */
export const hasTheForm = (policy, facts) =>
  facts.length >= policy.min_length && facts.classes >= policy.min_classes;

/** The codes of the broken rules, from a password's facts and its guesses under the policy. */
export function broken(policy, { length, classes, found }, guesses, breaches) {
  const isRead = length <= LIMITS.MAX_LENGTH;
  const rules = {
    too_short: length < policy.min_length,
    too_long: length > policy.max_length,
    too_few_classes: isRead && classes < policy.min_classes,
    holds_name: found.includes("name") && policy.refuse_names,
    banned: found.includes("banned"),
    breached: breaches > 0,
    leaked: found.includes("leaked") && policy.refuse_leaked && breaches <= 0,
    context: found.includes("context") && policy.refuse_context,
    too_weak: isRead && guesses < [0, ...LIMITS.RATING_THRESHOLDS][policy.min_rating],
    unchecked: breaches === UNCHECKED,
    not_text: found.includes("undecoded"),
  };
  return POLICIES.violations.filter((code) => rules[code]);
}
