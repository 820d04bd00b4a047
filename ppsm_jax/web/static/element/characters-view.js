// A tile for each character, which shows how well the others predict it, and opens its substitutes.

import { fill } from "../explain/messages.js";
import { LIMITS } from "../tables.js";
import { element, redraw, visible } from "./text.js";

const LIKELIEST_SHOWN = 5;
const SUBSTITUTES_SHOWN = 5;

const percent = (q) => (q < 0.01 ? "<1%" : `${Math.round(100 * q)}%`);

function outcomeOf(tiles, { wording, verdict }) {
  const password = element("bdi", {}, tiles.map(({ shown }) => shown).join(""));
  return [`${wording.words.changed} `, password, " ", element("span", {}, ...verdict.cloneNode(true).childNodes)];
}

export class CharactersView {
  #enter; #entry; #tiles;
  #chosen = null;
  #changes = []; // The substitutes that can be undone, as {before, after, index}.
  #toolbar = element("div", { class: "characters", role: "toolbar", "aria-labelledby": "characters", "aria-describedby": "hint" });
  #hint = element("p", { class: "hint", id: "hint" });
  #panel = element("div", { class: "panel", role: "group", "aria-labelledby": "lead", hidden: "" });
  #outcome = element("p", { class: "outcome", hidden: "" }); // On a phone, the field and the verdict are out of view.
  #undo = element("button", { type: "button", class: "undo", hidden: "" });

  nodes = [element("div", { class: "tiles" }, this.#toolbar, this.#panel), this.#hint, this.#outcome, this.#undo];

  constructor(root, enter) {
    this.#enter = enter;
    this.#toolbar.onkeydown = (event) => this.#moveFocus(event);
    this.#undo.onclick = () => {
      const { before, index } = this.#changes.pop();
      this.#enter(before);
      this.#focus(index);
    };
    root.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && this.#chosen !== null) this.#choose(this.#chosen);
    });
  }

  draw(result, tiles, entry) {
    this.#entry = entry;
    this.#tiles = tiles;
    this.#chosen = null;
    if (this.#changes.at(-1)?.after !== entry.password) this.#changes = [];
    this.#outcome.hidden = this.#undo.hidden = !this.#changes.length;
    redraw(this.#outcome, this.#changes.length ? outcomeOf(tiles, entry) : []);
    redraw(this.#undo, [entry.wording.words.undo]);
    redraw(this.#hint, [entry.wording.words.hint]);
    this.#drawPanel();
    redraw(this.#toolbar, tiles.map((tile, i) => this.#button(result, tile, i)));
  }

  /** The Q of a character outside the alphabet is that of all such characters together. */
  #isKnown(grapheme) {
    return [...grapheme].every((c) => this.#entry.meter.constants.alphabet.includes(c));
  }

  #button({ q, rating }, { grapheme, start, end, shown }, i) {
    const { masked, wording: { words } } = this.#entry, chance = q.slice(start, end).reduce((a, b) => a * b);
    const known = this.#isKnown(grapheme);
    const level = LIMITS.Q_THRESHOLDS.filter((threshold) => chance >= threshold).length;
    const figure = masked ? "" : known ? percent(chance) : "?";
    // A spoken label holds the visible text as it stands, for those who work by voice.
    const spoken = masked ? "" : `, ${grapheme === " " ? `${words.space} ` : ""}${shown} ${figure}`;
    const attributes = {
      type: "button",
      tabindex: i ? -1 : 0,
      ...(known ? { class: `shade${LIMITS.SHADES[rating][level]}`, "data-level": level } : { class: "unknown" }),
      "aria-expanded": false,
      "aria-label": `${fill(words.character, { position: i + 1 })}${spoken}: ${known ? words.levels[level] : words.unknown}`,
    };
    const button = element("button", attributes, element("span", {}, shown), " ", element("small", {}, figure), element("i"));
    button.onclick = () => this.#choose(i);
    return button;
  }

  #focus(index) {
    const buttons = [...this.#toolbar.children];
    buttons.forEach((button, i) => (button.tabIndex = i === index ? 0 : -1));
    buttons[index]?.focus();
  }

  #moveFocus(event) {
    const buttons = [...this.#toolbar.children], at = buttons.indexOf(event.target);
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: buttons.length - 1 }[event.key];
    if (!buttons[to]) return;
    event.preventDefault();
    this.#focus(to);
  }

  #choose(index) {
    this.#chosen = this.#chosen === index ? null : index;
    [...this.#toolbar.children].forEach((button, i) => button.setAttribute("aria-expanded", i === this.#chosen));
    this.#focus(index);
    this.#drawPanel();
  }

  #drawPanel() {
    const index = this.#chosen, panel = this.#panel;
    panel.hidden = index === null;
    this.#hint.hidden = !panel.hidden;
    if (panel.hidden) return panel.replaceChildren();
    const { meter, masked, password, context, policy, wording: { words } } = this.#entry, { grapheme, start, end } = this.#tiles[index];
    if (!this.#isKnown(grapheme)) return panel.replaceChildren(element("p", { id: "lead" }, fill(words.not_judged, { position: index + 1 })));
    const options = end - start === 1 ? meter.suggest(password, start, context, SUBSTITUTES_SHOWN, { policy }).map((one) => this.#option(one, index)) : [];
    const lead = fill(options.length ? words.substitutes : words.no_substitutes, { position: index + 1 });
    panel.replaceChildren(element("p", { id: "lead" }, lead), element("div", { class: "substitutes" }, ...options));
    if (masked) return; // The likeliest symbols would give a hidden character away.
    const likely = meter.ranked(password, start).slice(0, LIKELIEST_SHOWN);
    panel.append(element("p", { class: "likely" }, `${words.likeliest} `,
      ...likely.map(({ symbol, q }) => element("span", {}, element("code", {}, visible(symbol)), ` ${percent(q)} `))));
  }

  #option({ password, symbol, scored_log10: guesses }, index) {
    const { wording } = this.#entry, count = wording.amount(guesses);
    const button = element("button", { type: "button", "aria-label": fill(wording.words.use, { symbol, count }) },
      element("span", {}, symbol), " ", element("small", {}, count));
    button.onclick = () => {
      this.#changes.push({ before: this.#entry.password, after: password, index });
      this.#enter(password);
      this.#focus(index);
      this.#undo.scrollIntoView({ block: "nearest" });
    };
    return button;
  }
}
