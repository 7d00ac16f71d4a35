import type { AtomicIntArray } from "#main";
import type { RecordRow } from "./atomic-record.js";
import type { FieldName, Fields } from "./fields.js";
import { IntegralFieldUpdater } from "./integral-field-updater.js";
import type { RecordShape } from "./record-shape.js";

/**
 * Atomic access to an int field on all records of a shape.
 *
 * @example
 * const Page = defineRecord({ visits: intField() });
 * const VISITS = AtomicIntegerFieldUpdater.newUpdater(Page, "visits");
 * VISITS.incrementAndGet(Page.create()); // 1
 */
export class AtomicIntegerFieldUpdater<F extends Fields> extends IntegralFieldUpdater<F, number> {
  /** Throws unless `name` is an `intField` of `shape`. */
  static newUpdater<F extends Fields>(
    shape: RecordShape<F>,
    name: FieldName<F, "int">,
  ): AtomicIntegerFieldUpdater<F> {
    return new this(shape, name, "int");
  }

  /** @internal */
  protected columnOf(row: RecordRow): AtomicIntArray {
    return row.int!;
  }
}
