import type { AtomicArray } from "#main";
import type { RecordRow } from "./atomic-record.js";
import { FieldUpdater } from "./field-updater.js";
import type { FieldName, Fields } from "./fields.js";
import type { RecordShape } from "./record-shape.js";

/**
 * Atomic access to a reference field on all records of a shape.
 *
 * @example
 * const Task = defineRecord({ owner: referenceField<string>() });
 * const OWNER = AtomicReferenceFieldUpdater.newUpdater(Task, "owner");
 * OWNER.compareAndSet(Task.create(), null, "first"); // true
 */
export class AtomicReferenceFieldUpdater<F extends Fields, V> extends FieldUpdater<F, V> {
  /** Throws unless `name` is a `referenceField` of `shape`, which also gives the value's type. */
  static newUpdater<F extends Fields, Name extends FieldName<F, "reference">>(
    shape: RecordShape<F>,
    name: Name,
  ): AtomicReferenceFieldUpdater<F, F[Name]["initial"]> {
    return new this(shape, name, "reference");
  }

  /** @internal */
  protected columnOf(row: RecordRow): AtomicArray<V> {
    return row.reference as AtomicArray<V>;
  }
}
