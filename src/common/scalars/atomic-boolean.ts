import { Atomic, type AtomicType, Existing, takeParts } from "../atomic.js";
import type { WaitResult } from "../memory/backend.js";
import { newWord, type Word } from "../memory/word.js";
import { toBoolean } from "../support/checks.js";
import { original } from "../support/original.js";
import { ring } from "../waiting/bell.js";
import type { AbortSignalLike, AsyncWaitOptions, WaitOptions } from "../waiting/options.js";
import type { AtomicValue, Waitable } from "./operations.js";
import { retryUpdate } from "./retry.js";
import { waitOn, waitOnAsync } from "./wait.js";

function toBit(value: boolean): number {
  return toBoolean(value) ? 1 : 0;
}

/**
 * An atomic flag.
 *
 * @example
 * const started = new AtomicBoolean();
 * started.compareAndSet(false, true); // true, in one thread only
 */
export class AtomicBoolean extends Atomic implements AtomicValue<boolean>, Waitable<boolean> {
  /** @internal */
  static readonly "(type)": AtomicType<AtomicBoolean, Word<number>> = {
    kind: "AtomicBoolean",
    partsOf: (atomic) => (#word in atomic ? atomic : original(atomic)).#word,
    read: (atomic) => atomic.load(),
  };

  readonly #word = takeParts<Word<number>>();
  readonly #cells = this.#word.cells;
  readonly #index = this.#word.index;

  /** Starts at `value`, or at `false`. */
  constructor(value?: boolean);
  constructor(value: boolean | Existing<Word<number>> = false) {
    super(value instanceof Existing ? value.parts : newWord("int32", toBit(value)));
  }

  load(): boolean {
    const self = #cells in this ? this : original(this);
    return self.#cells.load(self.#index) !== 0;
  }

  store(value: boolean): void {
    const self = #cells in this ? this : original(this);
    self.#cells.store(self.#index, toBit(value));
  }

  exchange(value: boolean): boolean {
    const self = #cells in this ? this : original(this);
    return self.#cells.exchange(self.#index, toBit(value)) !== 0;
  }

  compareAndSet(expected: boolean, value: boolean): boolean {
    return this.compareAndExchange(expected, value) === expected;
  }

  compareAndExchange(expected: boolean, value: boolean): boolean {
    const self = #cells in this ? this : original(this);
    return self.#cells.compareExchange(self.#index, toBit(expected), toBit(value)) !== 0;
  }

  update(transform: (current: boolean) => boolean): void {
    retryUpdate(this, transform, "old");
  }

  fetchAndUpdate(transform: (current: boolean) => boolean): boolean {
    return retryUpdate(this, transform, "old");
  }

  updateAndFetch(transform: (current: boolean) => boolean): boolean {
    return retryUpdate(this, transform, "new");
  }

  wait(expected: boolean, options?: WaitOptions): WaitResult {
    return waitOn((#word in this ? this : original(this)).#word, toBit(expected), options);
  }

  async waitAsync(
    expected: boolean,
    options?: AsyncWaitOptions | AbortSignalLike,
  ): Promise<WaitResult> {
    return waitOnAsync(
      (#word in this ? this : original(this)).#word,
      Number,
      toBit(expected),
      options,
    );
  }

  notify(count = Infinity): number {
    return ring((#word in this ? this : original(this)).#word, Number, count);
  }
}
