import { Atomic, type AtomicType, ExistingParts, type KIND } from "../core/atomic.js";
import { isPrimitive } from "../core/describe.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { segmentFromReference } from "../core/paths.js";
import type { AtomicValue } from "../scalars/operations.js";
import type { CancellableIterator } from "../waiting/cancellable-iterator.js";
import type { AbortSignalLike, SignalOptions } from "../waiting/options.js";
import { watchByPolling } from "../watch/local-watch.js";
import type { Watchable } from "../watch/watchable.js";
import { LocalSlots } from "./local-slots.js";
import { type SlotStorage, updateSlot, writeCounter } from "./slots.js";

interface Slot<T> {
  readonly storage: SlotStorage<T>;
  readonly index: number;
}

function newSlot<T>(value: T): Slot<T> {
  return { storage: new LocalSlots(1, () => value).storage, index: 0 };
}

/**
 * An atomic reference to any value, compared with `Object.is`. Once shared it holds only data: a
 * write copies the whole value, a read returns a frozen copy, and an update's function gets a copy of its own.
 *
 * @example
 * const stats = new AtomicReference({ jobs: 0, failed: 0 });
 * stats.updateAndFetch((old) => ({ ...old, jobs: old.jobs + 1 })).jobs; // 1
 */
export class AtomicReference<T> extends Atomic implements AtomicValue<T>, Watchable<T> {
  /** @internal */
  static readonly "(type)": AtomicType<AtomicReference<unknown>, Slot<unknown>> = {
    kind: "AtomicReference",
    read: (atomic) => atomic.load(),
    pathToSlot: (index, parts) => segmentFromReference("load", index, parts.index),
  };

  declare readonly [KIND]: "AtomicReference";
  readonly #slot: Slot<T>;

  /** Starts at `value`. */
  constructor(value: T);
  constructor(value: T | ExistingParts<Slot<T>>, ...extra: []) {
    refuseOptions(extra);
    super();
    this.#slot = value instanceof ExistingParts ? value.parts : newSlot(value);
  }

  load(...extra: []): T {
    refuseOptions(extra);
    const { storage, index } = this["(state)"]();
    return storage.form.load(index);
  }

  store(value: T, ...extra: []): void {
    refuseOptions(extra);
    const { storage, index } = this["(state)"]();
    storage.form.store(index, value);
  }

  exchange(value: T, ...extra: []): T {
    refuseOptions(extra);
    const { storage, index } = this["(state)"]();
    return storage.form.exchange(index, value);
  }

  compareAndSet(expected: T, value: T, ...extra: []): boolean {
    refuseOptions(extra);
    const { storage, index } = this["(state)"]();
    return Object.is(storage.form.compareExchange(index, expected, value), expected);
  }

  compareAndExchange(expected: T, value: T, ...extra: []): T {
    refuseOptions(extra);
    const { storage, index } = this["(state)"]();
    return storage.form.compareExchange(index, expected, value);
  }

  update(transform: (current: T) => T, ...extra: []): void {
    refuseOptions(extra);
    const { storage, index } = this["(state)"]();
    updateSlot(storage, index, transform, "new");
  }

  fetchAndUpdate(transform: (current: T) => T, ...extra: []): T {
    refuseOptions(extra);
    const { storage, index } = this["(state)"]();
    return updateSlot(storage, index, transform, "old");
  }

  updateAndFetch(transform: (current: T) => T, ...extra: []): T {
    refuseOptions(extra);
    const { storage, index } = this["(state)"]();
    return updateSlot(storage, index, transform, "new");
  }

  watch(options?: SignalOptions | AbortSignalLike): CancellableIterator<T> {
    const { storage, index } = this["(state)"]();
    const countWrites = writeCounter(storage, index);
    return watchByPolling(() => {
      const value = this.load();
      return { value, version: isPrimitive(value) ? undefined : countWrites() };
    }, options);
  }

  /** @internal */
  "(state)"(): Slot<T> {
    return (#slot in this ? this : original(this)).#slot;
  }
}
