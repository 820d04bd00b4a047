// A field has one custom validity message, which the page and its meters must share. The field
// is invalid while any of them objects, and the page's own message is the one shown.

import { patch } from "./patch.js";

const shared = new WeakMap();

class SharedValidity {
  #field; #write; #unwrap;
  #refusals = new Map();
  #pageMessage = "";
  #written = "";

  constructor(field) {
    this.#field = field;
    this.#write = field.setCustomValidity.bind(field);
    this.#unwrap = patch(field, "setCustomValidity", {
      writable: true,
      value: (message) => {
        this.#pageMessage = String(message);
        this.#show();
      },
    });
  }

  set(owner, refusal) {
    // The page may have written before the method was wrapped. A disabled field hides its message.
    const { validity, validationMessage, willValidate } = this.#field;
    const present = validity.customError ? validationMessage : "";
    if (willValidate && present !== this.#written) this.#pageMessage = present;
    if (refusal === null) this.#refusals.delete(owner);
    else this.#refusals.set(owner, refusal);
    if (willValidate || this.#written || !validity.customError) this.#show();
    if (!this.#refusals.size && this.#unwrap()) shared.delete(this.#field);
  }

  #show() {
    this.#written = this.#pageMessage || ([...this.#refusals.values()].find(Boolean) ?? "");
    this.#write(this.#written);
  }
}

/** Makes `field` invalid on behalf of `owner`, or with "" withdraws that refusal. With null, the owner leaves. */
export function setRefusal(field, owner, refusal) {
  if (!shared.has(field)) shared.set(field, new SharedValidity(field));
  shared.get(field).set(owner, refusal);
}
