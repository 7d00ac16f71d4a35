import { Atomic, ExistingParts } from "../core/atomic.js";
import { toDouble } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { newWord, type Word } from "../core/word.js";
import type { CancellableIterator } from "../waiting/cancellable-iterator.js";
import type { AbortSignalLike, SignalOptions } from "../waiting/options.js";
import { watchByPolling } from "../watch/local-watch.js";
import type { Watchable } from "../watch/watchable.js";
import { bitsToDouble, doubleToBits } from "./double-bits.js";
import { type AtomicValue, scalarType } from "./operations.js";
import { retryUpdate } from "./retry.js";

/**
 * An atomic 64-bit float. It compares bit patterns: `NaN` matches `NaN`, and `0` does not match `-0`.
 *
 * @example
 * const seconds = new AtomicDouble();
 * seconds.addAndFetch(0.25); // 0.25
 */
export class AtomicDouble extends Atomic implements AtomicValue<number>, Watchable<number> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ scalarType("AtomicDouble");

  readonly #word: Word<bigint>;

  /** Starts at `value`, or at zero. */
  constructor(value?: number);
  constructor(value: number | ExistingParts<Word<bigint>> = 0, ...extra: []) {
    refuseOptions(extra);
    super();
    this.#word =
      value instanceof ExistingParts ? value.parts : newWord("int64", doubleToBits(value));
  }

  load(...extra: []): number {
    refuseOptions(extra);
    const { cells, index } = this["(state)"]();
    return bitsToDouble(cells.load(index));
  }

  store(value: number, ...extra: []): void {
    refuseOptions(extra);
    const { cells, index } = this["(state)"]();
    cells.store(index, doubleToBits(value));
  }

  exchange(value: number, ...extra: []): number {
    refuseOptions(extra);
    const { cells, index } = this["(state)"]();
    return bitsToDouble(cells.exchange(index, doubleToBits(value)));
  }

  compareAndSet(expected: number, value: number, ...extra: []): boolean {
    refuseOptions(extra);
    return Object.is(this.compareAndExchange(expected, value), expected);
  }

  compareAndExchange(expected: number, value: number, ...extra: []): number {
    refuseOptions(extra);
    const { cells, index } = this["(state)"]();
    return bitsToDouble(cells.compareExchange(index, doubleToBits(expected), doubleToBits(value)));
  }

  update(transform: (current: number) => number, ...extra: []): void {
    refuseOptions(extra);
    retryUpdate(this, transform, "old");
  }

  fetchAndUpdate(transform: (current: number) => number, ...extra: []): number {
    refuseOptions(extra);
    return retryUpdate(this, transform, "old");
  }

  updateAndFetch(transform: (current: number) => number, ...extra: []): number {
    refuseOptions(extra);
    return retryUpdate(this, transform, "new");
  }

  watch(options?: SignalOptions | AbortSignalLike): CancellableIterator<number> {
    return watchByPolling(() => ({ value: this.load() }), options);
  }

  /** Atomically adds `delta` and returns the old value. */
  fetchAndAdd(delta: number, ...extra: []): number {
    refuseOptions(extra);
    toDouble(delta);
    return this.fetchAndUpdate((current) => current + delta);
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndFetch(delta: number, ...extra: []): number {
    refuseOptions(extra);
    return this.fetchAndAdd(delta) + delta;
  }

  /** Atomically adds `delta`. */
  plusAssign(delta: number, ...extra: []): void {
    refuseOptions(extra);
    this.fetchAndAdd(delta);
  }

  /** Atomically subtracts `delta`. */
  minusAssign(delta: number, ...extra: []): void {
    refuseOptions(extra);
    this.fetchAndAdd(-toDouble(delta));
  }

  /** @internal */
  "(state)"(): Word<bigint> {
    return (#word in this ? this : original(this)).#word;
  }
}
