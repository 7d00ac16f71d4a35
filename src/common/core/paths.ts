import { describe } from "./describe.js";

/**
 * One part of a path: a property's key, or a function that returns the text for anything else, such as
 * `.get(1)`.
 */
export type PathSegment = PropertyKey | (() => string);

/**
 * The path from a user's argument to a value inside it. It is turned into text only for an error
 * message.
 */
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

/** Returns a segment as it would be written in code. */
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
 * Returns the segment from a reference to the slot `index`. The reference's own slot is `own`. There
 * are others if `atomicAt` made it, since sharing such a reference shares its whole array.
 */
export function segmentFromReference(read: string, index: number, own: number): string {
  return index === own ? `.${read}()` : ` (element ${index} of its array)`;
}
