/*
 * Format 1 of what a store keeps, as docs/internals/formats.md describes it. Users' servers hold such data,
 * so nothing in this folder may change its meaning. The scripts in redis/lua spell the same marks.
 */
import { quote, StoredDataError } from "../support/errors.js";

export const FORMAT_TAG = "mpa1";

/** In UTF-8, with its mark. Redis serves nobody else while a script copies a value. */
export const MAX_TEXT_BYTES = 1_048_576;

/** What one key or one element of an array holds. */
export type Kind = "int" | "long" | "boolean" | "latch" | "value";

export type LockKind = "mutex" | "semaphore";

export function typeTagOf(kind: Kind | LockKind): string {
  return `${FORMAT_TAG}:${kind}:`;
}

/** What an array says of itself. */
export function headerOf(kind: Kind, size: number): string {
  return `${FORMAT_TAG}:${kind}s:${size}`;
}

/**
 * In place of a key's text, an answer may be this character and what was found: `type:` and a Redis
 * type, `size`, `integer`, `text`, or the mark or header that the data begins with.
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

/** Quotes none of the data, which may be someone else's secret. */
function describeFinding(finding: string, wanted: string): string {
  if (finding === "size") return "a value of more than 1 MiB";
  if (finding === "integer") return "a plain integer that does not fit";
  if (finding.startsWith("type:")) return `a Redis ${finding.slice("type:".length)}`;
  const [mark, kind, size] = finding.split(":");
  if (kind === undefined) return "other text";
  if (mark !== FORMAT_TAG) return `data of format ${mark.slice(3)}, unknown to this release`;
  const noun = nounFor(kind, size);
  return noun === wanted ? "damaged data" : noun;
}

/** `size` is that of the array, if the fault lies in what the key as a whole holds. */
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

/** A key, or an element of one, for a message. */
export function formatLocation(key: string, index?: number): string {
  return index === undefined ? quote(key) : `${quote(key)}[${index}]`;
}
