import { blankError, builtInNameOf } from "../common/core/object-kinds.js";
import { ARRAY, BARE, BYTES, DATE, MAP, REGEXP, SET, VIEW } from "./nodes.js";

/** `probe` fails on a Proxy or an imitation, which has the built-in's prototype but not its contents. */
type BuiltIn = readonly [node: number, probe: (object: never) => unknown];

const BUILT_INS: Partial<Record<string, BuiltIn>> = {
  Array: [ARRAY, (array: unknown) => Array.isArray(array)],
  Map: [MAP, (map: Map<unknown, unknown>) => map.size],
  Set: [SET, (set: Set<unknown>) => set.size],
  Date: [DATE, (date: Date) => date.getTime()],
  RegExp: [REGEXP, (pattern: RegExp) => pattern.source],
  ArrayBuffer: [BYTES, (buffer: ArrayBuffer) => buffer.byteLength],
};
const ANY_VIEW: BuiltIn = [VIEW, (view: unknown) => ArrayBuffer.isView(view)];

/** This is a cache, since finding the name of a class takes several times as long as writing a Date. */
const byPrototype = /* @__PURE__ */ new WeakMap<object, BuiltIn>();

/**
 * Returns the node for a built-in that is encoded as its contents, or `undefined` for any other object.
 */
export function nodeFor(object: object, prototype: object | null): number | undefined {
  if (prototype === null) return Array.isArray(object) ? ARRAY : BARE;
  let builtIn = byPrototype.get(prototype);
  if (!builtIn) {
    const name = builtInNameOf(object);
    builtIn = name && ArrayBuffer.isView(object) ? ANY_VIEW : BUILT_INS[`${name}`];
    if (builtIn) byPrototype.set(prototype, builtIn);
  }
  try {
    return builtIn?.[1](object as never) === false ? undefined : builtIn?.[0];
  } catch {
    return undefined;
  }
}

/** The classes that an error can arrive as without being registered. */
export const ERROR_CLASSES: readonly unknown[] = [
  "Error",
  "AggregateError",
  "DOMException",
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SuppressedError",
  "SyntaxError",
  "TypeError",
  "URIError",
];

/** Makes an empty error of a built-in class, or a plain Error if this runtime lacks that class. */
export function blankBuiltInError(className: string): Error {
  const Class = Reflect.get(globalThis, className) ?? Error;
  // The getters of a DOMException work only on an object that its constructor has made.
  return className === "DOMException" ? new Class() : blankError(Class);
}

export function errorClassOf(error: object): string {
  const prototype = Object.getPrototypeOf(error);
  if (prototype === null) return "Error";
  const name = prototype.constructor?.name;
  return ERROR_CLASSES.includes(name) ? name : errorClassOf(prototype);
}
