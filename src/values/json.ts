import { type BareCheck, type Fields, hasOnlyElements } from "../common/support/object-kinds.js";
import { MAX_DEPTH, MAX_VALUE_BYTES } from "./limits.js";

/**
 * Whether `JSON.parse(JSON.stringify(value))` is an exact copy. It only has to be right when it says
 * yes: all else takes the general way, which also decides what is refused.
 */
export function isExactAsJson(value: object, depth: number, isBare?: BareCheck): boolean {
  return new JsonCheck(isBare).passesObject(value, depth);
}

class JsonCheck {
  /** Made for the first nested object, since many values have none. */
  #seen: Set<object> | undefined;
  /** JSON writes a repeated string out each time, so it could outgrow what an engine can make. */
  #characters = 0;
  readonly #isBare: BareCheck | undefined;

  constructor(isBare: BareCheck | undefined) {
    this.#isBare = isBare;
  }

  passesObject(object: object, depth: number): boolean {
    if (depth > MAX_DEPTH || (object as Fields).toJSON !== undefined) return false;
    if (Object.getOwnPropertySymbols(object).length > 0) return false;
    const prototype = Object.getPrototypeOf(object);
    if (Array.isArray(object)) {
      if (prototype !== Array.prototype) return false;
      for (let index = 0; index < object.length; index++) {
        if (!this.#passes(object[index], object, depth)) return false;
      }
      return hasOnlyElements(object, this.#isBare);
    }
    if (prototype !== Object.prototype) return false;
    for (const key in object) {
      this.#characters += key.length;
      if (key === "__proto__" || !this.#passes((object as Fields)[key], object, depth))
        return false;
    }
    return true;
  }

  #passes(value: unknown, parent: object, depth: number): boolean {
    if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
    if (typeof value === "string") {
      this.#characters += value.length;
      return this.#characters <= MAX_VALUE_BYTES;
    }
    if (typeof value !== "object") return typeof value === "boolean";
    if (value === null) return true;
    // An object that appears twice would arrive as two.
    const seen = (this.#seen ??= new Set([parent]));
    const before = seen.size;
    return seen.add(value).size > before && this.passesObject(value, depth + 1);
  }
}
