import { describe } from "./describe.js";

/** How a value is reached: a property's key, or a function that spells any other step. */
export type PathSegment = PropertyKey | (() => string);

/** The way to a value. It is spelt out only for an error. */
export interface Path {
  readonly parent?: Path;
  readonly segment: PathSegment;
}

/** The key under which the package's own wrappers keep a user's value. Paths leave it out. */
export const WRAPPED_VALUE_KEY = "(held)";

export const ROOT: Path = { segment: () => "value" };

export function mapKeySegment(): string {
  return ".keys()";
}

export function mapValueSegment(key: unknown): PathSegment {
  return () => `.get(${describe(key)})`;
}

export function setItemSegment(): string {
  return ".values()";
}

export function packedSegment(): string {
  return ".pack()";
}

/** A step as it would be written in code. */
export function formatSegment(segment: PathSegment): string {
  if (typeof segment === "function") return segment();
  if (segment === WRAPPED_VALUE_KEY) return "";
  const name = String(segment);
  if (typeof segment === "symbol" || /^\d+$/.test(name)) return `[${name}]`;
  return /^[\w$]+$/.test(name) ? `.${name}` : `[${describe(name)}]`;
}

export function formatPath(path: Path): string {
  let text = "";
  for (let part: Path | undefined = path; part; part = part.parent) {
    text = formatSegment(part.segment) + text;
  }
  return text;
}

export function refuseToShare(path: Path, why: string): never {
  throw new TypeError(`Cannot share ${formatPath(path)}: ${why}`);
}

/**
 * The step from a reference to the slot `index`. One that `atomicAt` made is at `own`, and sharing
 * it takes its whole array along.
 */
export function segmentFromReference(read: string, index: number, own: number): string {
  return index === own ? `.${read}()` : ` (element ${index} of its array)`;
}
