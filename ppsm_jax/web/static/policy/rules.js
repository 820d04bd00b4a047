// Reads a password policy. The core applies its rules.

import { LIMITS, POLICIES } from "../tables.js";

const { defaults: DEFAULTS, most: MOST, banned: BANNED, presets: PRESETS } = POLICIES;

/** As a count of breaches: the service could not be asked. */
export const { UNCHECKED } = LIMITS;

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
