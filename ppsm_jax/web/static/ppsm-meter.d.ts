import type { Bytes, Decision, Meter, Policy, Score } from "./ppsm.js";

/** With a policy, a result says whether it is accepted. */
export type Result = Score & Partial<Decision>;

export type Model = string | { href: string } | Bytes | Meter | PromiseLike<Bytes | Meter>;

export interface PpsmEvents {
  /** The result has changed. It is null for an empty field. */
  "ppsm-score": CustomEvent<Result | null>;
  /** The model or the policy failed to load. `preventDefault()` lets the form through unchecked. */
  "ppsm-error": CustomEvent<Error>;
  /** The user has shown (true) or hidden (false) the password. */
  "ppsm-reveal": CustomEvent<boolean>;
}

export class PpsmMeter extends HTMLElement {
  // Each of these follows its attribute, and sets it.
  for: string | null;
  context: string | null;
  contextFrom: string | null;
  minRating: number | null;
  messages: string | null;
  /** A preset's name, a policy, or the address of its JSON. */
  get policy(): string | null;
  set policy(value: string | Policy | null);
  /** The attribute holds an address, and the property anything. */
  model: Model | null;
  compact: boolean;
  /** Why the server refused the password in the field. It is shown until that changes. */
  refusal: string | null;
  /** The address of a range service. */
  breached: string | null;
  breachedFailure: "refuse" | "accept" | null;
  /** In seconds. */
  breachedTimeout: number | null;

  /** The latest result, or null. */
  readonly result: Result | null;
  /** Why the model or the policy failed to load, or null. */
  readonly error: Error | null;
  /** Scores the field again, and fires `ppsm-score`. */
  update(): void;
}

declare global {
  interface HTMLElementTagNameMap {
    "ppsm-meter": PpsmMeter;
  }
  interface GlobalEventHandlersEventMap extends PpsmEvents {}
}
