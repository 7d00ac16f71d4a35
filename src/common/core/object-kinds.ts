import { tagOf } from "./describe.js";

export type Properties = Record<PropertyKey, unknown>;

export type Constructor = abstract new (...args: never[]) => object;

export function isObject(value: unknown): value is Properties {
  return typeof value === "object" && value !== null;
}

/** Returns the empty string if the prototype is not that of a named class. */
export function classNameOf(value: object): string {
  const prototype = Object.getPrototypeOf(value);
  return prototype?.constructor?.prototype === prototype ? prototype.constructor.name : "";
}

/** Describes an object for an error message. */
export function nameOfInstance(value: object): string {
  const name = classNameOf(value) || tagOf(value);
  return name === "Object" ? "an object with a prototype of its own" : `an instance of ${name}`;
}

/**
 * Returns "Object" for a plain object, the class's name for an instance of a global or WebAssembly
 * class, and `undefined` for the user's own classes. It compares names, since test runners and frames
 * have several realms.
 */
export function builtInNameOf(value: object): string | undefined {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return "Object";
  const name = classNameOf(value);
  const tag = tagOf(value);
  // A fake clock may have replaced the global Date with a class of another name.
  if (Reflect.get(globalThis, tag)?.prototype === prototype) return tag;
  return (tag !== "Object" && name in globalThis) || tag === `WebAssembly.${name}`
    ? name
    : undefined;
}

/** The name of the nearest built-in class that `prototype` is or extends, unless that is Object. */
export function builtInBaseOf(prototype: object): string | undefined {
  const parent = Object.getPrototypeOf(prototype);
  if (parent === null) return undefined;
  return isBuiltInPrototype(prototype) ? prototype.constructor.name : builtInBaseOf(parent);
}

/** Recognises the classes of the language and of the runtime, in any realm and namespace. */
function isBuiltInPrototype(prototype: object): boolean {
  const Class = prototype.constructor;
  if (typeof Class !== "function" || Class.prototype !== prototype) return false;
  const { name } = Class;
  const source = Function.prototype.toString.call(Class).replace(/\s/g, "");
  if (source === `function${name}(){[nativecode]}`) return true;
  // A polyfill is written in JavaScript, but has the tag that the standard gives its class.
  const tag = Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag)?.value;
  if (typeof tag === "string" && /^(Intl|Temporal)\./.test(tag)) return true;
  // Built-in classes are not enumerable, unlike those that a script has put on the global object.
  return Reflect.get(globalThis, name)?.prototype === prototype && !isEnumerable(globalThis, name);
}

/**
 * Sets an own property, even if it is called `__proto__`, or the prototype has a setter or a read-only
 * one.
 */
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
  return (
    isObject(value) &&
    (value instanceof Error || tagOf(value) === "Error" || hasErrorPrototype(value))
  );
}

/** An error of another realm may have a tag of its own, as a DOMException does. */
function hasErrorPrototype(object: object): boolean {
  const prototype = Object.getPrototypeOf(object);
  if (prototype === null) return false;
  return (
    (prototype.constructor?.name === "Error" && isBuiltInPrototype(prototype)) ||
    hasErrorPrototype(prototype)
  );
}

/** Returns the keys of the properties that belong to an error although they are not enumerable. */
export function hiddenKeysOf(error: object): string[] {
  const parts = ["cause", "errors", "error", "suppressed"].filter((key) =>
    Object.hasOwn(error, key),
  );
  // The `code` of a DOMException is a getter on its prototype.
  if ("code" in error) parts.push("code");
  return ["name", "message", "stack", ...parts].filter((key) => !isEnumerable(error, key));
}

export function hiddenFieldsOf(error: object): Properties {
  return Object.fromEntries(hiddenKeysOf(error).map((key) => [key, Reflect.get(error, key)]));
}

/** Makes a real Error with the prototype of `Class`, without running that constructor. */
export function blankError(Class: Constructor): Error {
  return Reflect.construct(Error, [], Class);
}

/** Defines `fields` on `target` as enumerable properties, and `hidden` as non-enumerable ones. */
export function restoreFields(
  target: object,
  fields: Properties = {},
  hidden: Properties = {},
): void {
  for (const [key, value] of Object.entries(hidden)) {
    if (key !== "name" || value !== (target as Error).name) defineValue(target, key, value, false);
  }
  for (const [key, value] of Object.entries(fields)) defineValue(target, key, value, true);
}

/**
 * Checking the tag would accept a Proxy of a buffer, which a typed array's constructor takes for an
 * empty list.
 */
export function isBuffer(value: unknown): value is ArrayBufferLike {
  try {
    return new DataView(value as ArrayBuffer).buffer === value;
  } catch {
    return false;
  }
}

export function isSharedBuffer(value: unknown): boolean {
  return isBuffer(value) && tagOf(value) === "SharedArrayBuffer";
}

/** Node marks the classes that it can post, such as FileHandle, with symbols of its own. */
export function isCloneableByRuntime(value: object): boolean {
  if (tagOf(value) === "KeyObject") return true;
  for (let owner = value; owner !== null; owner = Object.getPrototypeOf(owner)) {
    const symbols = Object.getOwnPropertySymbols(owner);
    if (symbols.some(({ description }) => description === "messaging_deserialize_symbol"))
      return true;
  }
  return false;
}
