// Other programs can write to a table too, so its texts are validated like those in Redis.
import { wrap } from "../../driver.js";
import {
  DATA_ERROR,
  FORMAT_TAG,
  type Kind,
  MAX_TEXT_BYTES,
  typeTagOf,
} from "../../format/type-tags.js";

const INTEGER = /^(0|-?[1-9]\d*)$/;
const MAX_INTEGER_LENGTH = 20;

function fits(text: string, kind: Kind): boolean {
  const isShort = text.length <= MAX_INTEGER_LENGTH && INTEGER.test(text);
  return isShort && wrap(kind, BigInt(text)) === BigInt(text);
}

export function isValid(text: string, kind: Kind): boolean {
  if (kind === "int" || kind === "long") return fits(text, kind);
  if (!text.startsWith(typeTagOf(kind))) return false;
  if (kind === "value") return text.length <= MAX_TEXT_BYTES;
  const rest = text.slice(typeTagOf(kind).length);
  return kind === "boolean" ? rest === "true" || rest === "false" : fits(rest, "int") && +rest >= 0;
}

/** Whether a store has written `text`, although it may have been damaged since. */
export function isOfAnyKind(text: string): boolean {
  return INTEGER.test(text) || text.startsWith(`${FORMAT_TAG}:`);
}

/**
 * Returns the answer for a text of the wrong kind. It says what was found, without quoting any of the
 * data.
 */
export function dataErrorFor(text: string): string {
  if (text.length > MAX_TEXT_BYTES) return `${DATA_ERROR}size`;
  if (INTEGER.test(text)) return `${DATA_ERROR}integer`;
  return DATA_ERROR + (/^mpa\d\d?:([a-z]+s:\d+$|[a-z]+(?=:))/.exec(text)?.[0] ?? "text");
}
