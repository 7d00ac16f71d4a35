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
  /** Where chai puts its formatter. */
  readonly inspect?: Inspect;
}

/** Node's default. */
const MAX_ELEMENTS = 100;
/** Atomics within atomics. Deeper chains would print slowly and then overflow the stack. */
const MAX_NESTING = 100;

const beingPrinted = /* @__PURE__ */ new Set<object>();

/** Runs `print`, or says why not: `subject` holds itself, lies too deep or cannot be read. */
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

/** `String(value)`, also for an object without a working `toString`. */
export function textOf(value: unknown): string {
  try {
    return String(value);
  } catch {
    return `[object ${tagOf(value)}]`;
  }
}

/** `JSON.stringify` calls one `toJSON` for each value, so that of a held Date is called here. */
export function jsonOf(value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  const toJSON = (value as { toJSON?: unknown } | undefined)?.toJSON;
  return typeof toJSON === "function" ? toJSON.call(value) : value;
}

/** Reads the hook's arguments, of which callers other than Node leave out any. */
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

/** The style of a single value. */
export const AS_VALUE: PrintStyle = {
  text: textOf,
  json: jsonOf,
  inspect: (value, inspector) => inspector.show(value),
};
