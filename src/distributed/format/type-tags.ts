/*
 * Format 1 of what a store keeps, as docs/internals/formats.md describes it. Users' servers hold such
 * data, so nothing in this folder may change its meaning. Every text but an integer begins with a type
 * tag, such as `mpa1:boolean:`. The scripts in `drivers/redis/lua` contain the same tags.
 */
import { quote, StoredDataError } from "../errors.js";

export const FORMAT_TAG = "mpa1";

/**
 * The limit counts UTF-8 bytes, including the type tag. Redis serves no other client while a script
 * copies a value.
 */
export const MAX_TEXT_BYTES = 1_048_576;

/** What one key or one element of an array holds. */
export type Kind = "int" | "long" | "boolean" | "latch" | "value";

export type LockKind = "mutex" | "semaphore";

export function typeTagOf(kind: Kind | LockKind): string {
  return `${FORMAT_TAG}:${kind}:`;
}

/** Returns the header that records an array's kind and size. */
export function headerOf(kind: Kind, size: number): string {
  return `${FORMAT_TAG}:${kind}s:${size}`;
}

/**
 * If a key holds the wrong thing, the answer is this character followed by what was found. That is
 * `type:` and a Redis type, or `size`, `integer` or `text`, or the type tag or header that the data
 * begins with.
 */
export const DATA_ERROR = "!";

const NOUNS: Record<string, string | undefined> = {
  int: "a 32-bit integer",
  long: "a 64-bit integer",
  boolean: "a boolean",
  latch: "a latch",
  value: "a reference",
  mutex: "a mutex",
  semaphore: "a semaphore",
};

function nounFor(kind: string, size?: string | number): string {
  if (kind === "ints") return `an int array of size ${size}`;
  if (kind === "values") return `an array of size ${size}`;
  return Object.hasOwn(NOUNS, kind) ? NOUNS[kind]! : "damaged data";
}

/** This quotes none of the data, which may be someone else's secret. */
function describeFinding(finding: string, wanted: string): string {
  if (finding === "size") return "a value of more than 1 MiB";
  if (finding === "integer") {
    const wantsInteger = wanted === NOUNS.int || wanted === NOUNS.long;
    return wantsInteger ? "a plain integer that does not fit" : "a plain integer";
  }
  if (finding.startsWith("type:")) return `a Redis ${finding.slice("type:".length)}`;
  const [mark, kind, size] = finding.split(":");
  if (kind === undefined) return "other text";
  if (mark !== FORMAT_TAG) return `data of format ${mark.slice(3)}, unknown to this release`;
  const noun = nounFor(kind, size);
  return noun === wanted ? "damaged data" : noun;
}

/**
 * Turns a DATA_ERROR answer into an error. Pass `size` if the key as a whole was expected to be an
 * array.
 */
export function storedDataError(
  where: string,
  answer: string,
  kind: Kind | LockKind,
  size?: number,
): StoredDataError {
  const wanted = nounFor(size === undefined ? kind : `${kind}s`, size);
  const found = describeFinding(answer.slice(DATA_ERROR.length), wanted);
  return new StoredDataError(`Expected ${wanted} at ${where}, found ${found}`);
}

/** Formats a key, or an element of one, for an error message. */
export function formatLocation(key: string, index?: number): string {
  return index === undefined ? quote(key) : `${quote(key)}[${index}]`;
}
