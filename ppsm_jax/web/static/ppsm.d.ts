/** From very weak to strong, at zxcvbn's thresholds. */
export type Rating = 0 | 1 | 2 | 3 | 4;

export type Kind =
  | "password" | "word" | "foreign" | "name" | "phrase" | "series" | "context"
  | "walk" | "sequence" | "repeat" | "mirror" | "date" | "year" | "sentence" | "phone" | "address"
  | "stem" | "affix" | "verse" | "pattern" | "random";

export type Twist =
  | "capitals" | "accents" | "lookalikes" | "separators" | "stretched" | "layout" | "reversed"
  | "woven" | "aside" | "missing" | "extra";

/** What a file of messages holds. It has the form of `en.json`, and may leave any key out. */
export interface Messages {
  readonly [key: string]: string | readonly string[] | Messages;
}

export interface Options {
  /** A tag such as "de" or "de-AT", or messages of one's own. English by default. */
  language?: string | Messages;
}

/** A stretch of the password. Offsets count code points, and `end` is excluded. */
export interface Part {
  start: number;
  end: number;
  kind: Kind;
  /** Its share of the password's. */
  guesses_log10: number;
  /** What it is, in words. Never the characters themselves. */
  text: string;
  twists: Twist[];
}

/** A stable code, and a sentence for the user. */
export interface Message {
  code: string;
  text: string;
}

/** The numbers are null for a password that is too long, and `note` then says so. */
export interface Score {
  guesses_log10: number | null;
  rating: Rating | null;
  log_score: number | null;
  /** For each code point, its probability given the others. */
  q: number[];
  /** The warning as a clause, if there is one. */
  reasons: string[];
  note: string;
  parts: Part[];
  warning: Message | null;
  advice: Message[];
}

export type Preset = "nist" | "nist-mfa" | "windows";

/** What a policy's JSON holds. Lengths count code points, after NFC. */
export interface Policy {
  min_length?: number;
  max_length?: number;
  min_classes?: number;
  min_rating?: number;
  banned?: readonly string[];
  refuse_leaked?: boolean;
  refuse_context?: boolean;
  refuse_names?: boolean;
}

export interface Violation extends Message {
  code:
    | "too_short" | "too_long" | "too_few_classes" | "holds_name" | "banned" | "breached" | "leaked"
    | "context" | "too_weak" | "unchecked" | "not_text";
}

/** With the score of the password's NFC form, under the policy. */
export interface Decision extends Score {
  accepted: boolean;
  violations: Violation[];
  breached: number;
  /** The breach service gave no answer, so a count of 0 says nothing. */
  unchecked: boolean;
}

/** An export's files: ppsm-model.json, ppsm-weights.bin and, for speed, ppsm-core.wasm. */
export interface Bytes {
  model: ArrayBuffer | ArrayBufferView | string | object;
  weights: ArrayBuffer | ArrayBufferView;
  core?: ArrayBuffer | ArrayBufferView;
}

/**
 * How often a password is in the breaches of the range service at `address`, which is sent five
 * digits of its hash. Without a sound answer in `timeout` seconds, it rejects.
 */
export function countBreaches(password: string, address: string | { href: string }, options?: { timeout?: number }): Promise<number>;

export interface Suggestion {
  password: string;
  /** No more than one change can give. */
  guesses_log10: number;
  /** What `score` gives the new password, or under a policy `check`. At most one order more. */
  scored_log10: number;
  position: number;
  symbol: string;
}

export type Attack =
  | "online_throttling_100_per_hour"
  | "online_no_throttling_10_per_second"
  | "offline_slow_hashing_1e4_per_second"
  | "offline_fast_hashing_1e10_per_second";

/** A part as zxcvbn gives it. `i` and `j` count UTF-16 units, and `j` is included. */
export interface ZxcvbnMatch {
  pattern: "dictionary" | "spatial" | "sequence" | "repeat" | "date" | "regex" | "bruteforce";
  i: number;
  j: number;
  token: string;
  guesses: number;
  guesses_log10: number;
  regex_name?: "recent_year" | "address" | "phone";
  /** Only a dictionary match has these five. As in `@types/zxcvbn`, they are not marked optional. */
  dictionary_name: "passwords" | "words" | "names" | "phrases" | "user_inputs";
  matched_word: string;
  rank: number;
  reversed: boolean;
  l33t: boolean;
}

/** `@types/zxcvbn` requires these of every match. Ours never has them. */
type AbsentDetail =
  | "ascending" | "base_guesses" | "base_matches" | "base_token" | "l33t_variations"
  | "repeat_count" | "sequence_name" | "sequence_space" | "uppercase_variations";

export interface ZxcvbnResult {
  password: string;
  guesses: number;
  guesses_log10: number;
  score: Rating;
  crack_times_seconds: Record<Attack, number>;
  crack_times_display: Record<Attack, string>;
  /** The warning is a string. `@types/zxcvbn` allows only Dropbox's own sentences, or `any`. */
  feedback: { warning: any; suggestions: string[] };
  sequence: (ZxcvbnMatch & Record<AbsentDetail, never>)[];
  /** In milliseconds. */
  calc_time: number;
}

export type UserInputs = readonly (string | number | boolean | null | undefined)[];

export interface LoadOptions {
  /** Tags such as "de-AT", whose word packs to load. By default the page's and the browser's. */
  languages?: readonly string[];
  /** In Node, use the pages' small lexicon in place of the full one. */
  lexicon?: "browser";
}

export class Meter {
  private constructor();

  /** Loads the package's own model, the one exported to a folder (a URL or a path), or one from bytes. */
  static load(source?: string | { href: string } | Bytes, options?: LoadOptions): Promise<Meter>;

  /** Adds the word packs of these languages. It resolves even if one fails. */
  loadPacks(languages: readonly string[]): Promise<void>;

  /** Languages whose packs have failed or are still on their way. Their words may be overrated. */
  readonly missingPacks: string[];

  readonly constants: {
    /** The characters that the network tells apart. The `q` of any other is that of them all. */
    readonly alphabet: string;
    readonly maxLength: number;
    readonly maxContext: number;
    readonly ratingNames: readonly string[];
    readonly ratingThresholds: readonly number[];
  };

  /**
   * `context` holds words that an attacker knows, such as the site's name and the user's.
   * More than `constants.maxContext` characters of it are a RangeError.
   */
  score(password: string, context?: readonly string[], options?: Options): Score;

  /** `context` may have any size. `breached` is a count from `countBreaches`, or -1 if that failed. `account` is the user's login name or address. */
  check(password: string, policy: Preset | Policy, context?: readonly string[], options?: Options & { breached?: number; account?: string }): Decision;

  /** The alphabet at one position, likeliest first. */
  ranked(password: string, position: number): { symbol: string; q: number }[];

  /** Up to `k` random substitutes at one position, each stronger, but by no more than one change can give. */
  suggest(password: string, position: number, context?: readonly string[], k?: number, options?: { policy?: Preset | Policy }): Suggestion[];

  /** The call and the result of Dropbox's zxcvbn. */
  zxcvbn(password: string, userInputs?: UserInputs, options?: Options): ZxcvbnResult;
}
