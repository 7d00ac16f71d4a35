import type { Properties } from "../../common/core/object-kinds.js";
import type { Primitive, Writer } from "../../values/nodes.js";
import { type Destination, Walk } from "../../values/walk.js";
import { costOfRegExp, MAX_REGEXP_COST } from "./regexp-cost.js";
import { MAX_TEXT_BYTES } from "./type-tags.js";

const STORE: Destination = { verb: "store", noun: "a store" };

/** The names that format 1 gives to the nodes of `values/nodes.ts`, in the order of their numbers. */
const TAGS = [
  "same",
  "holes",
  "array",
  "bare",
  "map",
  "set",
  "date",
  "regexp",
  "bytes",
  "view",
  "error",
  "instance",
  "packed",
];

export function refuseSize(where: string): never {
  throw new RangeError(`Cannot store ${where}: a value may take at most 1 MiB encoded`);
}

/** Encodes a value as JSON in which every array begins with a tag. `where` names the value in errors. */
export function writeValue(value: unknown, where: string): string {
  const writer = new TreeWriter(where);
  new Walk(writer, STORE, { segment: () => where }).write(value);
  // Clients decode invalid UTF-8 as U+FFFD. A real one is escaped here, so that an unescaped one always
  // means damage.
  return JSON.stringify(writer.tree).replace(/\ufffd/g, "\\ufffd");
}

function encodePrimitive(value: Primitive): unknown {
  if (value === undefined) return ["undefined"];
  if (typeof value === "bigint") return ["bigint", String(value)];
  if (Object.is(value, -0)) return ["number", "-0"];
  return typeof value === "number" && !Number.isFinite(value) ? ["number", `${value}`] : value;
}

/** A lower bound for the length of a primitive as JSON. */
function leastLengthOf(value: Primitive): number {
  if (typeof value === "string") return value.length + '""'.length;
  // Unlike decimal digits, hexadecimal ones are made in linear time.
  return typeof value === "bigint" ? value.toString(16).length : 1;
}

/** A node that is open, or a record if it has keys. */
interface Frame {
  readonly items: unknown[];
  readonly keys?: string[];
}

class TreeWriter implements Writer {
  readonly #open: Frame[] = [{ items: [] }];
  readonly #where: string;
  /** A lower bound for the size, so that a huge value is rejected before it has been encoded in full. */
  #characters = 0;
  #regExpCost = 0;

  constructor(where: string) {
    this.#where = where;
  }

  get tree(): unknown {
    return this.#open[0].items[0];
  }

  primitive(value: Primitive): void {
    this.#count(leastLengthOf(value));
    this.#add(encodePrimitive(value));
  }

  bytes(bytes: Uint8Array): void {
    this.#count(bytes.length * 2);
    this.#add(Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(""));
  }

  open(node: number): void {
    this.#count(TAGS[node].length + '[""]'.length);
    this.#open.push({ items: [TAGS[node]] });
  }

  openRecord(keys: string[]): void {
    this.#count("{}".length);
    for (const key of keys) this.#count(key.length);
    this.#open.push({ items: [], keys });
  }

  close(): void {
    const { items, keys } = this.#open.pop()!;
    if (!keys && items[0] === "regexp")
      this.#countRegExpCost(items[1] as string, items[2] as string);
    const record: Properties | undefined = keys && Object.create(null);
    keys?.forEach((key, at) => (record![key] = items[at]));
    this.#add(record ?? items);
  }

  #add(item: unknown): void {
    this.#open[this.#open.length - 1].items.push(item);
  }

  #countRegExpCost(source: string, flags: string): void {
    this.#regExpCost += costOfRegExp(source, flags);
    if (this.#regExpCost <= MAX_REGEXP_COST) return;
    throw new RangeError(
      `Cannot store ${this.#where}: its regular expressions have too many Unicode classes; store their sources`,
    );
  }

  #count(characters: number): void {
    this.#characters += characters;
    if (this.#characters > MAX_TEXT_BYTES) refuseSize(this.#where);
  }
}
