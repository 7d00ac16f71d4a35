import type { AtomicLongArray, LongInput } from "#main";
import { toLong } from "../../common/support/checks.js";
import type { AtomicRecord, Row } from "./atomic-record.js";
import { FieldUpdater } from "./field-updater.js";
import type { FieldName, Fields } from "./fields.js";
import type { RecordShape } from "./record-shape.js";

/**
 * Atomic access to a long field on all records of a shape.
 *
 * @example
 * const Page = defineRecord({ visits: longField() });
 * const VISITS = AtomicLongFieldUpdater.newUpdater(Page, "visits");
 * VISITS.incrementAndGet(Page.create()); // 1n
 */
export class AtomicLongFieldUpdater<F extends Fields> extends FieldUpdater<F, bigint, LongInput> {
  /** Throws unless `name` is a `longField` of `shape`. */
  static newUpdater<F extends Fields>(
    shape: RecordShape<F>,
    name: FieldName<F, "long">,
  ): AtomicLongFieldUpdater<F> {
    return new this(shape, name, "long");
  }

  /** Atomically adds `delta` and returns the old value. */
  getAndAdd(record: AtomicRecord<F>, delta: LongInput): bigint {
    const row = this.rowOf(record);
    return this.columnOf(row).fetchAndAddAt(this.indexIn(row), delta);
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndGet(record: AtomicRecord<F>, delta: LongInput): bigint {
    const row = this.rowOf(record);
    return this.columnOf(row).addAndFetchAt(this.indexIn(row), delta);
  }

  /** Atomically adds one and returns the old value. */
  getAndIncrement(record: AtomicRecord<F>): bigint {
    const row = this.rowOf(record);
    return this.columnOf(row).fetchAndIncrementAt(this.indexIn(row));
  }

  /** Atomically adds one and returns the new value. */
  incrementAndGet(record: AtomicRecord<F>): bigint {
    const row = this.rowOf(record);
    return this.columnOf(row).incrementAndFetchAt(this.indexIn(row));
  }

  /** Atomically subtracts one and returns the old value. */
  getAndDecrement(record: AtomicRecord<F>): bigint {
    const row = this.rowOf(record);
    return this.columnOf(row).fetchAndDecrementAt(this.indexIn(row));
  }

  /** Atomically subtracts one and returns the new value. */
  decrementAndGet(record: AtomicRecord<F>): bigint {
    const row = this.rowOf(record);
    return this.columnOf(row).decrementAndFetchAt(this.indexIn(row));
  }

  /** @internal */
  protected columnOf(row: Row): AtomicLongArray {
    return row.long!;
  }

  /** @internal */
  protected accept(operand: LongInput): bigint {
    return toLong(operand);
  }
}
