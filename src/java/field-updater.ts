import type { Operation } from "#main";
import type { Indexed } from "../common/arrays/indexed.js";
import { refuse } from "../common/support/checks.js";
import { accumulating } from "./accumulating.js";
import type { FieldKind, Fields } from "./fields.js";
import { type Layout, placeOf } from "./layout.js";
import type { AtomicRecord } from "./record.js";
import type { RecordShape } from "./record-shape.js";

/** Atomic access to one field on all records of a shape. */
export abstract class FieldUpdater<F extends Fields, T extends Input, Input> {
  declare private readonly layout: Layout;
  declare private readonly stride: number;
  declare private readonly offset: number;

  protected constructor(shape: RecordShape<F>, name: string, kind: FieldKind) {
    if (!shape?.layout) refuse(shape, "a shape made by defineRecord()");
    const { stride, offset } = placeOf(shape.layout, name, kind);
    this.layout = shape.layout;
    this.stride = stride;
    this.offset = offset;
  }

  /** Atomically reads the field. */
  get(record: AtomicRecord<F>): T {
    return this.columnOf(record).loadAt(this.indexIn(record));
  }

  /** Atomically writes the field. */
  set(record: AtomicRecord<F>, value: Input): void {
    this.columnOf(record).storeAt(this.indexIn(record), value);
  }

  /** Atomically writes the field and returns what it replaced. */
  getAndSet(record: AtomicRecord<F>, value: Input): T {
    return this.columnOf(record).exchangeAt(this.indexIn(record), value);
  }

  /** Atomically writes the field if it is `expected`, and says whether it did. */
  compareAndSet(record: AtomicRecord<F>, expected: Input, value: Input): boolean {
    return this.columnOf(record).compareAndSetAt(this.indexIn(record), expected, value);
  }

  /** Atomically applies `transform`, which may run more than once, and returns the old value. */
  getAndUpdate(record: AtomicRecord<F>, transform: (current: T) => Input): T {
    return this.columnOf(record).fetchAndUpdateAt(this.indexIn(record), transform);
  }

  /** Like `getAndUpdate`, and returns the new value. */
  updateAndGet(record: AtomicRecord<F>, transform: (current: T) => Input): T {
    return this.columnOf(record).updateAndFetchAt(this.indexIn(record), transform);
  }

  /** `getAndUpdate` with `operation(current, operand)`. */
  getAndAccumulate(record: AtomicRecord<F>, operand: Input, operation: Operation<T, Input>): T {
    return this.getAndUpdate(record, accumulating(this.accept(operand), operation));
  }

  /** `updateAndGet` with `operation(current, operand)`. */
  accumulateAndGet(record: AtomicRecord<F>, operand: Input, operation: Operation<T, Input>): T {
    return this.updateAndGet(record, accumulating(this.accept(operand), operation));
  }

  /** Checks an operand and converts it to what `get` would return. */
  protected abstract accept(operand: Input): T;

  /** The same as `set`. */
  lazySet(record: AtomicRecord<F>, value: Input): void {
    this.set(record, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSet(record: AtomicRecord<F>, expected: Input, value: Input): boolean {
    return this.compareAndSet(record, expected, value);
  }

  /** The array that holds the field. Checks the record, so it comes before `indexIn`. */
  protected abstract columnOf(record: AtomicRecord<F>): Indexed<T, Input>;

  protected indexIn(record: AtomicRecord<F>): number {
    return record.number * this.stride + this.offset;
  }

  protected checked(record: AtomicRecord<F>): AtomicRecord<F> {
    return record?.layout === this.layout ? record : this.checkedBySignature(record);
  }

  /** Another copy of the package has layouts of its own. */
  private checkedBySignature(record: AtomicRecord<F>): AtomicRecord<F> {
    const { signature } = this.layout;
    return record?.layout?.signature === signature
      ? record
      : refuse(record, `a record of the shape ${signature}`);
  }
}
