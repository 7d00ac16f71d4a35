import {
  defineValue,
  isObject,
  type Properties,
  restoreFields,
} from "../../common/core/object-kinds.js";
import { blankInstance, registrationFor, unpack } from "../../common/sharing/registry.js";
import { blankBuiltInError, ERROR_CLASSES } from "../../values/built-ins.js";
import { messageOf, StoredDataError } from "../errors.js";
import { VIEW_CLASSES } from "./built-ins.js";
import { costOfRegExp, MAX_REGEXP_COST } from "./regexp-cost.js";

/** A value may nest 500 levels, and a view at the deepest level has its buffer below it. */
const MAX_DEPTH = 501;
const MAX_ARRAY_LENGTH = 2 ** 32 - 1;
/** An array with more holes than this for each item is kept sparse. */
const MAX_HOLES_FOR_ITEM = 8;
const ODD_NUMBERS: readonly unknown[] = ["NaN", "Infinity", "-Infinity", "-0"];

/** `"check"` only looks for damage, and so needs no class to be registered. */
export type Purpose = "use" | "check";

export function refuseDamaged(where: string, why: string): never {
  throw new StoredDataError(`Expected a reference at ${where}, found damaged data: ${why}`);
}

/** Reads a value that `writeValue` wrote. Nothing about `json` is trusted. */
export function readValue(json: string, where: string, purpose: Purpose): unknown {
  if (json.includes("\ufffd")) refuseDamaged(where, "invalid UTF-8");
  let tree: unknown;
  try {
    tree = JSON.parse(json);
  } catch {
    refuseDamaged(where, "invalid JSON");
  }
  return new Reader(where, purpose).read(tree, 1);
}

function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0;
}

/**
 * Engines allocate room for every index up to the highest one written, unless the object has once had a
 * huge index.
 */
function keepSparse(object: object): void {
  const last = MAX_ARRAY_LENGTH - 1;
  defineValue(object, String(last), undefined, true);
  Reflect.deleteProperty(object, last);
}

function hasIndex(keys: string[]): boolean {
  // `Object.keys` lists indices first.
  return /^\d/.test(keys[0] ?? "");
}

class Reader {
  /**
   * The objects by their numbers. An object gets its number before its parts are read, and may be
   * filled in afterwards.
   */
  readonly #objects: (object | undefined)[] = [];
  readonly #where: string;
  readonly #purpose: Purpose;
  #regExpCost = 0;

  constructor(where: string, purpose: Purpose) {
    this.#where = where;
    this.#purpose = purpose;
  }

  read(node: unknown, depth: number): unknown {
    if (!isObject(node)) return node;
    if (!Array.isArray(node)) return this.#readFields(this.#keep({}, depth), node, depth);
    const [tag, first] = node;
    switch (tag) {
      case "undefined":
        this.#require(node.length === 1, tag);
        return undefined;
      case "number":
        this.#require(ODD_NUMBERS.includes(first), tag);
        return Number(first);
      case "bigint":
        this.#require(typeof first === "string" && /^-?\d+$/.test(first), tag);
        return this.#construct(tag, () => BigInt(first));
      case "same":
        this.#require(isCount(first) && this.#objects[first] !== undefined, tag);
        return this.#objects[first];
      case "bare":
        return this.#readFields(this.#keep(Object.create(null), depth), first, depth);
      case "array":
        return this.#readArray(node.slice(1), depth);
      case "map":
        return this.#readMap(node.slice(1), depth);
      case "set":
        return this.#readSet(node.slice(1), depth);
      case "error":
      case "instance":
        return this.#readInstance(node, depth);
      default: {
        const number = this.#objects.length;
        this.#keep(undefined, depth);
        return (this.#objects[number] = this.#readFromParts(node, depth));
      }
    }
  }

  /** Reads the objects that can be made only once their parts are known. */
  #readFromParts([tag, first, second, ...rest]: unknown[], depth: number): object {
    switch (tag) {
      case "date": {
        const time = this.read(first, depth + 1);
        this.#require(typeof time === "number", tag);
        return new Date(time);
      }
      case "regexp":
        this.#require(typeof first === "string" && typeof second === "string", tag);
        this.#regExpCost += costOfRegExp(first, second);
        if (this.#regExpCost > MAX_REGEXP_COST)
          refuseDamaged(this.#where, "too many Unicode classes");
        return this.#construct(tag, () => new RegExp(first, second));
      case "bytes":
        return this.#readBytes(first);
      case "view":
        return this.#readView(first, this.read(second, depth + 1), rest);
      case "packed": {
        this.#require(typeof first === "string", tag);
        const packed = this.read(second, depth + 1);
        return this.#ofUsersClass(() => unpack(registrationFor(first, true), packed));
      }
      default:
        return refuseDamaged(this.#where, "an unknown tag");
    }
  }

  #readFields(target: Properties, fields: unknown, depth: number): Properties {
    this.#require(isObject(fields) && !Array.isArray(fields), "object");
    const keys = Object.keys(fields);
    if (hasIndex(keys)) keepSparse(target);
    for (const key of keys) {
      const value = this.read(fields[key], depth + 1);
      // An assignment would set the prototype for `__proto__`, and fail on a name that a frozen
      // Object.prototype has.
      if (key in target) defineValue(target, key, value, true);
      else target[key] = value;
    }
    return target;
  }

  #readArray(items: unknown[], depth: number): unknown[] {
    const array = this.#keep<unknown[]>([], depth);
    let length = 0;
    for (const item of items) {
      if (Array.isArray(item) && item[0] === "holes") {
        this.#require(isCount(item[1]), "array");
        length += item[1];
        // This runs at most once, since `keepSparse` leaves the array at the greatest possible length.
        if (length > items.length * MAX_HOLES_FOR_ITEM && array.length < length) keepSparse(array);
      } else array[length++] = this.read(item, depth + 1);
      this.#require(length <= MAX_ARRAY_LENGTH, "array");
    }
    array.length = length;
    return array;
  }

  #readMap(items: unknown[], depth: number): object {
    const map = this.#keep(new Map(), depth);
    this.#require(items.length % 2 === 0, "map");
    for (let at = 0; at < items.length; at += 2) {
      map.set(this.read(items[at], depth + 1), this.read(items[at + 1], depth + 1));
    }
    return map;
  }

  #readSet(items: unknown[], depth: number): object {
    const set = this.#keep(new Set(), depth);
    for (const item of items) set.add(this.read(item, depth + 1));
    return set;
  }

  #readInstance([tag, name, hidden, fields]: unknown[], depth: number): object {
    this.#require(typeof name === "string", "class name");
    this.#require(tag === "instance" || ERROR_CLASSES.includes(name), "error");
    const instance =
      tag === "error"
        ? blankBuiltInError(name)
        : this.#ofUsersClass(() => blankInstance(registrationFor(name, false)));
    this.#keep(instance, depth);
    const hiddenFields = this.#readFields({}, hidden, depth);
    const ownFields = this.#readFields({}, fields, depth);
    if ([hiddenFields, ownFields].map(Object.keys).some(hasIndex)) keepSparse(instance);
    restoreFields(instance, ownFields, hiddenFields);
    return instance;
  }

  #readBytes(hex: unknown): ArrayBuffer {
    this.#require(
      typeof hex === "string" && hex.length % 2 === 0 && !/[^\da-f]/.test(hex),
      "bytes",
    );
    const bytes = new Uint8Array(hex.length / 2);
    for (let at = 0; at < bytes.length; at++)
      bytes[at] = parseInt(hex.slice(at * 2, at * 2 + 2), 16);
    return bytes.buffer;
  }

  #readView(name: unknown, buffer: unknown, [offset, bytes]: unknown[]): object {
    this.#require(VIEW_CLASSES.includes(name) && buffer instanceof ArrayBuffer, "view");
    const View = Reflect.get(globalThis, name as string);
    const size = View?.BYTES_PER_ELEMENT ?? 1;
    this.#require(isCount(offset) && isCount(bytes) && bytes % size === 0, "view");
    return this.#construct("view", () => new View(buffer, offset, bytes / size));
  }

  #keep<T extends object | undefined>(object: T, depth: number): T {
    if (depth > MAX_DEPTH) refuseDamaged(this.#where, "too many levels");
    this.#objects.push(object);
    return object;
  }

  #ofUsersClass(make: () => object): object {
    if (this.#purpose === "check") return {};
    try {
      return make();
    } catch (cause) {
      throw new TypeError(`Cannot load ${this.#where}: ${messageOf(cause)}`, { cause });
    }
  }

  #construct<T>(what: string, make: () => T): T {
    try {
      return make();
    } catch {
      return refuseDamaged(this.#where, `a ${what} that this runtime cannot make`);
    }
  }

  #require(isValid: boolean, what: string): asserts isValid {
    if (!isValid) refuseDamaged(this.#where, `a malformed ${what}`);
  }
}
