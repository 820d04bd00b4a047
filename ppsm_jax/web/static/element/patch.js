/**
 * Gives an object a property of its own, and returns what takes it off again. That fails, and says
 * so, if another script has wrapped the property since, and still calls this one.
 */
export function patch(object, name, descriptor) {
  const own = () => Object.getOwnPropertyDescriptor(object, name);
  const before = own();
  Object.defineProperty(object, name, { ...descriptor, configurable: true });
  return () => {
    if (own()?.value !== descriptor.value || own()?.set !== descriptor.set) return false;
    if (before) Object.defineProperty(object, name, before);
    else delete object[name];
    return true;
  };
}
