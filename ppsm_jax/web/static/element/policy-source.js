// The policy that an element's attribute gives: a preset's name, JSON, or the address of a JSON file.

import { isPreset, readPolicy } from "../policy/rules.js";

export class PolicySource {
  #onLoad;
  #attribute = null;

  /** All its rules, or null. */
  policy = null;

  /** The key of the message that says why there is none though there should be, or null. */
  obstacle = null;

  constructor(onLoad) {
    this.#onLoad = onLoad;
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
    const text = await fetch(address)
      .then((response) => (response.ok ? response.text() : null))
      .catch(() => null);
    if (address !== this.#attribute) return;
    this.#take(() => {
      if (text === null) throw new Error(`${address} is no preset, and could not be fetched`);
      return JSON.parse(text);
    });
    this.#onLoad();
  }
}
