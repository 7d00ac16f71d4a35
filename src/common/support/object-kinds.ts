import { tagOf } from "./describe.js";

export type Fields = Record<PropertyKey, unknown>;

export type Constructor = abstract new (...args: never[]) => object;

export function isObject(value: unknown): value is Fields {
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
  return Object.prototype.propertyIsEnumerable.call(owner, key);
}

export function isError(value: unknown): value is Error {
  return typeof value === "object" && (value instanceof Error || tagOf(value) === "Error");
}

/** The keys of what belongs to an error although it is not enumerable. */
export function hiddenKeysOf(error: object): string[] {
  const parts = ["cause", "errors"].filter((key) => Object.hasOwn(error, key));
  return ["name", "message", "stack", ...parts].filter((key) => !isEnumerable(error, key));
}

export function hiddenFieldsOf(error: Error): Fields {
  return Object.fromEntries(hiddenKeysOf(error).map((key) => [key, Reflect.get(error, key)]));
}

/** A real Error with the prototype of `Class`, whose constructor does not run. */
export function blankError(Class: Constructor): Error {
  return Reflect.construct(Error, [], Class);
}

/** Gives `target` what `hiddenFieldsOf` and the enumerable fields of its original held. */
export function restoreFields(target: object, fields: Fields = {}, hidden: Fields = {}): void {
  for (const [key, value] of Object.entries(hidden)) {
    if (key !== "name" || value !== (target as Error).name) defineValue(target, key, value, false);
  }
  for (const [key, value] of Object.entries(fields)) defineValue(target, key, value, true);
}
