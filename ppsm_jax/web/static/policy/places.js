// Guess numbers for an attacker who knows a policy, and skips the guesses that break it.

const row = (rows, least) => rows[Math.min(Math.max(least, 1), rows.length) - 1];

/** For each power of ten among all guesses, log10 of how many have the policy's form. */
export const placesFor = (policy, table) => row(row(table, policy.min_length), policy.min_classes);

export function placeAmong(places, guesses) {
  const power = Math.min(Math.floor(guesses), places.length - 1);
  const slope = power + 1 < places.length ? places[power + 1] - places[power] : 1;
  return places[power] + slope * (guesses - power);
}
