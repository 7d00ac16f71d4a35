export { backend, share, type Shared, type ShareOptions, withBackend } from "#main";
export { DoubleAccumulator, LongAccumulator } from "./accumulators.js";
export { DoubleAdder, LongAdder } from "./adders.js";
export { AtomicIntegerArray, AtomicLongArray, AtomicReferenceArray } from "./arrays.js";
export { attach } from "./attach.js";
export { CountDownLatch, TimeUnit } from "./count-down-latch.js";
export { asJavaAtomic, asKotlinAtomic } from "./faces.js";
export {
  AtomicIntegerFieldUpdater,
  AtomicLongFieldUpdater,
  AtomicReferenceFieldUpdater,
} from "./field-updaters.js";
export { type Field, type Fields, intField, longField, referenceField } from "./fields.js";
export type { AtomicRecord } from "./record.js";
export { defineRecord, type RecordShape } from "./record-shape.js";
export { AtomicBoolean, AtomicInteger, AtomicLong, AtomicReference } from "./scalars.js";
export { AtomicMarkableReference, AtomicStampedReference } from "./tagged-references.js";
