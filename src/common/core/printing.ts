import { describe, tagOf } from "./describe.js";

/** How the caller of the inspect hook formats values. */
export interface Inspector {
  show(value: unknown): string;
  /** How many elements of an array are wanted. */
  readonly maxElements: number;
  /** Whether `show` is a runtime's own, which cuts an array at `maxElements` by itself. */
  readonly native: boolean;
}

/** The three ways to print what an atomic holds. */
export interface PrintStyle<T = unknown> {
  text(value: T): string;
  json(value: T): unknown;
  inspect(value: T, inspector: Inspector): string;
}

export type Inspect = (value: unknown, options: object) => string;

export interface InspectOptions {
  readonly maxArrayLength?: number | null;
  /** This is where chai passes its formatter. */
  readonly inspect?: Inspect;
}

/** This is Node's default. */
const MAX_ELEMENTS = 100;
/** The most atomics within atomics. Deeper chains would print slowly and then overflow the stack. */
const MAX_NESTING = 100;

const beingPrinted = /* @__PURE__ */ new Set<object>();
const beingConverted = /* @__PURE__ */ new Set<object>();

/**
 * Runs `print`, or returns a placeholder if `subject` contains itself, is nested too deeply or cannot
 * be read.
 */
export function printSafely<T>(subject: object, print: () => T): T | string {
  if (beingPrinted.has(subject)) return "[Circular]";
  if (beingPrinted.size >= MAX_NESTING) return "[...]";
  beingPrinted.add(subject);
  try {
    return print();
  } catch (error) {
    return `[unreadable: ${textOf(error)}]`;
  } finally {
    beingPrinted.delete(subject);
  }
}

/** Runs `convert`, and throws in the place of any placeholder, which would be saved as if it were the data. */
export function convertToJson(subject: object, convert: () => unknown): unknown {
  if (beingConverted.has(subject))
    throw new TypeError(`Cannot convert a circular ${tagOf(subject)} to JSON`);
  beingConverted.add(subject);
  try {
    return convert();
  } finally {
    beingConverted.delete(subject);
  }
}

/** Like `String(value)`, but it also works on an object without a working `toString`. */
export function textOf(value: unknown): string {
  try {
    return String(value);
  } catch {
    return `[object ${tagOf(value)}]`;
  }
}

/**
 * `JSON.stringify` calls `toJSON` only on the atomic, so that of its value, such as a Date, is called
 * here.
 */
export function jsonOf(value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  const toJSON = (value as { toJSON?: unknown } | undefined)?.toJSON;
  return typeof toJSON === "function" ? toJSON.call(value) : value;
}

/** Reads the arguments of the inspect hook. Callers other than Node may leave out any of them. */
export function inspectorFor(
  depth: number | null = 2,
  options?: InspectOptions,
  inspect?: Inspect,
): Inspector {
  const native = typeof inspect === "function";
  const format = native ? inspect : (options?.inspect ?? describe);
  const { maxArrayLength = MAX_ELEMENTS } = options ?? {};
  return {
    show: (value) => format(value, { ...options, depth }),
    maxElements: depth !== null && depth < 0 ? 0 : (maxArrayLength ?? Infinity),
    native,
  };
}

/** How a single value is printed. */
export const AS_VALUE: PrintStyle = {
  text: textOf,
  json: jsonOf,
  inspect: (value, inspector) => inspector.show(value),
};
