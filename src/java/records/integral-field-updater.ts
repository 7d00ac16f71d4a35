import type { IntegerArray } from "#main";
import type { AtomicRecord, RecordRow } from "./atomic-record.js";
import { FieldUpdater } from "./field-updater.js";
import type { Fields } from "./fields.js";

/** What the updaters of int and long fields have in common. */
export abstract class IntegralFieldUpdater<
  F extends Fields,
  T extends Input & (number | bigint),
  Input = T,
> extends FieldUpdater<F, T, Input> {
  /** @internal */
  protected abstract override columnOf(row: RecordRow): IntegerArray<T, Input>;

  /** Atomically adds `delta` and returns the old value. */
  getAndAdd(record: AtomicRecord<F>, delta: Input): T {
    const row = this.rowOf(record);
    return this.columnOf(row).fetchAndAddAt(this.indexIn(row), delta);
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndGet(record: AtomicRecord<F>, delta: Input): T {
    const row = this.rowOf(record);
    return this.columnOf(row).addAndFetchAt(this.indexIn(row), delta);
  }

  /** Atomically adds one and returns the old value. */
  getAndIncrement(record: AtomicRecord<F>): T {
    const row = this.rowOf(record);
    return this.columnOf(row).fetchAndIncrementAt(this.indexIn(row));
  }

  /** Atomically adds one and returns the new value. */
  incrementAndGet(record: AtomicRecord<F>): T {
    const row = this.rowOf(record);
    return this.columnOf(row).incrementAndFetchAt(this.indexIn(row));
  }

  /** Atomically subtracts one and returns the old value. */
  getAndDecrement(record: AtomicRecord<F>): T {
    const row = this.rowOf(record);
    return this.columnOf(row).fetchAndDecrementAt(this.indexIn(row));
  }

  /** Atomically subtracts one and returns the new value. */
  decrementAndGet(record: AtomicRecord<F>): T {
    const row = this.rowOf(record);
    return this.columnOf(row).decrementAndFetchAt(this.indexIn(row));
  }
}
