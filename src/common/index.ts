export { AtomicArray, atomicArrayOfNulls } from "./arrays/atomic-array.js";
export { AtomicIntArray } from "./arrays/atomic-int-array.js";
export { AtomicLongArray } from "./arrays/atomic-long-array.js";
export type { Indexed } from "./arrays/indexed.js";
export type { IntegerArray } from "./arrays/integer-array.js";
export type { AsyncInteger, AsyncLock, AsyncValue } from "./async-types.js";
export { AtomicCache } from "./cache/atomic-cache.js";
export type { CacheOptions } from "./cache/cache-entries.js";
export type { Atomic } from "./core/atomic.js";
export { AtomicMap } from "./map/atomic-map.js";
export type { Keyed } from "./map/keyed.js";
export type {
  Backend,
  BuiltInBackend,
  CellKind,
  Cells,
  CellValues,
  Region,
  WaitResult,
} from "./core/backend.js";
export type { MapKey } from "./map/keys.js";
export type { LongInput } from "./core/checks.js";
export { currentBackend, withBackend } from "./core/current-backend.js";
export { AtomicBoolean } from "./scalars/atomic-boolean.js";
export { AtomicDouble } from "./scalars/atomic-double.js";
export { AtomicInt } from "./scalars/atomic-int.js";
export { AtomicLong } from "./scalars/atomic-long.js";
export { AtomicReference } from "./reference/atomic-reference.js";
export type { IntegerScalar } from "./scalars/integer-scalar.js";
export type { AtomicValue } from "./scalars/operations.js";
export type { Watchable } from "./watch/watchable.js";
export type { Waitable } from "./scalars/waitable.js";
export { attach } from "./sharing/attach.js";
export type { Shared } from "./sharing/handle.js";
export type { Packing } from "./sharing/registry.js";
export { shareable } from "./sharing/shareable.js";
export { share, type ShareOptions } from "./sharing/share.js";
export type { Operation, OperationName } from "./striped/accumulation.js";
export type { Accumulator } from "./striped/accumulator.js";
export type { Adder } from "./striped/adder.js";
export { DoubleAccumulator } from "./striped/double-accumulator.js";
export { DoubleAdder } from "./striped/double-adder.js";
export { LongAccumulator } from "./striped/long-accumulator.js";
export { LongAdder } from "./striped/long-adder.js";
export { CountDownLatch } from "./locks/count-down-latch.js";
export { Barrier } from "./locks/barrier.js";
export type { BaseLock } from "./locks/base-lock.js";
export { Channel } from "./channel/channel.js";
export { Condition } from "./locks/condition.js";
export type { Guard } from "./locks/guard.js";
export type { AsyncLockOptions, Lock, LockOptions, RepairOptions } from "./locks/lock.js";
export { Mutex } from "./locks/mutex.js";
export { type ReadLock, ReadWriteLock, type WriteLock } from "./locks/read-write-lock.js";
export { selectAsync, type Selected } from "./channel/select.js";
export { type AsyncPermitOptions, type PermitOptions, Semaphore } from "./locks/semaphore.js";
export { superviseWorkers } from "./locks/supervision.js";
export type { CancellableIterator } from "./waiting/cancellable-iterator.js";
export { AbandonedLockError, ChannelClosedError, TimeoutError } from "./waiting/errors.js";
export type {
  AbortSignalLike,
  AsyncLimits,
  AsyncWaitOptions,
  SignalOptions,
  WaitOptions,
} from "./waiting/options.js";
