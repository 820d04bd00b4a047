// Gives an element a property for each attribute, as frameworks set whichever they find.

const camelCase = (name) => name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());

const asText = (value) =>
  typeof value === "object" && !value.href && !Array.isArray(value) ? JSON.stringify(value) : value;

export function setAttribute(element, name, value) {
  if (value === null || value === undefined) element.removeAttribute(name);
  else element.setAttribute(name, asText(value));
}

export function reflect(prototype, { texts, numbers, flags }) {
  const define = (name, read, write) =>
    Object.defineProperty(prototype, camelCase(name), {
      configurable: true,
      get() {
        return read(this.getAttribute(name));
      },
      set(value) {
        setAttribute(this, name, write(value));
      },
    });
  const same = (value) => value;
  const asNumber = (text) => (text === null ? null : Number(text));
  const isPresent = (text) => text !== null;
  const asPresence = (value) => (value || value === "" ? "" : null);
  for (const name of texts) define(name, same, same);
  for (const name of numbers) define(name, asNumber, same);
  for (const name of flags) define(name, isPresent, asPresence);
}

/** A property that was set before the element was defined would hide the reflecting one. */
export function adoptEarlyProperties(element, attributes) {
  for (const name of attributes.map(camelCase)) {
    if (!Object.hasOwn(element, name)) continue;
    const value = element[name];
    delete element[name];
    element[name] = value;
  }
}
