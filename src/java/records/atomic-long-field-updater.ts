import type { AtomicLongArray, LongInput } from "#main";
import type { RecordRow } from "./atomic-record.js";
import type { FieldName, Fields } from "./fields.js";
import { IntegralFieldUpdater } from "./integral-field-updater.js";
import type { RecordShape } from "./record-shape.js";

/**
 * Atomic access to a long field on all records of a shape.
 *
 * @example
 * const Page = defineRecord({ visits: longField() });
 * const VISITS = AtomicLongFieldUpdater.newUpdater(Page, "visits");
 * VISITS.incrementAndGet(Page.create()); // 1n
 */
export class AtomicLongFieldUpdater<F extends Fields> extends IntegralFieldUpdater<
  F,
  bigint,
  LongInput
> {
  /** Throws unless `name` is a `longField` of `shape`. */
  static newUpdater<F extends Fields>(
    shape: RecordShape<F>,
    name: FieldName<F, "long">,
  ): AtomicLongFieldUpdater<F> {
    return new this(shape, name, "long");
  }

  /** @internal */
  protected columnOf(row: RecordRow): AtomicLongArray {
    return row.long!;
  }
}
