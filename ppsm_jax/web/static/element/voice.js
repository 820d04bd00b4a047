// Which language an element speaks: that of its `lang` attribute or the page's, or its own `messages` file.

import { bundledLanguage, fill, messagesFor } from "../explain/messages.js";

const UNITS = [["years", 31557600], ["days", 86400], ["hours", 3600], ["minutes", 60], ["seconds", 1]];
const LARGEST_NAMED = 15; // In log10. Few people know the names of larger numbers.

function numberFormat(language, options) {
  try {
    return new Intl.NumberFormat(language, options);
  } catch {
    return new Intl.NumberFormat("en", options); // The page's tag is malformed.
  }
}

/** Messages, and numbers and times as their language writes them. */
class Wording {
  #amounts;

  constructor(language, messages) {
    this.language = language;
    this.messages = messages;
    this.words = messages.browser;
    this.#amounts = numberFormat(language, { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 2 });
  }

  /** An empty translation must not let a form through. */
  notice(key) {
    return this.words.notices[key] || key;
  }

  amount(log10) {
    if (log10 < LARGEST_NAMED) return this.#amounts.format(Math.round(10 ** log10));
    return `10${Array.from(String(Math.floor(log10)), (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]).join("")}`;
  }

  guesses(log10) {
    return counted(this.words.guesses, this.amount(log10));
  }

  duration(seconds) {
    const { durations } = this.messages;
    if (seconds < 1) return durations.instant;
    if (seconds >= 200 * UNITS[0][1]) return durations.ages;
    const [unit, size] = UNITS.find(([, size]) => seconds >= size);
    return counted(durations[unit], Math.round(seconds / size));
  }
}

function counted([one, many], count) {
  return fill(String(count) === "1" ? one : many, { count });
}

export function languageAt(element) {
  return element && (element.closest("[lang]")?.getAttribute("lang") ?? languageAt(element.getRootNode().host));
}

export class Voice {
  #host; #onLoad; #wording;
  #address = null; // Of the element's own messages,
  #own = null; // and these, once they have come.

  constructor(host, onLoad) {
    this.#host = host;
    this.#onLoad = onLoad;
  }

  /** The wording for now. A language without messages gets English. */
  read() {
    const tag = languageAt(this.#host) || "en", address = this.#host.getAttribute("messages");
    if (address !== this.#address) this.#fetch(address);
    const language = this.#own || bundledLanguage(tag) ? tag : "en", messages = this.#own ?? messagesFor(language);
    if (language !== this.#wording?.language || messages !== this.#wording.messages) this.#wording = new Wording(language, messages);
    return this.#wording;
  }

  async #fetch(address) {
    this.#address = address;
    this.#own = null;
    if (!address) return;
    try {
      const response = await fetch(address);
      if (!response.ok) throw new Error(`HTTP ${response.status}`);
      const messages = messagesFor({ ...(await response.json()) });
      if (address !== this.#address) return;
      this.#own = messages;
    } catch (error) {
      return console.error(`ppsm-meter: cannot use the messages at ${address}: ${error.message}`);
    }
    this.#onLoad();
  }
}
