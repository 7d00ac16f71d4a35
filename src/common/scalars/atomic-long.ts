import { Atomic, type AtomicType, Existing, takeParts } from "../atomic.js";
import type { WaitResult, Wanted } from "../memory/backend.js";
import { viewAs, viewCells } from "../memory/view.js";
import { newWord, type Word, wordAt } from "../memory/word.js";
import { backOff } from "../support/backoff.js";
import { type LongInput, requireFunction, toLong } from "../support/checks.js";
import { original } from "../support/original.js";
import { ring } from "../waiting/bell.js";
import type { AbortSignalLike, AsyncWaitOptions, WaitOptions } from "../waiting/options.js";
import type { AtomicValue, Integral, Waitable } from "./operations.js";
import { fetchAndClamp } from "./retry.js";
import { waitOn, waitOnAsync } from "./wait.js";

/**
 * An atomic 64-bit signed integer. It takes a bigint or a safe integer and returns a bigint. Its
 * arithmetic wraps on overflow.
 *
 * @example
 * const bytes = new AtomicLong();
 * bytes.addAndFetch(2 ** 40); // 1099511627776n
 */
export class AtomicLong
  extends Atomic
  implements AtomicValue<bigint>, Integral<bigint>, Waitable<bigint>
{
  /** @internal */
  static readonly "(type)": AtomicType<AtomicLong, Word<bigint>> = {
    kind: "AtomicLong",
    partsOf: (atomic) => (#word in atomic ? atomic : original(atomic)).#word,
    read: (atomic) => atomic.load(),
  };

  readonly #word = takeParts<Word<bigint>>();
  readonly #cells = this.#word.cells;
  readonly #index = this.#word.index;

  /** Starts at `value`, or at zero. */
  constructor(value?: LongInput);
  constructor(value: LongInput | Existing<Word<bigint>> = 0n) {
    super(value instanceof Existing ? value.parts : newWord("int64", toLong(value)));
  }

  /** An atomic on 8 bytes of your own memory. `byteOffset` is a multiple of 8. */
  static view(buffer: ArrayBufferLike, byteOffset = 0): AtomicLong {
    return viewAs(this, wordAt(viewCells("int64", buffer, byteOffset, 1), 0));
  }

  load(): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.load(self.#index);
  }

  store(value: LongInput): void {
    const self = #cells in this ? this : original(this);
    self.#cells.store(self.#index, toLong(value));
  }

  exchange(value: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.exchange(self.#index, toLong(value));
  }

  compareAndSet(expected: LongInput, value: LongInput): boolean {
    const self = #cells in this ? this : original(this);
    const wanted = toLong(expected);
    return self.#cells.compareExchange(self.#index, wanted, toLong(value)) === wanted;
  }

  compareAndExchange(expected: LongInput, value: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.compareExchange(self.#index, toLong(expected), toLong(value));
  }

  update(transform: (current: bigint) => LongInput): void {
    (#cells in this ? this : original(this)).#update(transform, "old");
  }

  fetchAndUpdate(transform: (current: bigint) => LongInput): bigint {
    return (#cells in this ? this : original(this)).#update(transform, "old");
  }

  updateAndFetch(transform: (current: bigint) => LongInput): bigint {
    return (#cells in this ? this : original(this)).#update(transform, "new");
  }

  fetchAndAdd(delta: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#index, toLong(delta));
  }

  addAndFetch(delta: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    const step = toLong(delta);
    return BigInt.asIntN(64, self.#cells.add(self.#index, step) + step);
  }

  plusAssign(delta: LongInput): void {
    this.fetchAndAdd(delta);
  }

  minusAssign(delta: LongInput): void {
    const self = #cells in this ? this : original(this);
    self.#cells.add(self.#index, BigInt.asIntN(64, -toLong(delta)));
  }

  fetchAndIncrement(): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#index, 1n);
  }

  incrementAndFetch(): bigint {
    return BigInt.asIntN(64, this.fetchAndIncrement() + 1n);
  }

  fetchAndDecrement(): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.add(self.#index, -1n);
  }

  decrementAndFetch(): bigint {
    return BigInt.asIntN(64, this.fetchAndDecrement() - 1n);
  }

  fetchAndAnd(mask: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.and(self.#index, toLong(mask));
  }

  fetchAndOr(mask: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.or(self.#index, toLong(mask));
  }

  fetchAndXor(mask: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return self.#cells.xor(self.#index, toLong(mask));
  }

  fetchAndMax(bound: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return fetchAndClamp(self.#cells, self.#index, toLong(bound), "max");
  }

  fetchAndMin(bound: LongInput): bigint {
    const self = #cells in this ? this : original(this);
    return fetchAndClamp(self.#cells, self.#index, toLong(bound), "min");
  }

  wait(expected: LongInput, options?: WaitOptions): WaitResult {
    return waitOn((#word in this ? this : original(this)).#word, toLong(expected), options);
  }

  async waitAsync(
    expected: LongInput,
    options?: AsyncWaitOptions | AbortSignalLike,
  ): Promise<WaitResult> {
    return waitOnAsync(
      (#word in this ? this : original(this)).#word,
      BigInt,
      toLong(expected),
      options,
    );
  }

  notify(count = Infinity): number {
    return ring((#word in this ? this : original(this)).#word, BigInt, count);
  }

  // Not `retryUpdate`, whose calls serve every type and are slow for each.
  #update(transform: (current: bigint) => LongInput, wanted: Wanted): bigint {
    requireFunction(transform);
    for (let attempt = 0; ; attempt++) {
      const current = this.#cells.load(this.#index);
      const next = toLong(transform(current));
      if (this.#cells.compareExchange(this.#index, current, next) === current) {
        return wanted === "new" ? next : current;
      }
      backOff(attempt);
    }
  }
}
