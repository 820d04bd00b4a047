// Ties an element to the fields that its `for` and `context-from` attributes name, whenever they
// appear, change or are replaced, and keeps their form from being sent against its refusal.

import { setRefusal } from "./field-validity.js";
import { watchValue } from "./field-value.js";
import { setAttribute } from "./properties.js";

// A click comes before the browser validates a form, even one that is sent with Enter.
const EVENTS = ["input", "change", "reset", "click"];

export class FieldBinding {
  #host; #root; #observer; #settle; #attempt;
  #listening = new AbortController();
  #watched = new Map(); // For each field, what ends the watch on its value.
  #refusal = "";
  #spellcheck = null; // The field's own attribute.
  #revealed = false; // Whether it is we who have shown the password.

  /** The password field, or null while there is none. */
  field = null;

  /**
   * `onChange` is called at once when anything may have changed, and `onSettled` when the page has
   * had its turn too. A page that is told sooner may draw a controlled field again from its old
   * state, and so lose the key that was just pressed. `onDone` is called when the user moves on or
   * sends the form. If it returns a promise, the sending is put off until then.
   */
  constructor(host, { onChange, onSettled, onDone }) {
    this.#host = host;
    this.#root = host.getRootNode();
    const { signal } = this.#listening;
    const settle = () => signal.aborted || (onChange(), onSettled());
    this.#settle = settle;
    // The timer also serves a reset, which acts after its event, and an event that the page stops.
    const notice = () => (onChange(), setTimeout(settle));
    for (const type of EVENTS) {
      this.#root.addEventListener(type, notice, { signal, capture: true });
      (this.#root.defaultView ?? this.#root).addEventListener(type, settle, { signal });
    }
    this.#root.addEventListener("submit", (event) => this.#guard(event), { signal, capture: true });
    this.#root.addEventListener("focusout", (event) => this.#isLeft(event) && onDone(), { signal, capture: true });
    // Last, so that it knows whether the page has cancelled the click.
    (this.#root.defaultView ?? this.#root).addEventListener("click", (event) => this.#putOff(event, onDone), { signal });
    // After Back, a browser may fill the fields in again with no event of their own.
    this.#host.ownerDocument.defaultView?.addEventListener("pageshow", notice, { signal });
    this.#observer = new MutationObserver(notice);
    this.#observer.observe(this.#root, { subtree: true, childList: true, attributeFilter: ["id", "type", "value", "disabled", "lang"] });
  }

  /** Looks the fields up again, and returns what they hold. */
  read() {
    const field = this.#find(this.#host.getAttribute("for"));
    const ids = (this.#host.getAttribute("context-from") ?? "").split(/[\s,]+/);
    const contextFields = ids.map((id) => this.#find(id)).filter(Boolean);
    this.#attach(field?.setCustomValidity ? field : null, contextFields);
    const words = (this.#host.getAttribute("context") ?? "").split(",");
    return {
      password: this.field?.value ?? "",
      masked: !this.field || this.field.type === "password",
      context: [...words, ...contextFields.map(({ value }) => String(value ?? ""))],
    };
  }

  /** Makes the field invalid with this message, or with "" leaves its validity to the page. */
  refuse(refusal) {
    this.#refusal = refusal;
    if (this.field) setRefusal(this.field, this, refusal);
  }

  /** Returns whether the password is now shown. */
  toggleMask() {
    this.#revealed = this.field.type === "password";
    this.field.type = this.#revealed ? "text" : "password";
    return this.#revealed;
  }

  release() {
    this.#listening.abort();
    this.#observer.disconnect();
    this.#attach(null, []);
  }

  #find(id) {
    return id ? this.#root.getElementById(id) : null;
  }

  #attach(field, contextFields) {
    if (field !== this.field) {
      if (this.field) this.#restore(this.field);
      this.field = field;
      this.#spellcheck = field?.getAttribute("spellcheck");
      if (field) field.spellcheck = false; // Some spelling checkers send revealed text to a server.
    }
    const wanted = field ? [field, ...contextFields] : [];
    for (const [watched, unwatch] of this.#watched) {
      if (wanted.includes(watched)) continue;
      unwatch();
      this.#watched.delete(watched);
    }
    for (const one of wanted) {
      if (!this.#watched.has(one)) this.#watched.set(one, watchValue(one, this.#settle));
    }
  }

  #restore(field) {
    setRefusal(field, this, null);
    setAttribute(field, "spellcheck", this.#spellcheck);
    if (this.#revealed) field.type = "password";
    this.#revealed = false;
  }

  /** The meter's own buttons are part of the field, and another window is no other place in the form. */
  #isLeft({ target, relatedTarget }) {
    const ours = [this.field, this.#host];
    return ours.includes(target) && !ours.includes(relatedTarget) && this.#root.activeElement !== target;
  }

  #putOff(event, onDone) {
    const { field } = this, button = event.target.closest?.("button, input"), password = field?.value;
    const sends = ["submit", "image"].includes(button?.type) && button.form && button.form === field?.form;
    const answer = sends && !event.defaultPrevented && !button.formNoValidate && onDone();
    if (!answer) return;
    event.preventDefault();
    const attempt = (this.#attempt = {});
    answer.then(() => attempt === this.#attempt && field === this.field && password === field.value && button.form?.requestSubmit(button));
  }

  /** The browser has validated by now, but perhaps before a change that nothing announced. */
  #guard(event) {
    const form = event.target;
    if (form.noValidate || event.submitter?.formNoValidate) return;
    this.#settle();
    const applies = this.field ? this.field.form === form && this.field.willValidate : form.contains(this.#host);
    if (!this.#refusal || !applies) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    this.field?.reportValidity();
  }
}
