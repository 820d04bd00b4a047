// What a password's owner is told: in a language of the package, or from a file of one's own.

import { MESSAGES } from "../tables.js";

const FIELD = /\{(\w+)\}/g;

export const fill = (template, values) => template.replace(FIELD, (_, name) => values[name]);

const formOf = (value) => Object.prototype.toString.call(value);

/** What a translation leaves out stays English. What it has must have the English form. */
function translate(english, own, where) {
  if (formOf(own) === formOf(english)) {
    if (typeof own === "string") {
      if ((own.match(FIELD) ?? []).every((field) => english.includes(field))) return own;
    } else if (Array.isArray(own)) {
      if (own.length === english.length) return own.map((item, i) => translate(english[i], item, where));
    } else if (Object.keys(own).every((key) => Object.hasOwn(english, key))) {
      const translated = Object.entries(own).map(([key, item]) => [key, translate(english[key], item, `${where}/${key}`)]);
      return { ...english, ...Object.fromEntries(translated) };
    }
  }
  throw new TypeError(`the messages' ${where || "top level"} does not have the form that it has in en.json`);
}

/** The package's language for a tag such as `de` or `de-AT`, if it has one. */
export function bundledLanguage(tag) {
  const base = tag.split(/[-_]/)[0].toLowerCase();
  return Object.hasOwn(MESSAGES, base) ? base : undefined;
}

/** From a language's tag, or from what a JSON file of messages holds. */
export function messagesFor(language = "en") {
  if (Object.values(MESSAGES).includes(language)) return language; // As the element gives them, at every key.
  if (typeof language !== "string") return translate(MESSAGES.en, language, "");
  if (bundledLanguage(language)) return MESSAGES[bundledLanguage(language)];
  throw new RangeError(`no messages for '${language}': pass your own, or one of ${Object.keys(MESSAGES).join(", ")}`);
}
