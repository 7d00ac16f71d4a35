import type { Cells, WaitResult } from "../common/core/backend.js";
import { refuse } from "../common/core/checks.js";
import { sleepersOn, sleepIn } from "./wait-list.js";

export type Words<T> = (Int32Array | BigInt64Array) & Record<number, T>;

function refuseDetached({ buffer }: { buffer: unknown }): never {
  return refuse(buffer, "a buffer that has not been detached or shrunk");
}

/** Cells for one thread: plain reads and writes of a typed array, which wraps the arithmetic. */
export class PlainCells<T extends number | bigint> implements Cells<T> {
  protected readonly words: Words<T>;

  constructor(words: Words<T>) {
    this.words = words;
  }

  load(index: number): T {
    return (this.words[index] as T | undefined) ?? refuseDetached(this.words);
  }

  store(index: number, value: T): void {
    this.exchange(index, value);
  }

  exchange(index: number, value: T): T {
    const current = this.load(index);
    (this.words as Record<number, T>)[index] = value;
    return current;
  }

  compareExchange(index: number, expected: T, value: T): T {
    const current = this.load(index);
    return current === expected ? this.exchange(index, value) : current;
  }

  add(index: number, delta: T): T {
    return this.exchange(index, ((this.load(index) as number) + (delta as number)) as T);
  }

  and(index: number, mask: T): T {
    return this.exchange(index, (this.load(index) & mask) as T);
  }

  or(index: number, mask: T): T {
    return this.exchange(index, (this.load(index) | mask) as T);
  }

  xor(index: number, mask: T): T {
    return this.exchange(index, (this.load(index) ^ mask) as T);
  }

  waitAsync(
    index: number,
    expected: T,
    timeout: number,
  ): WaitResult | Promise<WaitResult> | undefined {
    return this.load(index) === expected
      ? sleepIn(sleepersOn(this.words, index), timeout)
      : "not-equal";
  }

  notify(index: number, count: number): number {
    let woken = 0;
    for (const wake of sleepersOn(this.words, index)) {
      if (woken === count) break;
      wake("ok");
      woken++;
    }
    return woken;
  }
}

/**
 * Repeats the most used methods for ints alone. Code that sees both numbers and bigints is not
 * optimised for either, which makes an add take four times as long for an int, and ten times for a
 * long.
 */
export class PlainIntCells extends PlainCells<number> {
  declare protected readonly words: Int32Array;

  override load(index: number): number {
    return this.words[index] ?? refuseDetached(this.words);
  }

  override store(index: number, value: number): void {
    this.exchange(index, value);
  }

  override exchange(index: number, value: number): number {
    const current = this.load(index);
    this.words[index] = value;
    return current;
  }

  override compareExchange(index: number, expected: number, value: number): number {
    const current = this.load(index);
    return current === expected ? this.exchange(index, value) : current;
  }

  override add(index: number, delta: number): number {
    return this.exchange(index, this.load(index) + delta);
  }
}
