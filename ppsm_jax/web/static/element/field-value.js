// Reading and writing a field's value so that neither the meter nor a framework misses a change.

import { patch } from "./patch.js";

const watches = new WeakMap(); // For each field, the functions to call, and what unwraps it.

function valueProperty(object) {
  return object && (Object.getOwnPropertyDescriptor(object, "value") ?? valueProperty(Object.getPrototypeOf(object)));
}

/** Calls `onSet` whenever a script assigns to `field.value`, which fires no event. Returns the undoing. */
export function watchValue(field, onSet) {
  if (!watches.has(field)) {
    const { get, set, enumerable } = valueProperty(field) ?? {}, watchers = new Set(); // React's, where it has wrapped the browser's.
    const wrapper = {
      enumerable,
      get,
      set(value) {
        set.call(this, value);
        for (const watcher of [...watchers]) watcher();
      },
    };
    watches.set(field, { watchers, unwrap: set ? patch(field, "value", wrapper) : () => true });
  }
  const { watchers, unwrap } = watches.get(field);
  watchers.add(onSet);
  return () => {
    watchers.delete(onSet);
    if (!watchers.size && unwrap()) watches.delete(field);
  };
}

/** Changes the value as the user would. */
export function enterValue(field, value) {
  if (field.readOnly || field.matches(":disabled")) return;
  // React ignores an input event if it saw the value being assigned, so go past its wrapper.
  valueProperty(Object.getPrototypeOf(field)).set.call(field, value);
  field.dispatchEvent(new InputEvent("input", { bubbles: true, composed: true, inputType: "insertReplacementText" }));
  field.dispatchEvent(new Event("change", { bubbles: true }));
}
