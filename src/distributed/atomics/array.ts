import { plus } from "../../common/core/checks.js";
import { DistributedElements } from "./elements.js";
import type { DistributedValue } from "./value.js";

/**
 * A fixed number of atomic references under one key of a store.
 *
 * @example
 * const seats = memoryStore().atomicArray<string | null>("seats", 40, null);
 * await seats.compareAndSetAt(12, null, "order-7"); // true
 */
export class DistributedArray<T> extends DistributedElements<T, DistributedValue<T>> {
  /** Atomically adds to an element that is a number or a bigint and returns the old value. */
  fetchAndAddAt(this: DistributedArray<number>, index: number, delta: number): Promise<number>;
  fetchAndAddAt(this: DistributedArray<bigint>, index: number, delta: bigint): Promise<bigint>;
  fetchAndAddAt(index: number, delta: number | bigint, ...extra: []): Promise<unknown> {
    return this.fetchAndUpdateAt(index, (current) => plus(current, delta), ...extra);
  }

  /** Atomically adds to an element that is a number or a bigint and returns the new value. */
  addAndFetchAt(this: DistributedArray<number>, index: number, delta: number): Promise<number>;
  addAndFetchAt(this: DistributedArray<bigint>, index: number, delta: bigint): Promise<bigint>;
  addAndFetchAt(index: number, delta: number | bigint, ...extra: []): Promise<unknown> {
    return this.updateAndFetchAt(index, (current) => plus(current, delta), ...extra);
  }
}
