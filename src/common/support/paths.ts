import { describe } from "./describe.js";

/** How a value is reached: a property's key, or a function that spells any other step. */
export type Step = PropertyKey | (() => string);

/** The way to a value. It is spelt out only for an error. */
export interface Path {
  readonly parent?: Path;
  readonly step: Step;
}

/** The key under which the package's own wrappers keep a user's value. Paths leave it out. */
export const UNSPOKEN_KEY = "(held)";

export const ROOT: Path = { step: () => "value" };

export function mapKeyStep(): string {
  return ".keys()";
}

export function mapValueStep(key: unknown): Step {
  return () => `.get(${describe(key)})`;
}

export function setItemStep(): string {
  return ".values()";
}

export function packedStep(): string {
  return ".pack()";
}

/** A step as it would be written in code. */
export function spellStep(step: Step): string {
  if (typeof step === "function") return step();
  if (step === UNSPOKEN_KEY) return "";
  const name = String(step);
  if (typeof step === "symbol" || /^\d+$/.test(name)) return `[${name}]`;
  return /^[\w$]+$/.test(name) ? `.${name}` : `[${describe(name)}]`;
}

export function spell(path: Path): string {
  let text = "";
  for (let part: Path | undefined = path; part; part = part.parent) {
    text = spellStep(part.step) + text;
  }
  return text;
}

export function refuseToShare(path: Path, why: string): never {
  throw new TypeError(`Cannot share ${spell(path)}: ${why}`);
}

/**
 * The step from a reference to the slot `index`. One that `atomicAt` made is at `own`, and sharing
 * it takes its whole array along.
 */
export function stepFromReference(read: string, index: number, own: number): string {
  return index === own ? `.${read}()` : ` (element ${index} of its array)`;
}
