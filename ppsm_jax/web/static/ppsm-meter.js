// <ppsm-meter for="password" context="acme" context-from="email" min-rating="3"></ppsm-meter>
//
// Feedback for the input with that id. The user's text is only ever set as textContent.

import { Meter } from "./ppsm.js";

const SHADES = ["very hard to predict", "hard to predict", "somewhat predictable", "predictable", "very predictable"];
const UNITS = [["year", 31557600], ["day", 86400], ["hour", 3600], ["minute", 60], ["second", 1]];
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 2 });
const ANNOUNCE_DELAY_MS = 600;

let loading; // One model serves every element on the page.

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const visible = (c) => (c === " " ? "␣" : /[\p{C}\p{Z}]/u.test(c) ? "\ufffd" : c);
const percent = (q) => (q < 0.01 ? "<1%" : `${Math.round(100 * q)}%`);
const sentence = (text) => text && `${text[0].toUpperCase()}${text.slice(1)}.`;

function amount(log10) {
  if (log10 >= 15) return `10^${Math.round(log10)}`;
  return COMPACT.format(Math.round(10 ** log10));
}

function duration(seconds) {
  if (seconds < 1) return "under a second";
  if (seconds >= 200 * UNITS[0][1]) return "centuries";
  const [unit, size] = UNITS.find(([, size]) => seconds >= size), count = Math.round(seconds / size);
  return `${count} ${unit}${count === 1 ? "" : "s"}`;
}

class PpsmMeter extends HTMLElement {
  static observedAttributes = ["context", "context-from", "min-rating"];

  #meter; #input; #parts; #listening; #observer; #announcement;
  #chosen = null;

  /** The latest result of `Meter.score`, or null. A `ppsm-score` event follows each change. */
  result = null;

  constructor() {
    super();
    const parts = (this.#parts = {
      gauge: element("div", { class: "gauge", "aria-hidden": true }, ...[0, 1, 2, 3, 4].map(() => element("i"))),
      verdict: element("p", { class: "verdict" }, "Loading the meter…"),
      reveal: element("button", { type: "button", class: "reveal" }, "Show password"),
      characters: element("div", { class: "characters", role: "toolbar", "aria-label": "Characters. Choose one to see substitutes" }),
      why: element("p", { class: "why" }),
      panel: element("div", { class: "panel", role: "group", "aria-label": "Substitutes", hidden: "" }),
      times: element("dl", { class: "times", part: "times", "aria-label": "Time to crack" }),
      status: element("p", { class: "status", role: "status" }),
    });
    this.attachShadow({ mode: "open" }).append(
      element("link", { rel: "stylesheet", href: new URL("ppsm-meter.css", import.meta.url) }),
      parts.gauge, element("div", { class: "top" }, parts.verdict, parts.reveal),
      parts.characters, parts.why, parts.panel, parts.times, parts.status,
    );
    parts.reveal.onclick = () => this.#toggleMask();
    parts.characters.onkeydown = (event) => this.#moveFocus(event);
    this.shadowRoot.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && this.#chosen !== null) this.#choose(this.#chosen);
    });
  }

  async connectedCallback() {
    const { signal } = (this.#listening = new AbortController());
    try {
      this.#meter = await (loading ??= Meter.load());
    } catch (error) {
      this.#parts.verdict.textContent = `The meter is unavailable: ${error.message}`;
      return;
    }
    if (signal.aborted) return;
    this.#input = this.getRootNode().getElementById(this.getAttribute("for"));
    if (!this.#input) {
      this.#parts.verdict.textContent = "The meter's “for” attribute names no input.";
      return;
    }
    this.#input.spellcheck = false; // Some spelling checkers send revealed text to a server.
    this.getRootNode().addEventListener("input", ({ target }) => {
      if (target === this.#input || this.#contextFields().includes(target)) this.update();
    }, { signal });
    this.#input.form?.addEventListener("reset", () => setTimeout(() => this.update()), { signal });
    this.#observer = new MutationObserver(() => this.update());
    this.#observer.observe(this.#input, { attributeFilter: ["type"] });
    this.update();
    this.setAttribute("ready", "");
  }

  disconnectedCallback() {
    this.#listening.abort();
    this.#observer?.disconnect();
    this.#input?.setCustomValidity("");
    this.#input = null;
  }

  attributeChangedCallback() {
    this.update();
  }

  /** Scores the field again. Call it after setting the field's value from a script. */
  update() {
    if (!this.#input) return;
    const password = this.#input.value, minimum = Number(this.getAttribute("min-rating"));
    this.result = password ? this.#meter.score(password, this.#context()) : null;
    this.#chosen = null;
    this.#parts.panel.hidden = true;
    this.#parts.panel.replaceChildren();
    this.#parts.reveal.textContent = this.#masked ? "Show password" : "Hide password";
    this.#drawVerdict();
    this.#drawCharacters([...password]);
    if (minimum) {
      const refusal = this.result?.rating === null ? "This password is too long." : "Choose a stronger password.";
      this.#input.setCustomValidity(this.result && this.result.rating < minimum ? refusal : "");
    }
    this.dispatchEvent(new CustomEvent("ppsm-score", { detail: this.result, bubbles: true }));
  }

  get #masked() {
    return this.#input.type === "password";
  }

  #toggleMask() {
    if (this.#input) this.#input.type = this.#masked ? "text" : "password";
  }

  #contextFields() {
    const ids = (this.getAttribute("context-from") ?? "").split(/[\s,]+/);
    return ids.map((id) => this.getRootNode().getElementById(id)).filter(Boolean);
  }

  #context() {
    return [...(this.getAttribute("context") ?? "").split(","), ...this.#contextFields().map((field) => field.value)];
  }

  #drawVerdict() {
    const { gauge, verdict, why, times, status } = this.#parts, { ratingNames, attackRates } = this.#meter.constants;
    const { rating = null, guesses_log10: guesses, reasons = [], note } = this.result ?? {};
    gauge.className = `gauge shade${4 - rating}`;
    [...gauge.children].forEach((bar, i) => bar.classList.toggle("on", rating !== null && i <= rating));
    why.textContent = sentence(reasons.join("; "));
    times.replaceChildren();
    if (rating === null) {
      verdict.textContent = sentence(note ?? "type a password to see its strength");
    } else {
      const count = amount(guesses);
      verdict.replaceChildren(element("b", {}, ratingNames[rating]), ` about ${count} guess${count === "1" ? "" : "es"}`);
      for (const [attack, rate] of Object.entries(attackRates)) {
        times.append(element("div", {}, element("dt", {}, attack), element("dd", {}, duration(10 ** guesses / rate))));
      }
    }
    // A screen reader hears the verdict once typing pauses, and not at every key.
    clearTimeout(this.#announcement);
    const text = this.result ? `${verdict.textContent}. ${why.textContent}` : "";
    this.#announcement = setTimeout(() => (status.textContent = text), ANNOUNCE_DELAY_MS);
  }

  #drawCharacters(characters) {
    const buttons = (this.result?.q ?? []).map((q, i) => {
      const shade = this.#meter.constants.qThresholds.filter((threshold) => q >= threshold).length;
      const shown = this.#masked ? "•" : visible(characters[i]);
      const label = `Character ${i + 1}${this.#masked ? "" : `, ${characters[i] === " " ? "space" : shown}`}`;
      const button = element(
        "button",
        { type: "button", class: `shade${shade}`, tabindex: i ? -1 : 0, "aria-expanded": false, "aria-label": `${label}: ${SHADES[shade]}` },
        element("span", {}, shown), element("small", {}, this.#masked ? "" : percent(q)), element("i"),
      );
      button.onclick = () => this.#choose(i);
      return button;
    });
    this.#parts.characters.replaceChildren(...buttons);
  }

  #focus(position) {
    const buttons = [...this.#parts.characters.children];
    buttons.forEach((button, i) => (button.tabIndex = i === position ? 0 : -1));
    buttons[position]?.focus();
  }

  #moveFocus(event) {
    const buttons = [...this.#parts.characters.children], at = buttons.indexOf(event.target);
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: buttons.length - 1 }[event.key];
    if (!buttons[to]) return;
    event.preventDefault();
    this.#focus(to);
  }

  #choose(position) {
    const { characters, panel } = this.#parts, password = this.#input.value;
    this.#chosen = this.#chosen === position ? null : position;
    [...characters.children].forEach((button, i) => button.setAttribute("aria-expanded", i === this.#chosen));
    this.#focus(position);
    panel.hidden = this.#chosen === null;
    if (panel.hidden) return;
    const options = this.#meter.suggest(password, position, this.#context()).map((suggestion) => {
      const gain = `${amount(suggestion.guesses_log10)} guesses`;
      const button = element("button", { type: "button", "aria-label": `Use ${suggestion.symbol}: ${gain}` },
        element("span", {}, suggestion.symbol), element("small", {}, amount(suggestion.guesses_log10)));
      button.onclick = () => {
        this.#input.value = suggestion.password;
        this.#input.dispatchEvent(new Event("input", { bubbles: true }));
        this.#focus(position);
      };
      return button;
    });
    const lead = options.length
      ? `Random substitutes for character ${position + 1}, and the guesses each would take:`
      : `No substitute for character ${position + 1} helps. Try another, or add characters.`;
    panel.replaceChildren(element("p", {}, lead), element("div", { class: "substitutes" }, ...options));
    if (!this.#masked) { // The likeliest symbols would give a hidden character away.
      const likely = this.#meter.ranked(password, position).slice(0, 5);
      panel.append(element("p", { class: "likely" }, "An attacker expects here: ",
        ...likely.map(({ symbol, q }) => element("span", {}, element("code", {}, visible(symbol)), ` ${percent(q)} `))));
    }
  }
}

customElements.define("ppsm-meter", PpsmMeter);
