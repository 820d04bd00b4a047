// Draws <ppsm-meter>: the verdict first, and then the details. It knows nothing of the field or the form.

import { passwordInNfc } from "../estimate/normalising.js";
import { STYLES } from "../styles.js";
import { ATTACK_RATES, LIMITS } from "../tables.js";
import { CharactersView } from "./characters-view.js";
import { element, redraw, tilesOf } from "./text.js";

const TOP_RATING = LIMITS.RATING_THRESHOLDS.length;
const GOOD = 3;
const REFUSED = 1; // The rating whose colours a refused password gets at best.
const UNSURE = 2; // And those of a good one that a missing word pack may have caught.
const ANNOUNCE_DELAY_MS = 600;

/** A sheet that is made by a script needs no request, and no leave from the page's security policy. */
function style(root) {
  if (!root.adoptedStyleSheets) return root.append(element("style", {}, STYLES));
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLES);
  root.adoptedStyleSheets = [sheet];
}

export class View {
  #nodes; #titles; #sections; #characters; #announcement;

  /** `actions` are what the user can ask for: `enter(password)`, `toggleMask()` and `retry()`. */
  constructor(root, actions) {
    const nodes = (this.#nodes = {
      frame: element("div"),
      gauge: element("div", { class: "gauge", "aria-hidden": true }, ...LIMITS.RATING_NAMES.map(() => element("i"))),
      verdict: element("p", { class: "verdict" }),
      retry: element("button", { type: "button", class: "retry", hidden: "" }),
      reveal: element("button", { type: "button", class: "reveal" }),
      times: element("dl", { class: "times" }),
      why: element("div", { class: "why" }),
      parts: element("ol", { class: "parts" }),
      status: element("p", { class: "status", role: "status" }),
    });
    this.#characters = new CharactersView(root, actions.enter);
    this.#titles = ["times", "parts", "characters"].map((id) => element("p", { class: "title", id }));
    const [times, parts, characters] = this.#titles;
    const section = (part, ...children) => element("div", { class: "section", part, hidden: "" }, ...children);
    this.#sections = {
      why: section("advice", nodes.why),
      times: section("times", times, nodes.times),
      parts: section("parts", parts, nodes.parts),
      characters: section("characters", characters, ...this.#characters.nodes),
    };
    const top = element("div", { class: "top" }, nodes.verdict, nodes.retry, nodes.reveal);
    nodes.frame.append(nodes.gauge, top, ...Object.values(this.#sections), nodes.status);
    style(root);
    root.append(nodes.frame);
    nodes.reveal.onclick = actions.toggleMask;
    nodes.retry.onclick = actions.retry;
  }

  /** Shows a result, or null for an empty field. `entry` is {meter, password, context, masked, wording, policy, objections, refusal, isUnsure, compact}. */
  showResult(result, entry) {
    if (!result) return this.showNotice("empty", entry);
    if (result.rating === null) return this.showNotice("too_long", entry, entry.objections[0].text);
    const { verdict, retry } = this.#nodes, { wording, objections, refusal } = entry, { rating, guesses_log10: guesses, advice } = result;
    const isOverruled = Boolean(refusal) || (objections.length > 0 && rating >= GOOD);
    const isUnsure = entry.isUnsure && rating >= GOOD && !isOverruled;
    const reasons = refusal ? [refusal] : isUnsure ? [wording.words.no_pack] : reasonsFor(result, entry);
    const name = isOverruled ? wording.words.refused : isUnsure ? wording.words.unsure : wording.messages.ratings[rating];
    const figure = refusal || isUnsure ? [] : [" ", element("span", {}, wording.guesses(guesses))]; // It may be far too high.
    redraw(verdict, [element("b", {}, name), ...figure]);
    const tips = entry.compact ? [] : advice.map(({ text }) => text);
    const shown = isOverruled ? Math.min(rating, REFUSED) : isUnsure ? UNSURE : rating;
    this.#draw({ ...result, rating: shown }, entry, reasonsAndAdvice(reasons, tips));
    retry.hidden = !isUnsure;
    this.#announce([`${verdict.textContent}.`, ...reasons, ...tips].join(" "));
  }

  /** Says why there is no result, by the key of a message. */
  showNotice(key, entry, text = entry.wording.words.notices[key]) {
    const { verdict, retry } = this.#nodes;
    const reasons = entry.refusal ? [entry.refusal] : [];
    verdict.replaceChildren(entry.refusal && key === "empty" ? element("b", {}, entry.wording.words.refused) : text);
    this.#draw(null, entry, reasonsAndAdvice(reasons, []));
    retry.hidden = key !== "failed";
    this.#announce([...(key === "empty" || key === "loading" ? [] : [text]), ...reasons].join(" "));
  }

  /** Without a result, it leaves nothing of the last one in the page. */
  #draw(result, entry, reasons) {
    const { frame, gauge, retry, reveal, times, why, parts } = this.#nodes, { words, language } = entry.wording;
    const details = entry.compact ? null : result, rating = result?.rating ?? -1;
    const password = details ? passwordInNfc(entry.password) : ""; // As it was scored.
    const tiles = details ? tilesOf(password, entry.masked) : [];
    if (frame.lang !== language) frame.lang = language;
    frame.className = result ? `shade${TOP_RATING - rating}` : entry.refusal ? `shade${TOP_RATING - REFUSED}` : "";
    [...gauge.children].forEach((bar, i) => bar.classList.toggle("on", i <= rating));
    retry.hidden = true;
    redraw(retry, [words.retry]);
    redraw(reveal, [entry.masked ? words.show : words.hide]);
    for (const title of this.#titles) redraw(title, [words[title.id]]);
    redraw(times, details ? crackTimes(details, entry.wording) : []);
    redraw(why, reasons);
    redraw(parts, details ? labelledParts(details, tiles) : []);
    this.#characters.draw(details, tiles, { ...entry, password, verdict: this.#nodes.verdict });
    for (const section of Object.values(this.#sections)) section.hidden = !details;
    this.#sections.why.hidden = !why.hasChildNodes();
  }

  /** A screen reader hears the verdict once typing pauses, and not at every key. */
  #announce(text) {
    clearTimeout(this.#announcement);
    this.#announcement = setTimeout(() => (this.#nodes.status.textContent = text), ANNOUNCE_DELAY_MS);
  }
}

function crackTimes({ guesses_log10: guesses }, wording) {
  return Object.values(ATTACK_RATES).map((rate, i) => {
    return element("div", {}, element("dt", {}, wording.words.attacks[i]), element("dd", {}, wording.duration(10 ** guesses / rate)));
  });
}

/** What refuses comes first. A warning says more than that the password is too weak. */
function reasonsFor({ warning }, { objections, compact }) {
  const said = objections.filter(({ code }) => code !== "too_weak" || !warning);
  const isRepeated = objections.some(({ code }) => code === warning?.code || (code === "breached" && warning?.code === "leaked"));
  return [...said, ...(warning && !isRepeated ? [warning] : [])].slice(0, compact ? 1 : undefined).map(({ text }) => text);
}

function reasonsAndAdvice(reasons, advice) {
  return [
    ...reasons.map((text) => element("p", { class: "warning" }, text)),
    ...(advice.length ? [element("ul", { class: "advice" }, ...advice.map((text) => element("li", {}, text)))] : []),
  ];
}

/** A tile belongs to the part in which it starts. */
function labelledParts({ parts }, tiles) {
  return parts.flatMap(({ start, end, text }) => {
    const shown = tiles.filter((tile) => tile.start >= start && tile.start < end).map((tile) => tile.shown).join("");
    return shown ? element("li", {}, element("bdi", {}, shown), " ", element("small", {}, text)) : [];
  });
}
