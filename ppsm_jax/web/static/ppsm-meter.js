// <ppsm-meter for="password" context="acme" context-from="email" policy="nist"></ppsm-meter>
//
// The element's behaviour: loading, the verdict on the form, and events. `element/view.js` draws it.

import { BreachCheck } from "./element/breach-check.js";
import { FieldBinding } from "./element/field-binding.js";
import { enterValue } from "./element/field-value.js";
import { ModelSource } from "./element/model-source.js";
import { objectionsTo } from "./element/objections.js";
import { PolicySource } from "./element/policy-source.js";
import { adoptEarlyProperties, reflect, setAttribute } from "./element/properties.js";
import { ServerRefusal } from "./element/server-refusal.js";
import { View } from "./element/view.js";
import { Voice, languageAt } from "./element/voice.js";
import { usersLanguages } from "./lexicons/packs.js";
import { LIMITS } from "./tables.js";

const REFLECTED = {
  texts: ["for", "context", "context-from", "messages", "policy", "breached", "breached-failure", "refusal"],
  numbers: ["min-rating", "breached-timeout"],
  flags: ["compact"],
};
const ONLY_BREACHES = { min_length: 0, min_rating: 0, refuse_leaked: false, refuse_context: false };
const COULD_HOLD_A_WORD = /\p{L}{4}|[^\p{ASCII}]/u;

// A server that renders the page has no DOM.
export class PpsmMeter extends (globalThis.HTMLElement ?? Object) {
  static observedAttributes = [...Object.values(REFLECTED).flat(), "lang", "model"];

  #view; #binding;
  #voice = new Voice(this, () => this.update());
  #policy = new PolicySource({ onLoad: () => this.update(), onFailure: (error) => this.#fail(error) });
  #model = new ModelSource({ onLoad: () => this.update(), onFailure: (error) => this.#fail(error) });
  #breaches = new BreachCheck(this);
  #serverRefusal = new ServerRefusal();
  #packsAsked = null; // Of which meter word packs were last asked for, and in which language.
  #given = null; // A model that is no address, and so fits no attribute.
  #drawn = null; // What the view was last given, as text.
  #refusal = ""; // Why that may not be sent.
  #mustAsk = false; // Whether only the range service is still to be heard.
  #untold = false; // Whether a `ppsm-score` event is due.
  #waived = false; // Whether the page has chosen to do without a meter that failed to load.

  /** The latest result of `Meter.score` or, with a policy, `Meter.check`; or null. A `ppsm-score` event follows each change. */
  result = null;

  /** Why the model or the policy failed to load, or null. */
  error = null;

  constructor() {
    super();
    this.#view = new View(this.attachShadow({ mode: "open" }), {
      enter: (password) => enterValue(this.#binding.field, password),
      toggleMask: () => this.#toggleMask(),
      retry: () => (this.#binding.field?.focus(), this.#load()), // The button is about to go.
    });
  }

  /** The address of an export; or its bytes, a `Meter`, or a promise of either. */
  get model() {
    return this.#given ?? this.getAttribute("model");
  }

  set model(source) {
    this.#given = typeof source === "object" && !source?.href ? source : null;
    setAttribute(this, "model", this.#given ? null : source);
    this.#load();
  }

  connectedCallback() {
    if (!this.isConnected) return; // It was removed again before this call came.
    adoptEarlyProperties(this, PpsmMeter.observedAttributes);
    this.#binding?.release();
    this.#binding = new FieldBinding(this, { onChange: () => this.#follow(), onSettled: () => this.#tell(), onDone: () => this.#ask() });
    this.#load();
  }

  disconnectedCallback() {
    this.#binding?.release();
    this.#binding = this.#drawn = this.result = null;
    this.#view.showNotice("empty", { masked: true, wording: this.#voice.read() });
    this.removeAttribute("ready");
  }

  attributeChangedCallback(name, _, value) {
    if (name === "refusal") this.#serverRefusal.set(value, this.#binding?.field);
    if (name !== "model") return this.update();
    if (value !== null) this.#given = null;
    this.#load();
  }

  /** Scores the field again, and fires `ppsm-score`. */
  update() {
    this.#drawn = null;
    this.#follow();
    this.#tell();
  }

  #load() {
    if (!this.#binding) return;
    this.error = this.#packsAsked = null;
    this.#policy.retry();
    this.#model.load(this.model);
    this.update();
  }

  /** Returns whether a word pack for this element's language, the page's or the browser's is still lacking. */
  #followPacks() {
    const { meter } = this.#model, language = languageAt(this) ?? "";
    if (!meter) return false;
    if (meter !== this.#packsAsked?.meter || language !== this.#packsAsked.language) {
      this.#packsAsked = { meter, language };
      const arrival = meter.loadPacks([language, ...usersLanguages()]);
      if (meter.missingPacks.length) arrival.then(() => this.update());
    }
    return meter.missingPacks.length > 0;
  }

  #fail(error) {
    if (this.error || !this.#binding) return;
    this.error = error;
    this.#waived = false;
    this.update();
    this.#waived = !this.#fire("ppsm-error", error, { cancelable: true });
    this.update();
    if (!this.#waived) console.error(`ppsm-meter: ${error.message}`);
  }

  /** A promise, if the range service has to be heard. It is asked only of a password that would else pass. */
  #ask() {
    if (!this.#mustAsk) return null;
    const answer = this.#breaches.ask(this.#entry().password);
    this.#follow();
    return answer.then(() => this.update());
  }

  #entry() {
    const entry = this.#binding.read();
    this.#policy.follow(this.getAttribute("policy"));
    const policy = this.#policy.policy ?? (this.#breaches.address === null ? null : ONLY_BREACHES);
    const isUnsure = this.#followPacks() && COULD_HOLD_A_WORD.test(entry.password);
    return { ...entry, policy, isUnsure, breached: this.#breaches.count(entry.password), refusal: this.#serverRefusal.read(this.#binding.field) };
  }

  /** Brings the result, the view and the field's validity up to date. Cheap if nothing changed. */
  #follow() {
    const binding = this.#binding;
    if (!binding) return;
    if (this.#model.meter && this.#policy.obstacle !== "failed") this.error = null;
    const entry = this.#entry(), minimum = Number(this.getAttribute("min-rating"));
    const wording = this.#voice.read(), obstacle = this.#obstacle(entry, minimum);
    const state = JSON.stringify([{ ...entry, policy: null }, obstacle, wording.language]);
    const hasRules = minimum !== 0 || this.hasAttribute("policy") || Boolean(entry.policy);
    const mustCheck = hasRules && Boolean(entry.password || !binding.field);
    if (state !== this.#drawn) {
      if (mustCheck) binding.refuse(wording.notice("unchecked")); // It stands if scoring throws.
      this.#judge({ ...entry, wording }, obstacle, minimum);
      this.#drawn = state;
    }
    binding.refuse(mustCheck ? this.#refusal : "");
  }

  /** The key of the message that says why no password can be judged now, if none can. */
  #obstacle({ context, policy }, minimum) {
    if (!(minimum >= 0 && minimum <= 4)) return "bad_minimum";
    if (this.#policy.obstacle) return this.#policy.obstacle;
    if (!this.#model.meter) return this.error ? "failed" : "loading";
    if (!policy && [...context.join("")].length > LIMITS.MAX_CONTEXT) return "long_context";
    return this.#binding.field ? null : "no_field";
  }

  #judge(entry, obstacle, minimum) {
    const { password, context, policy, breached, wording } = entry, { meter } = this.#model, before = this.result;
    const options = { language: wording.messages, breached: breached ?? 0 };
    if (!password || obstacle) this.result = null;
    else this.result = policy ? meter.check(password, policy, context, options) : meter.score(password, context, options);
    if (this.result && this.#breaches.hasFailed(password)) this.result.unchecked = true; // Even if it is accepted.
    const objections = this.result ? objectionsTo(this.result, minimum, wording) : [];
    this.#mustAsk = Boolean(this.result) && objections.every(({ code }) => code === "unchecked") && (breached === null || breached < 0);
    if (obstacle) this.#refusal = obstacle === "failed" && this.#waived ? "" : wording.notice(obstacle);
    else if (objections.length) this.#refusal = objections.map(({ code, text }) => text || code).join(" "); // An empty translation must not let it through.
    else this.#refusal = this.#mustAsk ? wording.notice("asking") : "";
    this.#untold ||= !obstacle || before !== null;
    this.toggleAttribute("ready", !obstacle);
    if (obstacle) this.#view.showNotice(obstacle, entry);
    else this.#view.showResult(this.result, { ...entry, meter, objections, compact: this.compact });
  }

  #tell() {
    if (!this.#untold) return;
    this.#untold = false;
    this.#fire("ppsm-score", this.result);
  }

  #toggleMask() {
    if (this.#binding.field) this.#fire("ppsm-reveal", this.#binding.toggleMask());
  }

  #fire(type, detail, options) {
    return this.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, ...options }));
  }
}

reflect(PpsmMeter.prototype, REFLECTED);

if (globalThis.customElements && !customElements.get("ppsm-meter")) customElements.define("ppsm-meter", PpsmMeter);
