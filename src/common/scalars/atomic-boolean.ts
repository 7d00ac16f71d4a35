import { ExistingParts } from "../core/atomic.js";
import { toBoolean } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { newWord, type Word } from "../core/word.js";
import type { CancellableIterator } from "../waiting/cancellable-iterator.js";
import type { AbortSignalLike, SignalOptions } from "../waiting/options.js";
import { watchByPolling } from "../watch/local-watch.js";
import type { Watchable } from "../watch/watchable.js";
import { type AtomicValue, scalarType } from "./operations.js";
import { retryUpdate } from "./retry.js";
import { Waitable } from "./waitable.js";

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
export class AtomicBoolean
  extends Waitable<number, boolean>
  implements AtomicValue<boolean>, Watchable<boolean>
{
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ scalarType("AtomicBoolean");

  readonly #word: Word<number>;

  /** Starts at `value`, or at `false`. */
  constructor(value?: boolean);
  constructor(value: boolean | ExistingParts<Word<number>> = false, ...extra: []) {
    refuseOptions(extra);
    super();
    this.#word = value instanceof ExistingParts ? value.parts : newWord("int32", toBit(value));
  }

  load(): boolean {
    const { cells, index } = this["(state)"]();
    return cells.load(index) !== 0;
  }

  store(value: boolean): void {
    const { cells, index } = this["(state)"]();
    cells.store(index, toBit(value));
  }

  exchange(value: boolean): boolean {
    const { cells, index } = this["(state)"]();
    return cells.exchange(index, toBit(value)) !== 0;
  }

  compareAndSet(expected: boolean, value: boolean): boolean {
    return this.compareAndExchange(expected, value) === expected;
  }

  compareAndExchange(expected: boolean, value: boolean): boolean {
    const { cells, index } = this["(state)"]();
    return cells.compareExchange(index, toBit(expected), toBit(value)) !== 0;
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

  watch(options?: SignalOptions | AbortSignalLike): CancellableIterator<boolean> {
    return watchByPolling(() => ({ value: this.load() }), options);
  }

  /** @internal */
  "(state)"(): Word<number> {
    return (#word in this ? this : original(this)).#word;
  }

  /** @internal */
  "(checked)"(value: boolean): number {
    return toBit(value);
  }
}
