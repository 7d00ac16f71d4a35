import { AtomicArray, AtomicIntArray, AtomicLongArray, type Backend, currentBackend } from "#main";
import { fromParts } from "../../common/core/atomic.js";
import { refuse, toInt, toLong } from "../../common/core/checks.js";
import { isObject } from "../../common/core/object-kinds.js";
import { linkToOriginal, original } from "../../common/core/original.js";
import { AtomicRecord } from "./atomic-record.js";
import type { FieldKind, Fields, InitialValues } from "./fields.js";
import { type Layout, layoutOf } from "./layout.js";

/** With this many rows, the objects of a page cost each record only a few bytes. */
const PAGE_ROWS = 128;

interface Page {
  readonly int?: AtomicIntArray;
  readonly long?: AtomicLongArray;
  used: number;
}

/**
 * The declared fields of a kind of record. It takes the place of the class that Java's field updaters
 * are given.
 */
export class RecordShape<F extends Fields> {
  /** @internal */
  readonly signature: string;
  readonly #layout: Layout;
  readonly #defaults: Map<string, unknown>;
  readonly #pages = new WeakMap<Backend, Page>();

  /** @internal */
  constructor(fields: F) {
    if (!isObject(fields)) refuse(fields, "an object of fields");
    const names: Record<FieldKind, string[]> = { int: [], long: [], reference: [] };
    for (const name of Object.keys(fields).sort()) {
      const field = fields[name];
      if (!Object.hasOwn(names, field?.kind))
        refuse(field, `intField(), longField() or referenceField() for "${name}"`);
      names[field.kind].push(name);
    }
    this.signature = JSON.stringify(names);
    this.#layout = layoutOf(this.signature);
    this.#defaults = new Map(Object.entries(fields).map(([name, field]) => [name, field.initial]));
    linkToOriginal(this);
  }

  /** A new record. Fields that `values` leaves out start as declared. */
  create(values: InitialValues<F> = {}): AtomicRecord<F> {
    if (!(#layout in this)) return original<this>(this).create(values);
    if (!isObject(values)) refuse(values, "an object of field values");
    for (const name of Object.keys(values)) {
      if (!this.#defaults.has(name))
        refuse(name, `one of the shape's fields (${[...this.#defaults.keys()].join(", ")})`);
    }
    const valueOf = (name: string): unknown =>
      Object.hasOwn(values, name) ? values[name] : this.#defaults.get(name);
    const { names, signature } = this.#layout;
    const ints = names.int.map((name) => toInt(valueOf(name)));
    const longs = names.long.map((name) => toLong(valueOf(name)));
    const reference =
      names.reference.length > 0 ? new AtomicArray(names.reference.map(valueOf)) : undefined;

    const page = this.#pageWithRoom();
    const number = page.used++;
    ints.forEach((value, offset) => page.int?.storeAt(number * ints.length + offset, value));
    longs.forEach((value, offset) => page.long?.storeAt(number * longs.length + offset, value));
    return fromParts(AtomicRecord<F>, {
      signature,
      number,
      int: page.int,
      long: page.long,
      reference,
    });
  }

  #pageWithRoom(): Page {
    const current = this.#pages.get(currentBackend());
    if (current && current.used < PAGE_ROWS) return current;
    const { int, long } = this.#layout.names;
    const page = {
      int: int.length > 0 ? new AtomicIntArray(PAGE_ROWS * int.length) : undefined,
      long: long.length > 0 ? new AtomicLongArray(PAGE_ROWS * long.length) : undefined,
      used: 0,
    };
    this.#pages.set(currentBackend(), page);
    return page;
  }
}

/**
 * Declares a record shape from `intField`, `longField` and `referenceField`.
 *
 * @example
 * const Account = defineRecord({ balance: longField(), owner: referenceField<string>() });
 * `${Account.create({ balance: 100, owner: "shop" })}`; // "{balance=100, owner=shop}"
 */
export function defineRecord<F extends Fields>(fields: F): RecordShape<F> {
  return new RecordShape(fields);
}
