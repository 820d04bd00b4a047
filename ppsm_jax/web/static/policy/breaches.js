// Asks a service with Have I Been Pwned's range API. Only five digits of a SHA-1 hash are sent.

import { passwordInNfc } from "../estimate/normalising.js";
import { BREACHES } from "../tables.js";

const ROW = /^([0-9A-F]{35}):(\d{1,15})$/;

async function sha1(password) {
  const digest = await crypto.subtle.digest("SHA-1", new TextEncoder().encode(password));
  const pairs = Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, "0"));
  return pairs.join("").toUpperCase();
}

async function ask(password, address, signal) {
  const digest = await sha1(password);
  const [prefix, rest] = [digest.slice(0, BREACHES.PREFIX), digest.slice(BREACHES.PREFIX)];
  const response = await fetch(`${String(address).replace(/\/+$/, "")}/${prefix}`, {
    headers: { "Add-Padding": "true" },
    cache: "no-store",
    credentials: "omit",
    referrerPolicy: "no-referrer",
    signal,
  });
  const lines = (await response.text()).toUpperCase().trim().split(/\s+/);
  const rows = lines.map((line) => ROW.exec(line));
  if (!response.ok || !rows.every(Boolean)) throw new Error("no sound answer");
  // A row of padding has a count of 0.
  return rows.reduce((sum, [, own, count]) => sum + (own === rest ? Number(count) : 0), 0);
}

/** How often a password is in the service's breaches. Without a sound answer in time, it rejects. */
export async function countBreaches(password, address, { timeout = 3 } = {}) {
  if (typeof password !== "string") throw new TypeError("the password must be a string");
  const [signal, inNfc] = [AbortSignal.timeout(Math.ceil(1000 * timeout)), passwordInNfc(password)];
  try {
    const count = await ask(password, address, signal);
    return count || inNfc === password ? count : await ask(inNfc, address, signal);
  } catch {
    // Its cause may name the address, and so the prefix.
    throw new Error("the range service gave no sound answer in time");
  }
}
