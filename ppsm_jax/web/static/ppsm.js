// The meter as an ES module. It fetches its model once, and never sends anything.
//
//   const meter = await Meter.load();
//   meter.score("hunter2", ["acme"]);   // {guesses_log10, rating, warning, advice, parts, q, …}

import { startCore } from "./core/load.js";
import { loadData } from "./data.js";
import { Estimator } from "./estimate/estimator.js";
import { messagesFor } from "./explain/messages.js";
import { suggest } from "./explain/suggestions.js";
import { verdict } from "./explain/verdict.js";
import { readArray } from "./networks/layers.js";
import { ATTACK_RATES, FORMAT_VERSION, LIMITS, SUGGESTIONS } from "./tables.js";
import { zxcvbnResult } from "./zxcvbn-result.js";

const { MAX_CONTEXT, MAX_LENGTH, NOTES } = LIMITS;

const CONSTANTS = {
  maxLength: MAX_LENGTH,
  maxContext: MAX_CONTEXT,
  ratingNames: LIMITS.RATING_NAMES,
  ratingThresholds: LIMITS.RATING_THRESHOLDS,
  qThresholds: LIMITS.Q_THRESHOLDS,
  attackRates: ATTACK_RATES,
  typeable: SUGGESTIONS.TYPEABLE,
};

function checkData(description, weights) {
  if (description.formatVersion > FORMAT_VERSION) throw new Error("the model is newer than this module");
  if (description.bytes !== weights.byteLength) throw new Error("the model's weights are damaged");
}

function readLexicons(description, weights) {
  checkData(description, weights);
  return description.lexicons.map((lexicon) => ({ ...lexicon, cells: readArray(weights, lexicon.cells) }));
}

function lengthOf(password) {
  if (typeof password !== "string") throw new TypeError("the password must be a string");
  return [...password].length;
}

function checkPosition(password, position) {
  if (lengthOf(password) > MAX_LENGTH) throw new RangeError(`the password is ${NOTES[2]}`);
  if (!Number.isInteger(position) || position < 0 || position >= lengthOf(password)) {
    throw new RangeError("the position must be that of one of the password's characters");
  }
}

function known(context) {
  const texts = typeof context === "string" ? null : [...context];
  if (!texts?.every((text) => typeof text === "string")) throw new TypeError("the context must be a list of strings");
  const size = texts.reduce((sum, text) => sum + [...text].length, 0);
  if (size > MAX_CONTEXT) throw new RangeError(`the context has ${size} characters, and the limit is ${MAX_CONTEXT}`);
  return texts;
}

export class Meter {
  #estimator;

  /** Loads the package's own model, or the one exported to `folder`, a URL or a path. */
  static async load(folder) {
    const [core, data] = await Promise.all([startCore(), loadData(folder)]);
    // An export of format 1 has no lexicon, and gets the package's.
    return new Meter(core, ...data, readLexicons(...(data[0].lexicons ? data : await loadData())));
  }

  constructor(core, description, weights, lexicons) {
    checkData(description, weights);
    this.constants = { ...CONSTANTS, alphabet: description.alphabet };
    this.#estimator = new Estimator(core, description, weights, lexicons);
  }

  /** The columns of `score_file`, and why. A password that is too long gets nulls. */
  score(password, context = [], { language } = {}) {
    const words = known(context), messages = messagesFor(language), estimator = this.#estimator;
    if (lengthOf(password) > MAX_LENGTH) {
      const unexplained = { parts: [], warning: null, advice: [], reasons: [] };
      return { guesses_log10: null, rating: null, ...unexplained, log_score: null, q: [], note: NOTES[2] };
    }
    const estimate = estimator.estimate(password, words, true), { logQ } = estimate;
    return Object.assign(verdict(estimate, messages), {
      log_score: logQ.reduce((a, b) => a + b, 0),
      q: logQ.map(Math.exp),
      note: NOTES[[...password].every((c) => estimator.tokens.has(c)) ? 0 : 1],
    });
  }

  /** The alphabet at one position, likeliest first, as {symbol, q}. */
  ranked(password, position) {
    checkPosition(password, position);
    const logQ = this.#estimator.distribution(password, position);
    return Array.from(this.#estimator.tokens, ([symbol, token]) => ({ symbol, q: Math.exp(logQ[token]) }))
      .sort((a, b) => b.q - a.q);
  }

  /** Up to k random substitutes at one position, each stronger, but by no more than one change can give. */
  suggest(password, position, context = [], k = 5) {
    checkPosition(password, position);
    return suggest(this.#estimator, password, position, known(context), k);
  }

  /** The call and the result of Dropbox's zxcvbn. */
  zxcvbn(password, userInputs, options) {
    return zxcvbnResult(this, password, userInputs, options);
  }
}
