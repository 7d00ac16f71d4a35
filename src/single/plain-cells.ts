import type { Cells, WaitResult } from "../common/backend.js";
import { sleep, wakeSleepers } from "./wait-list.js";

export type Words<T> = (Int32Array | BigInt64Array) & Record<number, T>;

function refuseDetached(): never {
  throw new TypeError("The viewed buffer was detached or shrunk");
}

/** Cells for one thread: plain reads and writes of a typed array, which wraps the arithmetic. */
export class PlainCells<T extends number | bigint> implements Cells<T> {
  readonly canBlock = false;
  readonly #words: Words<T>;

  constructor(words: Words<T>) {
    this.#words = words;
  }

  load(index: number): T {
    return (this.#words[index] as T | undefined) ?? refuseDetached();
  }

  store(index: number, value: T): void {
    this.exchange(index, value);
  }

  exchange(index: number, value: T): T {
    const current = this.load(index);
    (this.#words as Record<number, T>)[index] = value;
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

  waitAsync(index: number, expected: T, timeout: number): WaitResult | Promise<WaitResult> {
    return this.load(index) === expected ? sleep(this.#words, index, timeout) : "not-equal";
  }

  notify(index: number, count: number): number {
    return wakeSleepers(this.#words, index, count);
  }
}

/** Writes the hot methods out again: sharing them with bigints misses the benchmark's single rows. */
export class PlainIntCells extends PlainCells<number> {
  readonly #words: Int32Array;

  constructor(words: Int32Array) {
    super(words);
    this.#words = words;
  }

  override load(index: number): number {
    return this.#words[index] ?? refuseDetached();
  }

  override store(index: number, value: number): void {
    this.exchange(index, value);
  }

  override exchange(index: number, value: number): number {
    const current = this.load(index);
    this.#words[index] = value;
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
