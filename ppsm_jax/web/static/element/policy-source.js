// The policy that an element's attribute gives: a preset's name, JSON, or the address of a JSON file.

import { isPreset, readPolicy } from "../policy/rules.js";

const PATIENCE_SECONDS = 30;

async function fetchJson(address) {
  const response = await fetch(address, { signal: AbortSignal.timeout(1000 * PATIENCE_SECONDS) });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return response.json();
}

export class PolicySource {
  #onLoad;
  #onFailure;
  #attribute = null;

  /** All its rules, or null. */
  policy = null;

  /** The key of the message that says why there is none though there should be, or null. */
  obstacle = null;

  constructor({ onLoad, onFailure }) {
    this.#onLoad = onLoad;
    this.#onFailure = onFailure;
  }

  follow(attribute) {
    if (attribute === this.#attribute) return;
    this.#attribute = attribute;
    this.policy = this.obstacle = null;
    if (attribute === null) return;
    if (isPreset(attribute)) this.#take(() => attribute);
    else if (/^\s*(\{|$)/.test(attribute)) this.#take(() => JSON.parse(attribute));
    else this.#fetch(attribute);
  }

  /** Fetches the file again, if that failed. */
  retry() {
    if (this.obstacle === "failed") this.#fetch(this.#attribute);
  }

  #take(read) {
    try {
      [this.policy, this.obstacle] = [readPolicy(read()), null];
    } catch (error) {
      this.obstacle = "bad_policy";
      console.error(`ppsm-meter: cannot use the policy: ${error.message}`);
    }
  }

  async #fetch(address) {
    this.obstacle = "loading";
    let rules = address;
    try {
      rules = await fetchJson(address);
    } catch (cause) {
      // A bare word such as "nsit" is a misspelt preset, which no retry would mend.
      if (address === this.#attribute && /[./]/.test(address)) {
        this.obstacle = "failed";
        return this.#onFailure(new Error(`cannot load ${address}: ${cause.message}`, { cause }));
      }
    }
    if (address !== this.#attribute) return;
    this.#take(() => rules);
    this.#onLoad();
  }
}
