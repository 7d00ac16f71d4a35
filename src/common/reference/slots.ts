import { requireSynchronousUpdate } from "../core/checks.js";
import type { ValueStorage } from "../core/storage.js";
import type { UpdateResult } from "../scalars/operations.js";

/**
 * The values of an `AtomicReference` or an `AtomicArray`. The two forms are `local-slots.ts` and
 * `shared-memory/reference/heap-slots.ts`. The caller has checked all arguments.
 */
export interface Slots<T> {
  load(index: number): T;
  store(index: number, value: T): void;
  exchange(index: number, value: T): T;
  compareExchange(index: number, expected: T, value: T): T;
  update(index: number, transform: (current: T) => T, returns: UpdateResult): T;
  /** A number that goes up with each write to the slot, from 0. Call it right after `load`. */
  writeCount(index: number): number;
}

export type SlotStorage<T> = ValueStorage<Slots<T>>;

/** Returns a function that gives a slot's `writeCount`, which `share` then leaves unchanged. */
export function writeCounter(storage: SlotStorage<unknown>, index: number): () => number {
  let { form } = storage;
  let localWrites = 0;
  return () => {
    if (form !== storage.form) [localWrites, form] = [form.writeCount(index), storage.form];
    return localWrites + form.writeCount(index);
  };
}

export function updateSlot<T>(
  { form }: SlotStorage<T>,
  index: number,
  transform: (current: T) => T,
  returns: UpdateResult,
): T {
  requireSynchronousUpdate(transform);
  return form.update(index, transform, returns);
}
