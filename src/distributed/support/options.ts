import { refuse, refuseNumber, requireOptions } from "../../common/support/checks.js";
import { describe } from "../../common/support/describe.js";

export const MAX_NAME_LENGTH = 1024;

/**
 * With the `u` flag a surrogate pair is one character, so this matches only lone halves, which UTF-8
 * cannot encode.
 */
const LONE_SURROGATE = /[\ud800-\udfff]/u;

export function toKeyPart(value: unknown, what: string, minLength: number): string {
  const isText = typeof value === "string";
  if (!isText || value.length < minLength || value.length > MAX_NAME_LENGTH) {
    refuse(value, `${what} of ${minLength} to ${MAX_NAME_LENGTH} characters`, isText);
  }
  return LONE_SURROGATE.test(value)
    ? refuse(value, `${what} without lone surrogates`, true)
    : value;
}

/** Throws on an unknown option, since a misspelt `ttl` would silently keep the key for ever. */
export function readOptions<T extends object>(options: T | undefined, ...known: (keyof T)[]): T {
  if (options === undefined) return {} as T;
  requireOptions(options);
  for (const key in options) {
    if (known.includes(key)) continue;
    throw new TypeError(`Unknown option ${describe(key)}: expected ${known.join(" or ")}`);
  }
  return options;
}

export function toMilliseconds(value: unknown, what: string, min: number, max: number): number {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max
    ? (value as number)
    : refuseNumber(value, `${what} of ${min} to ${max} whole milliseconds`);
}

export function toTtl(value: unknown): number {
  return toMilliseconds(value, "a ttl", 1, Number.MAX_SAFE_INTEGER);
}
