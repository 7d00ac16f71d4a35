import type { IntegerArray } from "../common/arrays/integer-array.js";
import { FieldUpdater } from "./field-updater.js";
import type { Fields } from "./fields.js";
import type { AtomicRecord } from "./record.js";

/** The arithmetic of the int and long field updaters. */
export abstract class IntegerFieldUpdater<
  F extends Fields,
  T extends Input,
  Input extends number | bigint,
> extends FieldUpdater<F, T, Input> {
  /** Atomically adds `delta` and returns the old value. */
  getAndAdd(record: AtomicRecord<F>, delta: Input): T {
    return this.columnOf(record).fetchAndAddAt(this.indexIn(record), delta);
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndGet(record: AtomicRecord<F>, delta: Input): T {
    return this.columnOf(record).addAndFetchAt(this.indexIn(record), delta);
  }

  /** Atomically adds one and returns the old value. */
  getAndIncrement(record: AtomicRecord<F>): T {
    return this.columnOf(record).fetchAndIncrementAt(this.indexIn(record));
  }

  /** Atomically adds one and returns the new value. */
  incrementAndGet(record: AtomicRecord<F>): T {
    return this.columnOf(record).incrementAndFetchAt(this.indexIn(record));
  }

  /** Atomically subtracts one and returns the old value. */
  getAndDecrement(record: AtomicRecord<F>): T {
    return this.columnOf(record).fetchAndDecrementAt(this.indexIn(record));
  }

  /** Atomically subtracts one and returns the new value. */
  decrementAndGet(record: AtomicRecord<F>): T {
    return this.columnOf(record).decrementAndFetchAt(this.indexIn(record));
  }

  protected abstract override columnOf(record: AtomicRecord<F>): IntegerArray<T, Input>;
}
