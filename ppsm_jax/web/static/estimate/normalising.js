// Puts passwords and context into NFC, as meter/normalising.py does.
//
// The time that normalising takes grows with the square of a run of combining marks. So long text
// is normalised in pieces, or not at all.

import { LIMITS } from "../tables.js";

const MOST_COMPOSED = 4; // NFC makes no character of more code points than this.
const LONGEST = MOST_COMPOSED * LIMITS.MAX_LENGTH;
const WORD = new RegExp(`\\S{1,${LONGEST}}`, "gu");

/** One that would be too long to score even in NFC stays as it is. */
export function passwordInNfc(password) {
  if (typeof password !== "string") throw new TypeError("the password must be a string");
  return [...password].length > LONGEST ? password : password.normalize();
}

/** Whether it holds bytes that did not decode, which Python's `surrogateescape` leaves as these. */
export const isUndecoded = (text) => /[\udc80-\udcff]/u.test(text);

export const contextInNfc = (text) => text.replace(WORD, (word) => word.normalize());
