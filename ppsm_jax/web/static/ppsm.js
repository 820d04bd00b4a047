// The meter as an ES module. It fetches its model once, and only `countBreaches` sends anything.
//
//   const meter = await Meter.load();
//   meter.score("hunter2", ["acme"]);   // {guesses_log10, rating, warning, advice, parts, q, …}
//   meter.check("hunter2", "nist");     // the same, and {accepted, violations}

import { checksumOf } from "./checksum.js";
import { startCore } from "./core/load.js";
import { isFolder, loadData } from "./data.js";
import { Estimator } from "./estimate/estimator.js";
import { isUndecoded, passwordInNfc } from "./estimate/normalising.js";
import { fill, messagesFor } from "./explain/messages.js";
import { suggest } from "./explain/suggestions.js";
import { verdict } from "./explain/verdict.js";
import { wantsFull, withFull } from "./lexicons/full.js";
import { Packs, briefly, usersLanguages } from "./lexicons/packs.js";
import { readArray } from "./networks/layers.js";
import { UNCHECKED, readPolicy } from "./policy/rules.js";
import { ATTACK_RATES, FORMAT_VERSION, LIMITS, SUGGESTIONS } from "./tables.js";
import { zxcvbnResult } from "./zxcvbn-result.js";

export { countBreaches } from "./policy/breaches.js";

const OLDEST_FORMAT = 3;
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
  if (!(description.formatVersion >= OLDEST_FORMAT)) throw new Error("the model's export is too old for this module; export it again");
  if (description.bytes !== weights.byteLength || description.checksum !== checksumOf(description, weights)) {
    throw new Error("the model's weights are damaged, or are not those of its ppsm-model.json");
  }
}

function readLexicons(description, weights) {
  return description.lexicons.map((lexicon) => ({ ...lexicon, cells: readArray(weights, lexicon.cells) }));
}

const lengthOf = (password) => [...password].length;

function checkPosition(password, position) {
  if (lengthOf(password) > MAX_LENGTH) throw new RangeError(`the password is ${NOTES[2]}`);
  if (!Number.isInteger(position) || position < 0 || position >= lengthOf(password)) {
    throw new RangeError("the position must be that of one of the password's characters");
  }
}

function textsOf(context, name = "context") {
  const texts = typeof context === "string" ? null : [...context];
  if (!texts?.every((text) => typeof text === "string")) throw new TypeError(`the ${name} must be a list of strings`);
  return texts;
}

function known(context) {
  const texts = textsOf(context), size = texts.reduce((sum, text) => sum + [...text].length, 0);
  if (size > MAX_CONTEXT) throw new RangeError(`the context has ${size} characters, and the limit is ${MAX_CONTEXT}`);
  return texts;
}

const unscored = (note = NOTES[2]) => ({ guesses_log10: null, rating: null, parts: [], warning: null, advice: [], reasons: [], log_score: null, q: [], note });

export class Meter {
  #estimator; #packs;

  /** Loads the package's own model, the one exported to a folder (a URL or a path), or `{model, weights, core}` as bytes. */
  static async load(source, { lexicon, languages = usersLanguages() } = {}) {
    const [core, [forPages, weights]] = await Promise.all([startCore(source), loadData(source)]);
    checkData(forPages, weights);
    const small = [forPages, readLexicons(forPages, weights)];
    const [description, lexicons] = wantsFull(source, forPages, lexicon) ? await withFull(source, ...small) : small;
    const meter = new Meter(core, description, weights, lexicons, source);
    await briefly(meter.loadPacks(languages));
    return meter;
  }

  constructor(core, description, weights, lexicons, source) {
    this.constants = { ...CONSTANTS, alphabet: description.alphabet };
    this.#estimator = new Estimator(core, description, weights, lexicons);
    this.#packs = new Packs(source, (isFolder(source) && description.packs) || {}, (tables) => this.#estimator.addTables(tables));
  }

  /** Adds the word packs of these languages. It resolves even if one fails: see `missingPacks`. */
  loadPacks(languages) {
    return this.#packs.load(textsOf(languages, "languages"));
  }

  /** The languages whose packs were asked for, and have failed or are still on their way. */
  get missingPacks() {
    return [...this.#packs.missing];
  }

  /** The columns of `score_file`, and why, for the password in NFC. A password that is too long gets nulls. */
  score(typed, context = [], { language } = {}) {
    const password = passwordInNfc(typed), words = known(context), messages = messagesFor(language);
    if (lengthOf(password) > MAX_LENGTH) return unscored();
    return this.#described(password, this.#estimator.estimate(password, words, { explain: true }), messages);
  }

  /** Whether a policy accepts a password, and if not, why; with the score of its NFC form under that policy. */
  check(password, policy, context = [], { language, breached = 0, account = "" } = {}) {
    const text = passwordInNfc(password);
    if (typeof account !== "string") throw new TypeError("the account must be a string");
    if (!Number.isInteger(breached) || breached < UNCHECKED) throw new RangeError("breached must be a count, or -1 if there is none to be had");
    const rules = readPolicy(policy), words = textsOf(context), messages = messagesFor(language), hasScore = lengthOf(text) <= MAX_LENGTH && !isUndecoded(text);
    if (lengthOf(account) > LIMITS.MAX_ACCOUNT) words.push(account); // The core reads only its start.
    const estimate = this.#estimator.estimate(text, words, { explain: true, policy: rules, breached: hasScore ? breached : 0, account: passwordInNfc(account) });
    const score = hasScore ? this.#described(text, estimate, messages) : unscored(isUndecoded(text) ? "not valid text" : NOTES[2]);
    const violations = estimate.violations.map((code) => {
      const reason = code === "too_weak" && score.warning ? [score.warning.text] : [];
      return { code, text: [fill(messages.violations[code], rules), ...reason].join(" ") };
    });
    return { accepted: !violations.length, violations, breached: hasScore ? Math.max(breached, 0) : 0, unchecked: hasScore && breached === UNCHECKED, ...score };
  }

  #described(password, estimate, messages) {
    return Object.assign(verdict(estimate, messages), {
      log_score: estimate.logQ.reduce((a, b) => a + b, 0),
      q: estimate.logQ.map(Math.exp),
      note: NOTES[[...password].every((c) => this.#estimator.tokens.has(c)) ? 0 : 1],
    });
  }

  /** The alphabet at one position, likeliest first, as {symbol, q}. */
  ranked(typed, position) {
    const password = passwordInNfc(typed);
    checkPosition(password, position);
    const logQ = this.#estimator.distribution(password, position);
    return Array.from(this.#estimator.tokens, ([symbol, token]) => ({ symbol, q: Math.exp(logQ[token]) }))
      .sort((a, b) => b.q - a.q);
  }

  /** Up to k random substitutes at one position, each stronger, but by no more than one change can give. */
  suggest(typed, position, context = [], k = 5, { policy } = {}) {
    const password = passwordInNfc(typed);
    checkPosition(password, position);
    const rules = policy && readPolicy(policy), words = policy ? textsOf(context) : known(context);
    return suggest(this.#estimator, password, position, (text) => this.#estimator.estimate(text, words, { policy: rules }), k);
  }

  /** The call and the result of Dropbox's zxcvbn. */
  zxcvbn(password, userInputs, options) {
    const messages = messagesFor(options?.language);
    // zxcvbn throws nothing for bytes that did not decode, so the call fails closed by giving the lowest score.
    const unreadable = { guesses_log10: 0, rating: 0, parts: [], warning: { text: messages.violations.not_text }, advice: [] };
    const explain = (text, context) => (isUndecoded(password) ? unreadable : verdict(this.#estimator.estimate(text, context, { explain: true }), messages));
    return zxcvbnResult(explain, password, userInputs);
  }
}
