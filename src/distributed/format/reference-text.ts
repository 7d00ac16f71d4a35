import { isObject } from "../../common/core/object-kinds.js";
import { type Purpose, readValue, refuseDamaged } from "./read-value.js";
import { MAX_TEXT_BYTES, typeTagOf } from "./type-tags.js";
import { refuseSize, writeValue } from "./write-value.js";

const TYPE_TAG = /* @__PURE__ */ typeTagOf("value");

function exceedsLimit(text: string): boolean {
  // No UTF-16 code unit takes more than three bytes in UTF-8.
  if (text.length * 3 <= MAX_TEXT_BYTES) return false;
  let bytes = text.length;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    const isHalfOfPair = unit >= 0xd800 && unit <= 0xdfff;
    if (unit >= 0x80) bytes += unit < 0x800 || isHalfOfPair ? 1 : 2;
  }
  return bytes > MAX_TEXT_BYTES;
}

/** Returns the text that a reference's key holds. For a primitive, `version` is empty. */
export function writeReference(value: unknown, version: string, where: string): string {
  const text = `${TYPE_TAG}${version}:${writeValue(value, where)}`;
  return exceedsLimit(text) ? refuseSize(where) : text;
}

/** The driver has checked that `text` begins with the type tag. */
export function readReference(
  text: string,
  where: string,
  purpose: Purpose,
): { value: unknown; version: string } {
  const end = text.indexOf(":", TYPE_TAG.length);
  const version = text.slice(TYPE_TAG.length, end);
  if (end < 0 || /[^\da-z.]/.test(version)) refuseDamaged(where, "a malformed version");
  const value = readValue(text.slice(end + 1), where, purpose);
  if (isObject(value) && version === "") refuseDamaged(where, "an object without a version");
  return { value, version };
}
