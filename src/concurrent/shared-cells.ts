import type { Cells, Region, WaitResult } from "../common/backend.js";

/**
 * Cells in shared memory. `Atomics` treats both widths alike, so longs use this class too, with a
 * BigInt64Array and bigints where the types say Int32Array and number.
 */
export class SharedCells implements Cells<number> {
  readonly canBlock: boolean;
  readonly #words: Int32Array;
  readonly #region: Region;

  constructor(region: Region, canBlock: boolean) {
    const Words = (region.kind === "int32" ? Int32Array : BigInt64Array) as Int32ArrayConstructor;
    this.canBlock = canBlock;
    // The length is always given: a view that tracks a growable buffer is five times slower.
    this.#words = new Words(region.buffer, region.byteOffset, region.size);
    this.#region = region;
  }

  load(index: number): number {
    return Atomics.load(this.#words, index);
  }

  store(index: number, value: number): void {
    Atomics.store(this.#words, index, value);
  }

  exchange(index: number, value: number): number {
    return Atomics.exchange(this.#words, index, value);
  }

  compareExchange(index: number, expected: number, value: number): number {
    return Atomics.compareExchange(this.#words, index, expected, value);
  }

  add(index: number, delta: number): number {
    return Atomics.add(this.#words, index, delta);
  }

  and(index: number, mask: number): number {
    return Atomics.and(this.#words, index, mask);
  }

  or(index: number, mask: number): number {
    return Atomics.or(this.#words, index, mask);
  }

  xor(index: number, mask: number): number {
    return Atomics.xor(this.#words, index, mask);
  }

  wait(index: number, expected: number, timeout: number): WaitResult {
    return Atomics.wait(this.#words, index, expected, timeout);
  }

  waitAsync(
    index: number,
    expected: number,
    timeout: number,
  ): WaitResult | Promise<WaitResult> | undefined {
    return Atomics.waitAsync?.(this.#words, index, expected, timeout).value;
  }

  notify(index: number, count: number): number {
    return Atomics.notify(this.#words, index, count);
  }

  region(): Region {
    return { ...this.#region };
  }
}
