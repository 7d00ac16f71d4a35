import { DistributedElements } from "./elements.js";
import type { DistributedInteger } from "./integer.js";

/**
 * A fixed number of atomic 32-bit integers under one key of a store. They start at zero.
 *
 * @example
 * const byHour = memoryStore().atomicIntArray("by-hour", 24);
 * await byHour.addAndFetchAt(9, 5); // 5
 */
export class DistributedIntArray extends DistributedElements<number, DistributedInteger<number>> {
  /** `fetchAndAdd` on the element at `index`. */
  async fetchAndAddAt(index: number, delta: number, ...extra: []): Promise<number> {
    return this.atomicAt(index, ...extra).fetchAndAdd(delta);
  }

  /** `addAndFetch` on the element at `index`. */
  async addAndFetchAt(index: number, delta: number, ...extra: []): Promise<number> {
    return this.atomicAt(index, ...extra).addAndFetch(delta);
  }

  /** `plusAssign` on the element at `index`. */
  async plusAssignAt(index: number, delta: number, ...extra: []): Promise<void> {
    return this.atomicAt(index, ...extra).plusAssign(delta);
  }

  /** `minusAssign` on the element at `index`. */
  async minusAssignAt(index: number, delta: number, ...extra: []): Promise<void> {
    return this.atomicAt(index, ...extra).minusAssign(delta);
  }

  /** `fetchAndIncrement` on the element at `index`. */
  async fetchAndIncrementAt(index: number, ...extra: []): Promise<number> {
    return this.atomicAt(index, ...extra).fetchAndIncrement();
  }

  /** `incrementAndFetch` on the element at `index`. */
  async incrementAndFetchAt(index: number, ...extra: []): Promise<number> {
    return this.atomicAt(index, ...extra).incrementAndFetch();
  }

  /** `fetchAndDecrement` on the element at `index`. */
  async fetchAndDecrementAt(index: number, ...extra: []): Promise<number> {
    return this.atomicAt(index, ...extra).fetchAndDecrement();
  }

  /** `decrementAndFetch` on the element at `index`. */
  async decrementAndFetchAt(index: number, ...extra: []): Promise<number> {
    return this.atomicAt(index, ...extra).decrementAndFetch();
  }

  /** `fetchAndAnd` on the element at `index`. */
  async fetchAndAndAt(index: number, mask: number, ...extra: []): Promise<number> {
    return this.atomicAt(index, ...extra).fetchAndAnd(mask);
  }

  /** `fetchAndOr` on the element at `index`. */
  async fetchAndOrAt(index: number, mask: number, ...extra: []): Promise<number> {
    return this.atomicAt(index, ...extra).fetchAndOr(mask);
  }

  /** `fetchAndXor` on the element at `index`. */
  async fetchAndXorAt(index: number, mask: number, ...extra: []): Promise<number> {
    return this.atomicAt(index, ...extra).fetchAndXor(mask);
  }

  /** `fetchAndMax` on the element at `index`. */
  async fetchAndMaxAt(index: number, bound: number, ...extra: []): Promise<number> {
    return this.atomicAt(index, ...extra).fetchAndMax(bound);
  }

  /** `fetchAndMin` on the element at `index`. */
  async fetchAndMinAt(index: number, bound: number, ...extra: []): Promise<number> {
    return this.atomicAt(index, ...extra).fetchAndMin(bound);
  }
}
