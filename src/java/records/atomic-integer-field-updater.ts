import type { AtomicIntArray } from "#main";
import { toInt } from "../../common/support/checks.js";
import type { AtomicRecord, Row } from "./atomic-record.js";
import { FieldUpdater } from "./field-updater.js";
import type { FieldName, Fields } from "./fields.js";
import type { RecordShape } from "./record-shape.js";

/**
 * Atomic access to an int field on all records of a shape.
 *
 * @example
 * const Page = defineRecord({ visits: intField() });
 * const VISITS = AtomicIntegerFieldUpdater.newUpdater(Page, "visits");
 * VISITS.incrementAndGet(Page.create()); // 1
 */
export class AtomicIntegerFieldUpdater<F extends Fields> extends FieldUpdater<F, number> {
  /** Throws unless `name` is an `intField` of `shape`. */
  static newUpdater<F extends Fields>(
    shape: RecordShape<F>,
    name: FieldName<F, "int">,
  ): AtomicIntegerFieldUpdater<F> {
    return new this(shape, name, "int");
  }

  /** Atomically adds `delta` and returns the old value. */
  getAndAdd(record: AtomicRecord<F>, delta: number): number {
    const row = this.rowOf(record);
    return this.columnOf(row).fetchAndAddAt(this.indexIn(row), delta);
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndGet(record: AtomicRecord<F>, delta: number): number {
    const row = this.rowOf(record);
    return this.columnOf(row).addAndFetchAt(this.indexIn(row), delta);
  }

  /** Atomically adds one and returns the old value. */
  getAndIncrement(record: AtomicRecord<F>): number {
    const row = this.rowOf(record);
    return this.columnOf(row).fetchAndIncrementAt(this.indexIn(row));
  }

  /** Atomically adds one and returns the new value. */
  incrementAndGet(record: AtomicRecord<F>): number {
    const row = this.rowOf(record);
    return this.columnOf(row).incrementAndFetchAt(this.indexIn(row));
  }

  /** Atomically subtracts one and returns the old value. */
  getAndDecrement(record: AtomicRecord<F>): number {
    const row = this.rowOf(record);
    return this.columnOf(row).fetchAndDecrementAt(this.indexIn(row));
  }

  /** Atomically subtracts one and returns the new value. */
  decrementAndGet(record: AtomicRecord<F>): number {
    const row = this.rowOf(record);
    return this.columnOf(row).decrementAndFetchAt(this.indexIn(row));
  }

  /** @internal */
  protected columnOf(row: Row): AtomicIntArray {
    return row.int!;
  }

  /** @internal */
  protected accept(operand: number): number {
    return toInt(operand);
  }
}
