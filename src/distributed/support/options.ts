import { refuse, refuseNumber, requireOptions } from "../../common/support/checks.js";

const MAX_NAME_LENGTH = 1024;

/** With the `u` flag a pair is one character, so this finds only halves, which UTF-8 cannot spell. */
const LONE_SURROGATE = /[\ud800-\udfff]/u;

export function toKeyPart(value: unknown, what: string, minLength: number): string {
  const isText = typeof value === "string";
  const fits = isText && value.length >= minLength && value.length <= MAX_NAME_LENGTH;
  return fits && !LONE_SURROGATE.test(value)
    ? value
    : refuse(value, `${what} of ${minLength} to ${MAX_NAME_LENGTH} whole characters`, isText);
}

/** An option under a wrong name would be none, and a key without its `ttl` stays for ever. */
export function readOptions<T extends object>(options: T | undefined, ...known: (keyof T)[]): T {
  if (options === undefined) return {} as T;
  requireOptions(options);
  for (const key in options) {
    if (!known.includes(key)) refuse(key, `no option but ${known.join(" or ")}`);
  }
  return options;
}

export function toMilliseconds(value: unknown, what: string, min: number, max: number): number {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max
    ? (value as number)
    : refuseNumber(value, `${what} of ${min} to ${max} whole milliseconds`);
}
