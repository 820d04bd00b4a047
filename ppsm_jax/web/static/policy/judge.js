// One policy, made ready for the core: the estimate under it, and the rules that are broken.

import { contextGroups, least } from "../estimate/context.js";
import { rounded } from "../estimate/estimator.js";
import { WEAKNESSES } from "../tables.js";
import { impliedGuesses } from "./breaches.js";
import { placeAmong, placesFor } from "./places.js";
import { bannedForms, broken, hasTheForm } from "./rules.js";

const LEAKED = WEAKNESSES.rules.findIndex(({ code }) => code === "leaked");
const UNDECODED = /[\udc80-\udcff]/u; // How Python keeps a byte that is not text.

export class Judge {
  #estimator;
  #rules;

  constructor(estimator, policy, table) {
    const { whole, long } = bannedForms(policy);
    const keys = whole.length ? estimator.keys(whole, long) : new BigUint64Array();
    this.#estimator = estimator;
    this.#rules = { ...policy, places: placesFor(policy, table), keys };
  }

  /** As `Estimator.estimate`, for context of any size, and with the codes of the `violations`. */
  estimate(password, context, explain = false, breaches = 0) {
    const rules = this.#rules;
    const every = contextGroups(context).map((some) =>
      this.#estimator.estimate(password, some, explain, rules),
    );
    const estimate = least(every, "guesses");
    const facts = { ...estimate.facts, found: every.flatMap((one) => one.facts.found) };
    if (UNDECODED.test(password)) facts.found.push("undecoded");
    if (breaches > 0) {
      const free = rounded(impliedGuesses(breaches));
      const guesses = hasTheForm(rules, facts) ? rounded(placeAmong(rules.places, free)) : free;
      if (guesses < estimate.guesses) Object.assign(estimate, { guesses, weakness: LEAKED });
    }
    return { ...estimate, violations: broken(rules, facts, estimate.guesses, breaches) };
  }
}
