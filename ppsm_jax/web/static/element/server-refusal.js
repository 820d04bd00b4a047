// The element's `refusal` attribute: why the server refused the password that is in the field.

export class ServerRefusal {
  #text = "";
  #password = null; // The refused one, or null if it is what the field came with.

  /** A refusal in the page's HTML is set before the element has a field. */
  set(text, field) {
    this.#text = text ?? "";
    this.#password = text && field ? field.value : null;
  }

  /** The text, until the password changes. */
  read(field) {
    if (field && field.value !== (this.#password ?? field.defaultValue)) this.set(null);
    return this.#text;
  }
}
