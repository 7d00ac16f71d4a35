import { ExistingParts } from "../core/atomic.js";
import { requireFunction, toInt } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { viewAs, viewCells } from "../core/view.js";
import { newWord, type Word, wordAt } from "../core/word.js";
import { backOff } from "../host/backoff.js";
import type { CancellableIterator } from "../waiting/cancellable-iterator.js";
import type { AbortSignalLike, SignalOptions } from "../waiting/options.js";
import { watchByPolling } from "../watch/local-watch.js";
import type { Watchable } from "../watch/watchable.js";
import { IntegerScalar } from "./integer-scalar.js";
import { type AtomicValue, scalarType, type UpdateResult } from "./operations.js";

/**
 * An atomic 32-bit signed integer. Its arithmetic wraps on overflow.
 *
 * @example
 * const hits = new AtomicInt();
 * hits.incrementAndFetch(); // 1
 * hits.compareAndSet(1, 10); // true
 */
export class AtomicInt
  extends IntegerScalar<number>
  implements AtomicValue<number>, Watchable<number>
{
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ scalarType("AtomicInt");

  readonly #word: Word<number>;

  /** Starts at `value`, or at zero. */
  constructor(value?: number);
  constructor(value: number | ExistingParts<Word<number>> = 0, ...extra: []) {
    refuseOptions(extra);
    super();
    this.#word = value instanceof ExistingParts ? value.parts : newWord("int32", toInt(value));
  }

  /** Makes an atomic on 4 bytes of your own memory. `byteOffset` must be a multiple of 4. */
  static view(buffer: ArrayBufferLike, byteOffset = 0): AtomicInt {
    return viewAs(this, wordAt(viewCells("int32", buffer, byteOffset, 1), 0));
  }

  load(): number {
    const { cells, index } = this["(state)"]();
    return cells.load(index);
  }

  store(value: number): void {
    const { cells, index } = this["(state)"]();
    cells.store(index, toInt(value));
  }

  exchange(value: number): number {
    const { cells, index } = this["(state)"]();
    return cells.exchange(index, toInt(value));
  }

  compareAndSet(expected: number, value: number): boolean {
    const { cells, index } = this["(state)"]();
    const checked = toInt(expected);
    return cells.compareExchange(index, checked, toInt(value)) === checked;
  }

  compareAndExchange(expected: number, value: number): number {
    const { cells, index } = this["(state)"]();
    return cells.compareExchange(index, toInt(expected), toInt(value));
  }

  update(transform: (current: number) => number): void {
    updateInt(this["(state)"](), transform, "old");
  }

  fetchAndUpdate(transform: (current: number) => number): number {
    return updateInt(this["(state)"](), transform, "old");
  }

  updateAndFetch(transform: (current: number) => number): number {
    return updateInt(this["(state)"](), transform, "new");
  }

  watch(options?: SignalOptions | AbortSignalLike): CancellableIterator<number> {
    return watchByPolling(() => ({ value: this.load() }), options);
  }

  /** Atomically adds `delta` and returns the old value. */
  fetchAndAdd(delta: number): number {
    const { cells, index } = this["(state)"]();
    return cells.add(index, toInt(delta));
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndFetch(delta: number): number {
    const { cells, index } = this["(state)"]();
    const step = toInt(delta);
    return (cells.add(index, step) + step) | 0;
  }

  /** Atomically adds `delta`. */
  plusAssign(delta: number): void {
    this.fetchAndAdd(delta);
  }

  /** Atomically subtracts `delta`. */
  minusAssign(delta: number): void {
    const { cells, index } = this["(state)"]();
    cells.add(index, -toInt(delta) | 0);
  }

  /** Atomically adds one and returns the old value. */
  fetchAndIncrement(): number {
    const { cells, index } = this["(state)"]();
    return cells.add(index, 1);
  }

  /** Atomically adds one and returns the new value. */
  incrementAndFetch(): number {
    return (this.fetchAndIncrement() + 1) | 0;
  }

  /** Atomically subtracts one and returns the old value. */
  fetchAndDecrement(): number {
    const { cells, index } = this["(state)"]();
    return cells.add(index, -1);
  }

  /** Atomically subtracts one and returns the new value. */
  decrementAndFetch(): number {
    return (this.fetchAndDecrement() - 1) | 0;
  }

  /** @internal */
  "(state)"(): Word<number> {
    return (#word in this ? this : original(this)).#word;
  }

  /** @internal */
  "(checked)"(value: number): number {
    return toInt(value);
  }
}

function updateInt(
  { cells, index }: Word<number>,
  transform: (current: number) => number,
  returns: UpdateResult,
): number {
  requireFunction(transform);
  for (let attempt = 0; ; attempt++) {
    const current = cells.load(index);
    const next = toInt(transform(current));
    if (cells.compareExchange(index, current, next) === current) {
      return returns === "new" ? next : current;
    }
    backOff(attempt);
  }
}
