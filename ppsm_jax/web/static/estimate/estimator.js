// Runs a network on a password, hands its predictions to the core, and returns what that finds.

import { Memory } from "../core/memory.js";
import { curve, lexiconTable, prepareCharacters, prepareMeter } from "../core/model.js";
import { readRecord, sizeOf, wordsOf } from "../core/structs.js";
import { tensorReader } from "../networks/layers.js";
import { NgramNetwork } from "../networks/ngram.js";
import { OnePassNetwork } from "../networks/onepass.js";
import { FIRST_CHARACTER, LIMITS, PAD, POLICY_TABLE, UNKNOWN, VIOLATIONS } from "../tables.js";
import { contextInNfc } from "./normalising.js";

const NO_ACCOUNTS = [0, 0, 0, 0, 0];
const NULL = 0;

/** Guess numbers are rounded as they are shown, so that a rating fits its number. */
export const rounded = (log10) => Math.round(1000 * log10) / 1000;

/** The row of a table for a policy's least length or classes, which count from 1. */
const rowFor = (rows, least) => rows[Math.min(Math.max(least, 1), rows.length) - 1];

function expectOk(status) {
  if (status) throw new Error(`the core refused a call with status ${status}`);
}

export class Estimator {
  #core;
  #memory;
  #characters;
  #description;
  #tables = [];
  #meter;
  #network;
  #policyTable;
  #banned = { text: "[]", keys: new BigUint64Array() }; // Of the latest policy.

  constructor(core, description, weights, lexicons) {
    this.#core = core;
    this.#memory = new Memory(core.memory);
    this.#characters = prepareCharacters(core, this.#memory);
    this.#description = description;
    this.addTables(lexicons);
    this.#network =
      description.family === "ngram"
        ? new NgramNetwork(core, this.#memory, description, weights)
        : new OnePassNetwork(tensorReader(description, weights));
    this.#policyTable = description.policyTable ?? POLICY_TABLE;
    this.tokens = new Map(Array.from(description.alphabet, (c, i) => [c, FIRST_CHARACTER + i]));
    // Or the first keystroke would wait for the engine's compiler.
    this.estimate("Warm-up 2019", ["context"], { explain: true });
  }

  /** Adds the tables of a lexicon to those that are searched. */
  addTables(tables) {
    const [core, memory] = [this.#core, this.#memory];
    this.#tables.push(...tables.map((table) => lexiconTable(core, memory, table)));
    this.#meter = prepareMeter(core, memory, this.#characters, this.#description, this.#tables);
  }

  /** A password that is too long counts as empty. */
  #stream(password) {
    const characters = [...password];
    if (characters.length > LIMITS.MAX_LENGTH) return Uint8Array.of(PAD);
    return new Uint8Array(characters.map((c) => this.tokens.get(c) ?? UNKNOWN).concat(PAD));
  }

  /** ln Q of every token at one position. */
  distribution(password, position) {
    const stream = this.#stream(password);
    const { logQ } = this.#network.predict(stream, "every");
    const symbols = logQ.length / stream.length;
    return logQ.subarray(position * symbols, (position + 1) * symbols);
  }

  /** A form asks with the same policy at every key, so its banned words' keys are kept. */
  #bannedKeys(words) {
    const [core, memory, text] = [this.#core, this.#memory, JSON.stringify(words)];
    if (text === this.#banned.text) return this.#banned.keys;
    const keys = memory.borrow(core.ppsm_scratch_size(0, 0), (scratch) => {
      const [texts, count] = [memory.struct(memory.texts(words)), memory.struct([0])];
      const list = (room) => {
        expectOk(core.ppsm_banned_keys(this.#characters, texts, room, count, scratch));
        return memory.view(Uint32Array, count, 1)[0];
      };
      const room = memory.take(8 * list(NULL)); // The first call only counts them.
      return memory.view(BigUint64Array, room, list(room)).slice();
    });
    this.#banned = { text, keys };
    return keys;
  }

  /** The address of a `PpsmPolicy`. */
  #putPolicy(policy, keys) {
    const memory = this.#memory;
    const ranks = rowFor(rowFor(this.#policyTable, policy.min_length), policy.min_classes);
    const fields = {
      ...policy,
      guess_curve: curve(this.#core, memory, { x: [...ranks.keys()], y: ranks, final_slope: 1 }),
      banned: memory.put(keys),
      banned_count: keys.length,
    };
    return memory.struct(wordsOf("PpsmPolicy", fields));
  }

  /** The codes of the rules that a password breaks, from the addresses of the two structs. */
  #violations(policy, facts) {
    const flags = this.#memory.take(2);
    expectOk(this.#core.ppsm_find_violations(policy, facts, 1, flags));
    const [bits] = this.#memory.view(Uint16Array, flags, 1);
    return VIOLATIONS.filter((_, bit) => (bits >> bit) & 1);
  }

  #records(name, address, count) {
    const view = this.#memory.view(DataView, address, count * sizeOf(name));
    return Array.from({ length: count }, (_, index) => readRecord(name, view, index));
  }

  /**
   * log10 `guesses`, for context of any size. With `explain`, also the `parts`, the `weakness` and
   * each character's `logQ`. With a `policy`, the guesses are those under it, and there are
   * `violations`. `breached` is the password's count in a list of breaches, and `account` the name
   * of its owner.
   */
  estimate(password, context, { explain = false, policy = null, breached = 0, account = "" } = {}) {
    const [core, memory, stream] = [this.#core, this.#memory, this.#stream(password)];
    const { logNext, logEnd, logQ } = this.#network.predict(stream, explain && "own");
    const known = contextInNfc(context.filter(Boolean).join("\t"));
    const keys = policy ? this.#bannedKeys(policy.banned) : [];
    return memory.borrow(core.ppsm_scratch_size(3 * known.length, keys.length), (scratch) => {
      const [contextBytes, contextSize] = memory.texts([known]);
      const job = {
        passwords: memory.texts([password]),
        accounts: account ? memory.texts([account]) : NO_ACCOUNTS,
        context: contextBytes,
        context_size: contextSize,
        log_next: memory.put(logNext),
        log_end: memory.put(logEnd),
        positions: stream.length,
        breaches: memory.put(BigInt64Array.of(BigInt(Math.min(breached, Number.MAX_SAFE_INTEGER)))),
        explain,
        base_words: NULL,
        policy: policy ? this.#putPolicy(policy, keys) : NULL,
        facts: memory.take(sizeOf("PpsmFacts")),
      };
      const struct = memory.struct(wordsOf("PpsmJob", job));
      const result = memory.take(sizeOf("PpsmEstimate"));
      const parts = memory.take(sizeOf("PpsmPart") * stream.length);
      expectOk(core.ppsm_estimate(this.#meter, struct, result, parts, scratch));
      const [{ guesses, weakness, part_count: count }] = this.#records("PpsmEstimate", result, 1);
      return {
        guesses,
        weakness,
        parts: this.#records("PpsmPart", parts, count),
        logQ: Array.from(logQ.subarray(0, -1)),
        violations: policy ? this.#violations(job.policy, job.facts) : [],
      };
    });
  }
}
