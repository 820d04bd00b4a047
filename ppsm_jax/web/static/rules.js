// The bounds on guesses: `ppsm_jax/scoring/rules.py` and `bounds.py`. A rule gives [text, cost].

import { longestWalk } from "./keyboards.js";

const MIN_COPY = 3, MIN_SEQUENCE = 5, MIN_CONTEXT = 3;
const CLASSES = [[/[0-9]/, 10], [/[a-z]/, 26], [/[A-Z]/, 26], [/[\0-/:-@[-`{-\x7f]/, 33], [/[^\0-\x7f]/, 100]];

const size = (text) => [...text].length;
const isAscii = (text) => /^[\0-\x7f]*$/.test(text);

function logChoose(n, k) {
  let total = 0;
  for (let i = 0; i < k; i++) total += Math.log10((n - i) / (i + 1));
  return total;
}

export function bruteForce(text) {
  const symbols = CLASSES.reduce((sum, [pattern, count]) => sum + pattern.test(text) * count, 0);
  return size(text) * Math.log10(symbols || 1);
}

const cut = (find) => (text) => {
  const characters = [...text];
  let total = 0;
  for (let found; (found = find(characters)); ) {
    const [start, end, cost] = found, inside = start > 0 && end < characters.length;
    characters.splice(start, end - start);
    total += cost + (inside ? Math.log10(characters.length) : characters.length ? 0.3 : 0);
  }
  return [characters.join(""), total];
};

const finder = (pattern, cost) => (characters) => {
  const text = characters.join(""), match = pattern.exec(text);
  if (!match) return null;
  const start = size(text.slice(0, match.index)), length = size(match[0]);
  return [start, start + length, cost(length)];
};

function lowerCase(text) {
  const lower = text.toLowerCase();
  const upper = [...text].filter((c) => c.toLowerCase() !== c.toUpperCase()).map((c) => c !== c.toLowerCase());
  if (upper.every(Boolean) || !upper.slice(1).some(Boolean)) return [lower, 0.7];
  if (upper.every((is, i) => is !== upper[i - 1])) return [lower, 1.3];
  return [lower, 0.7 + logChoose(upper.length, upper.filter(Boolean).length)];
}

function findCopy(characters) {
  for (let start = 1; start + MIN_COPY <= characters.length; start++) {
    let length = 0, period;
    for (let source = 0; source < start; source++) {
      let n = 0;
      while (start + n < characters.length && characters[source + n] === characters[start + n]) n++;
      if (n > length) length = n, period = start - source;
    }
    if (length < MIN_COPY) continue;
    return [start, start + length, 0.3 + Math.log10(length >= period - 1 ? 1 + length / period : start * length)];
  }
  return null;
}

function step(a, b) {
  const difference = b.codePointAt(0) - a.codePointAt(0);
  if (/^[0-9]+$/.test(a + b)) return ((difference + 15) % 10) - 5;
  if (/^[a-z]+$/.test(a + b)) return ((difference + 39) % 26) - 13;
  return isAscii(a) ? 0 : difference;
}

function findSequence(characters) {
  let best = null;
  for (const stride of [1, 2]) {
    const steps = characters.slice(stride).map((c, i) => step(characters[i], c));
    for (let start = 0, end = 1; end <= steps.length; end++) {
      if (steps[end] === steps[start]) continue;
      const by = steps[start], length = end - start + stride;
      const counts = by && Math.abs(by) <= 3 - stride && length >= MIN_SEQUENCE + stride - 1;
      if (counts && (!best || length > best[1] - best[0])) {
        const cost = ("az019".includes(characters[start]) ? 0.7 : 1.5) + 0.3 * (by !== 1) + 1.2 * (stride - 1);
        best = [start, start + length, cost + Math.log10(length)];
      }
      start = end;
    }
  }
  return best;
}

function dropSymbols(text) {
  const symbolsOf = (part) => part.match(/[^a-z0-9]/gu) ?? [];
  const rest = text.replace(/[^a-z0-9]/gu, ""), symbols = symbolsOf(text), kinds = new Set(symbols).size;
  const inner = symbolsOf(text.match(/[a-z0-9].*[a-z0-9]/su)?.[0] ?? "").length;
  const reuse = (symbols.length - kinds) * Math.log10(kinds) + Math.log10(symbols.length);
  return [rest, 1.5 * kinds + reuse + logChoose(Math.max(rest.length - 1, inner), inner)];
}

export class Simplifier {
  constructor(constants) {
    this.constants = constants;
    this.accents = ["accents", (text) => [this.#foldAccents(text), 1]];
    this.lower = ["case", lowerCase];
    this.repeat = ["repeat", cut(findCopy)];
    this.date = ["date", cut(finder(new RegExp(constants.date), () => 5.3))];
    this.cuts = [
      this.repeat,
      this.date,
      ["year", cut(finder(new RegExp(constants.recentYear), () => 1.7))],
      ["sequence", cut(findSequence)],
      ["walk", cut((characters) => longestWalk(characters, constants.layouts))],
      ["script", cut(finder(/(?:(?![\0-\x7f])[\p{L}\p{N}])+/u, (length) => 1.5 + 0.55 * length))],
      ["symbols", dropSymbols],
    ];
  }

  /** Each simpler text that the password can be made from, as {text, cost, reasons}. */
  simplify(password, context) {
    const start = { text: password, cost: 0, reasons: [] };
    const found = this.#apply(start, [this.accents, this.date, this.repeat, this.lower, ...this.cuts]);
    const plain = this.#apply(start, [this.accents, this.lower]).at(-1) ?? start;
    for (const step of [this.#undoLeet("i", false), this.#undoLeet("l", true), ...this.#contextRules(context)]) {
      for (const branch of this.#apply(plain, [step])) found.push(branch, ...this.#apply(branch, this.cuts));
    }
    return found;
  }

  #apply({ text, cost, reasons }, steps) {
    const found = [];
    for (const [reason, rule] of steps) {
      const [simpler, extra] = rule(text);
      if (simpler === text) continue;
      text = [...simpler].slice(0, this.constants.maxLength).join("");
      cost += extra, reasons = [...reasons, reason];
      found.push({ text, cost, reasons });
    }
    return found;
  }

  #foldAccents(text) {
    const plain = Array.from(text, (c) => this.constants.plainLetters[c] ?? c).join("");
    return plain.normalize("NFKD").replace(/[\p{Mn}\p{Me}\p{Cf}]/gu, "").normalize("NFC");
  }

  #undoLeet(one, tail) {
    const { leet, leetRun, leetTail } = this.constants, run = new RegExp(leetRun, "g");
    const letters = (symbols) => Array.from(symbols, (c) => (c === "1" ? one : leet[c])).join("");
    return ["leet", (text) => {
      const swapped = new Set(text.match(run)?.join("")).size, plain = text.replace(run, letters);
      return [tail && swapped ? plain.replace(new RegExp(leetTail), letters) : plain, 0.7 + 0.4 * swapped];
    }];
  }

  #contextRules(context) {
    const words = new Set();
    for (const entry of context) {
      const plain = this.#foldAccents(entry);
      for (const text of [plain, plain.replace(/(?<=[a-z])(?=[A-Z])/g, " ")]) {
        const all = (pattern) => text.toLowerCase().match(pattern) ?? [], parts = all(/[\p{L}\p{N}]+/gu);
        const pairs = parts.slice(1).map((part, i) => parts[i] + part);
        for (const word of [...parts, ...all(/[\p{L}\p{Nl}\p{No}]+/gu), parts.join(""), ...pairs]) {
          if (size(word) >= MIN_CONTEXT) words.add(word);
        }
      }
      const whole = plain.toLowerCase().replace(/\s/g, "");
      if (size(whole) === MIN_CONTEXT - 1) words.add(whole);
    }
    if (!words.size) return [];
    const escaped = (c) => `\\u{${c.codePointAt(0).toString(16)}}`;
    const letter = (c) => `[${Array.from(c + (this.constants.lookalikes[c] ?? ""), escaped).join("")}]`;
    const pattern = [...words]
      .flatMap((word) => [word, [...word].reverse().join("")])
      .sort((a, b) => size(b) - size(a) || (a < b ? -1 : 1))
      .map((word) => Array.from(word, letter).join("[-._ ]?"));
    const cost = 0.3 + Math.log10(words.size), every = new RegExp(pattern.join("|"), "gu");
    return [
      ["context", cut(finder(new RegExp(every, "u"), () => cost))],
      ["context", (text) => [text.replace(every, this.constants.standIn), cost * text.match(every)?.length]],
    ];
  }
}
