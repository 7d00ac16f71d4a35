import type { AtomicArray, AtomicIntArray, AtomicLongArray } from "#main";
import { type LongInput, toInt, toLong } from "../common/support/checks.js";
import { FieldUpdater } from "./field-updater.js";
import type { FieldName, Fields } from "./fields.js";
import { IntegerFieldUpdater } from "./integer-field-updater.js";
import type { AtomicRecord } from "./record.js";
import type { RecordShape } from "./record-shape.js";

/** Atomic access to an int field on all records of a shape. */
export class AtomicIntegerFieldUpdater<F extends Fields> extends IntegerFieldUpdater<
  F,
  number,
  number
> {
  /** Throws unless `name` is an `intField` of `shape`. */
  static newUpdater<F extends Fields>(
    shape: RecordShape<F>,
    name: FieldName<F, "int">,
  ): AtomicIntegerFieldUpdater<F> {
    return new this(shape, name, "int");
  }

  protected columnOf(record: AtomicRecord<F>): AtomicIntArray {
    return this.checked(record).int!;
  }

  protected accept(operand: number): number {
    return toInt(operand);
  }
}

/** Atomic access to a long field on all records of a shape. */
export class AtomicLongFieldUpdater<F extends Fields> extends IntegerFieldUpdater<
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

  protected columnOf(record: AtomicRecord<F>): AtomicLongArray {
    return this.checked(record).long!;
  }

  protected accept(operand: LongInput): bigint {
    return toLong(operand);
  }
}

/** Atomic access to a reference field on all records of a shape. */
export class AtomicReferenceFieldUpdater<F extends Fields, V> extends FieldUpdater<F, V, V> {
  /** Throws unless `name` is a `referenceField` of `shape`, which also gives the value's type. */
  static newUpdater<F extends Fields, Name extends FieldName<F, "reference">>(
    shape: RecordShape<F>,
    name: Name,
  ): AtomicReferenceFieldUpdater<F, F[Name]["initial"]> {
    return new this(shape, name, "reference");
  }

  protected columnOf(record: AtomicRecord<F>): AtomicArray<V> {
    return this.checked(record).reference as AtomicArray<V>;
  }

  protected accept(operand: V): V {
    return operand;
  }
}
