import { describe, tagOf } from "./describe.js";

export function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === "object" && value !== null;
}

export function classNameOf(value: object): string {
  return Object.getPrototypeOf(value)?.constructor?.name || "an anonymous class";
}

/**
 * "Object" for a plain object, the class's name for an instance of a global or WebAssembly class, and `undefined`
 * for the user's own classes. It goes by names, since test runners and frames have several realms.
 */
export function builtInNameOf(value: object): string | undefined {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return "Object";
  const name = classNameOf(value);
  const tag = tagOf(value);
  return (tag !== "Object" && name in globalThis) || tag === `WebAssembly.${name}`
    ? name
    : undefined;
}

/** A property access as it would be written in code. */
export function stepTo(key: PropertyKey): string {
  const name = String(key);
  if (typeof key === "symbol" || /^\d+$/.test(name)) return `[${name}]`;
  return /^[\w$]+$/.test(name) ? `.${name}` : `[${describe(name)}]`;
}

/** Sets an own property, even one called `__proto__` or one that the prototype guards. */
export function defineValue(
  target: object,
  key: string,
  value: unknown,
  enumerable: boolean,
): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

export function isEnumerable(owner: object, key: PropertyKey): boolean {
  return {}.propertyIsEnumerable.call(owner, key);
}
