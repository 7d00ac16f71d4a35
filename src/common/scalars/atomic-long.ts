import { ExistingParts } from "../core/atomic.js";
import { type LongInput, requireFunction, toLong } from "../core/checks.js";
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
 * An atomic 64-bit signed integer. It takes a bigint or a safe integer and returns a bigint. Its
 * arithmetic wraps on overflow.
 *
 * @example
 * const bytes = new AtomicLong();
 * bytes.addAndFetch(2 ** 40); // 1099511627776n
 */
export class AtomicLong
  extends IntegerScalar<bigint, LongInput>
  implements AtomicValue<bigint>, Watchable<bigint>
{
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ scalarType("AtomicLong");

  readonly #word: Word<bigint>;

  /** Starts at `value`, or at zero. */
  constructor(value?: LongInput);
  constructor(value: LongInput | ExistingParts<Word<bigint>> = 0n, ...extra: []) {
    refuseOptions(extra);
    super();
    this.#word = value instanceof ExistingParts ? value.parts : newWord("int64", toLong(value));
  }

  /** Makes an atomic on 8 bytes of your own memory. `byteOffset` must be a multiple of 8. */
  static view(buffer: ArrayBufferLike, byteOffset = 0): AtomicLong {
    return viewAs(this, wordAt(viewCells("int64", buffer, byteOffset, 1), 0));
  }

  load(): bigint {
    const { cells, index } = this["(state)"]();
    return cells.load(index);
  }

  store(value: LongInput): void {
    const { cells, index } = this["(state)"]();
    cells.store(index, toLong(value));
  }

  exchange(value: LongInput): bigint {
    const { cells, index } = this["(state)"]();
    return cells.exchange(index, toLong(value));
  }

  compareAndSet(expected: LongInput, value: LongInput): boolean {
    const { cells, index } = this["(state)"]();
    const checked = toLong(expected);
    return cells.compareExchange(index, checked, toLong(value)) === checked;
  }

  compareAndExchange(expected: LongInput, value: LongInput): bigint {
    const { cells, index } = this["(state)"]();
    return cells.compareExchange(index, toLong(expected), toLong(value));
  }

  update(transform: (current: bigint) => LongInput): void {
    updateLong(this["(state)"](), transform, "old");
  }

  fetchAndUpdate(transform: (current: bigint) => LongInput): bigint {
    return updateLong(this["(state)"](), transform, "old");
  }

  updateAndFetch(transform: (current: bigint) => LongInput): bigint {
    return updateLong(this["(state)"](), transform, "new");
  }

  watch(options?: SignalOptions | AbortSignalLike): CancellableIterator<bigint> {
    return watchByPolling(() => ({ value: this.load() }), options);
  }

  /** Atomically adds `delta` and returns the old value. */
  fetchAndAdd(delta: LongInput): bigint {
    const { cells, index } = this["(state)"]();
    return cells.add(index, toLong(delta));
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndFetch(delta: LongInput): bigint {
    const { cells, index } = this["(state)"]();
    const step = toLong(delta);
    return BigInt.asIntN(64, cells.add(index, step) + step);
  }

  /** Atomically adds `delta`. */
  plusAssign(delta: LongInput): void {
    this.fetchAndAdd(delta);
  }

  /** Atomically subtracts `delta`. */
  minusAssign(delta: LongInput): void {
    const { cells, index } = this["(state)"]();
    cells.add(index, BigInt.asIntN(64, -toLong(delta)));
  }

  /** Atomically adds one and returns the old value. */
  fetchAndIncrement(): bigint {
    const { cells, index } = this["(state)"]();
    return cells.add(index, 1n);
  }

  /** Atomically adds one and returns the new value. */
  incrementAndFetch(): bigint {
    return BigInt.asIntN(64, this.fetchAndIncrement() + 1n);
  }

  /** Atomically subtracts one and returns the old value. */
  fetchAndDecrement(): bigint {
    const { cells, index } = this["(state)"]();
    return cells.add(index, -1n);
  }

  /** Atomically subtracts one and returns the new value. */
  decrementAndFetch(): bigint {
    return BigInt.asIntN(64, this.fetchAndDecrement() - 1n);
  }

  /** @internal */
  "(state)"(): Word<bigint> {
    return (#word in this ? this : original(this)).#word;
  }

  /** @internal */
  "(checked)"(value: LongInput): bigint {
    return toLong(value);
  }
}

function updateLong(
  { cells, index }: Word<bigint>,
  transform: (current: bigint) => LongInput,
  returns: UpdateResult,
): bigint {
  requireFunction(transform);
  for (let attempt = 0; ; attempt++) {
    const current = cells.load(index);
    const next = toLong(transform(current));
    if (cells.compareExchange(index, current, next) === current) {
      return returns === "new" ? next : current;
    }
    backOff(attempt);
  }
}
