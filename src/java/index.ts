export {
  backend,
  share,
  shareable,
  type Shared,
  type ShareOptions,
  toStorableError,
  withBackend,
} from "#main";
export type { Accumulator } from "./striped/accumulator.js";
export type { Adder } from "./striped/adder.js";
export { DoubleAccumulator } from "./striped/double-accumulator.js";
export { DoubleAdder } from "./striped/double-adder.js";
export { LongAccumulator } from "./striped/long-accumulator.js";
export { LongAdder } from "./striped/long-adder.js";
export type { ArrayMemoryModes } from "./arrays/array-memory-modes.js";
export { AtomicIntegerArray } from "./arrays/atomic-integer-array.js";
export { AtomicLongArray } from "./arrays/atomic-long-array.js";
export { AtomicReferenceArray } from "./arrays/atomic-reference-array.js";
export type { IntegralArray } from "./arrays/integral-array.js";
export { attach } from "./attach.js";
export { asJavaAtomic, asKotlinAtomic } from "./conversions.js";
export { CountDownLatch } from "./count-down-latch.js";
export { AtomicIntegerFieldUpdater } from "./records/atomic-integer-field-updater.js";
export { AtomicLongFieldUpdater } from "./records/atomic-long-field-updater.js";
export type { AtomicRecord } from "./records/atomic-record.js";
export { AtomicReferenceFieldUpdater } from "./records/atomic-reference-field-updater.js";
export type { FieldUpdater } from "./records/field-updater.js";
export { type Field, type Fields, intField, longField, referenceField } from "./records/fields.js";
export type { IntegralFieldUpdater } from "./records/integral-field-updater.js";
export { defineRecord, type RecordShape } from "./records/record-shape.js";
export { AtomicBoolean } from "./scalars/atomic-boolean.js";
export { AtomicInteger } from "./scalars/atomic-integer.js";
export { AtomicLong } from "./scalars/atomic-long.js";
export { AtomicMarkableReference } from "./scalars/atomic-markable-reference.js";
export { AtomicReference } from "./scalars/atomic-reference.js";
export { AtomicStampedReference } from "./scalars/atomic-stamped-reference.js";
export type { Integral } from "./scalars/integral.js";
export type { MemoryModes } from "./scalars/memory-modes.js";
export type { TaggedReference } from "./scalars/tagged-reference.js";
export type { Updatable } from "./scalars/updatable.js";
export type { JavaNumber } from "./core/java-number.js";
export { TimeUnit } from "./time-unit.js";
