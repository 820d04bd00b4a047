// Asks a range service about a field's password, when it is told to: never for each key.

import { countBreaches } from "../policy/breaches.js";
import { UNCHECKED } from "../policy/rules.js";

export class BreachCheck {
  #host;
  #last = null; // The question, its count once that has come, and the promise of it.

  constructor(host) {
    this.#host = host;
  }

  get address() {
    return this.#host.getAttribute("breached");
  }

  #question(password) {
    return JSON.stringify([this.address, password]);
  }

  /** The count for `Meter.check`, or null while the service is still to be heard. */
  count(password) {
    if (this.address === null) return 0;
    if (this.#last?.question !== this.#question(password)) this.#last = null;
    const count = this.#last?.count ?? null;
    const mayFail = this.#host.getAttribute("breached-failure") === "accept";
    return count === UNCHECKED && mayFail ? 0 : count;
  }

  /** Whether the service was asked about this password, and gave no answer. */
  hasFailed(password) {
    return this.#last?.question === this.#question(password) && this.#last.count === UNCHECKED;
  }

  /** Resolves once the service has answered or failed. After a failure that refuses, it asks again. */
  ask(password) {
    if (this.count(password) === UNCHECKED) this.#last = null;
    if (this.#last) return this.#last.answer;
    const timeout = Number(this.#host.getAttribute("breached-timeout") ?? 3);
    const asked = (this.#last = { question: this.#question(password) });
    return (asked.answer = countBreaches(password, this.address, { timeout })
      .catch(() => UNCHECKED)
      .then((count) => void (asked.count = count)));
  }
}
