import type { Indexed, Operation } from "#main";
import { refuse } from "../../common/core/checks.js";
import { accumulating } from "../core/accumulating.js";
import { type AtomicRecord, checkedRowOf, type RecordRow } from "./atomic-record.js";
import type { FieldKind, Fields } from "./fields.js";
import { layoutOf, positionOf } from "./layout.js";
import type { RecordShape } from "./record-shape.js";

/** What the three field updaters have in common: atomic access to one field on all records of a shape. */
export abstract class FieldUpdater<F extends Fields, T extends Input, Input = T> {
  // These fields hold only primitives, so a proxy or a clone of an updater works like the original.
  /** @internal */
  private readonly signature: string;
  /** @internal */
  private readonly layoutId: symbol;
  /** @internal */
  private readonly stride: number;
  /** @internal */
  private readonly offset: number;

  protected constructor(shape: RecordShape<F>, name: string, kind: FieldKind) {
    if (typeof shape?.signature !== "string") refuse(shape, "a shape made by defineRecord()");
    const layout = layoutOf(shape.signature);
    const { stride, offset } = positionOf(layout, name, kind);
    this.signature = layout.signature;
    this.layoutId = layout.id;
    this.stride = stride;
    this.offset = offset;
  }

  /** Atomically reads the field. */
  get(record: AtomicRecord<F>): T {
    const row = this.rowOf(record);
    return this.columnOf(row).loadAt(this.indexIn(row));
  }

  /** Atomically writes the field. */
  set(record: AtomicRecord<F>, value: Input): void {
    const row = this.rowOf(record);
    this.columnOf(row).storeAt(this.indexIn(row), value);
  }

  /** Atomically writes the field and returns what it replaced. */
  getAndSet(record: AtomicRecord<F>, value: Input): T {
    const row = this.rowOf(record);
    return this.columnOf(row).exchangeAt(this.indexIn(row), value);
  }

  /** Atomically writes the field if it is `expected`, and returns whether it did. */
  compareAndSet(record: AtomicRecord<F>, expected: Input, value: Input): boolean {
    const row = this.rowOf(record);
    return this.columnOf(row).compareAndSetAt(this.indexIn(row), expected, value);
  }

  /** Atomically applies `transform`, which may run more than once, and returns the old value. */
  getAndUpdate(record: AtomicRecord<F>, transform: (current: T) => Input): T {
    const row = this.rowOf(record);
    return this.columnOf(row).fetchAndUpdateAt(this.indexIn(row), transform);
  }

  /** Like `getAndUpdate`, and returns the new value. */
  updateAndGet(record: AtomicRecord<F>, transform: (current: T) => Input): T {
    const row = this.rowOf(record);
    return this.columnOf(row).updateAndFetchAt(this.indexIn(row), transform);
  }

  /** `getAndUpdate` with `operation(current, operand)`. */
  getAndAccumulate(record: AtomicRecord<F>, operand: Input, operation: Operation<T, Input>): T {
    const column = this.columnOf(this.rowOf(record));
    return this.getAndUpdate(record, accumulating(column, operand, operation));
  }

  /** `updateAndGet` with `operation(current, operand)`. */
  accumulateAndGet(record: AtomicRecord<F>, operand: Input, operation: Operation<T, Input>): T {
    const column = this.columnOf(this.rowOf(record));
    return this.updateAndGet(record, accumulating(column, operand, operation));
  }

  /** The same as `set`. */
  lazySet(record: AtomicRecord<F>, value: Input): void {
    this.set(record, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSet(record: AtomicRecord<F>, expected: Input, value: Input): boolean {
    return this.compareAndSet(record, expected, value);
  }

  /** @internal */
  protected rowOf(record: AtomicRecord<F>): RecordRow {
    return record?.["(row)"]?.(this.layoutId) ?? checkedRowOf(record, this.signature);
  }

  /** @internal */
  protected indexIn(row: RecordRow): number {
    return row.number * this.stride + this.offset;
  }

  /** @internal */
  protected abstract columnOf(row: RecordRow): Indexed<T, Input>;
}
