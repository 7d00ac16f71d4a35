import type { AtomicArray, AtomicIntArray, AtomicLongArray } from "#main";
import { Atomic, jsonOf } from "../common/atomic.js";
import type { FieldKind, Fields } from "./fields.js";
import { type Layout, layoutOf, placeOf } from "./layout.js";

/**
 * Where a record's fields lie. Ints and longs are a row in arrays that many records use. References
 * have an array for each record, since sharing one record must not move its neighbours' values.
 */
export interface Row {
  readonly signature: string;
  readonly number: number;
  readonly int?: AtomicIntArray;
  readonly long?: AtomicLongArray;
  readonly reference?: AtomicArray<unknown>;
}

/** An instance of a record shape. Its fields are read and written through field updaters. */
export class AtomicRecord<F extends Fields> extends Atomic {
  /** Ties the record to its fields for the compiler; never present at run time. */
  declare protected readonly fields?: (fields: F) => F;
  /** @internal */
  declare readonly layout: Layout;
  // The row's fields again, one load nearer for the benchmark's updater rows.
  /** @internal */
  declare readonly number: number;
  /** @internal */
  declare readonly int: Row["int"];
  /** @internal */
  declare readonly long: Row["long"];
  /** @internal */
  declare readonly reference: Row["reference"];

  /** @internal */
  constructor(row: Row) {
    super("java.AtomicRecord", row);
    this.layout = layoutOf(row.signature);
    this.number = row.number;
    this.int = row.int;
    this.long = row.long;
    this.reference = row.reference;
  }

  override toString(): string {
    return `{${this.#entries()
      .map(([name, value]) => `${name}=${String(value)}`)
      .join(", ")}}`;
  }

  override toJSON(): unknown {
    return Object.fromEntries(this.#entries().map(([name, value]) => [name, jsonOf(value)]));
  }

  protected peek(): unknown {
    return Object.fromEntries(this.#entries());
  }

  #entries(): [string, unknown][] {
    const { layout } = this;
    return (Object.keys(layout.names) as FieldKind[]).flatMap((kind) =>
      layout.names[kind].map((name): [string, unknown] => {
        const { stride, offset } = placeOf(layout, name, kind);
        return [name, this[kind]?.loadAt(this.number * stride + offset)];
      }),
    );
  }
}
