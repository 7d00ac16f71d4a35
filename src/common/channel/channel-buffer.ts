import type { Path } from "../core/paths.js";
import type { LocalContents, SharedStorage, StorageRegion, ValueStorage } from "../reference/slots.js";

/**
 * `poll` returns one of these two in place of a value: EMPTY if there is none yet, and DRAINED if the
 * channel is closed and none is left. They are registered symbols, since two copies of the package may
 * use one channel.
 */
export const EMPTY: unique symbol = /* @__PURE__ */ Symbol.for("multiplatform-atomics.empty");
export const DRAINED: unique symbol = /* @__PURE__ */ Symbol.for("multiplatform-atomics.drained");

export type OfferResult = "sent" | "full" | "closed";

/**
 * A channel's values in shared memory. `shared-memory/references/ring-buffer.ts` implements it. No
 * method waits.
 */
export interface SharedChannelBuffer<T> {
  readonly region: StorageRegion;
  /** Checks and encodes a value. */
  prepare(value: T): unknown;
  /** Replaces the result of `prepare` with one that stays the same whatever happens to the value. */
  snapshot(prepared: unknown): unknown;
  /** A value that has been sent must not be offered again. */
  offer(prepared: unknown): OfferResult;
  poll(): T | typeof EMPTY | typeof DRAINED;
  close(cause: unknown): void;
  clear(): void;
  size(): number;
  isClosed(): boolean;
  cause(): unknown;
}

/**
 * The values of a `Channel`. They are in a plain array, used as a ring, until the channel is first
 * shared. `sharing/storage-transfer.ts` then copies them to a `RingBuffer` and passes that to `moveTo`, and
 * from then on every method forwards to it.
 */
export class ChannelBuffer<T> implements ValueStorage {
  shared: SharedChannelBuffer<T> | undefined = undefined;
  readonly isOnSharedBackend: boolean;
  readonly capacity: number;
  changes = 0;
  #items: (T | undefined)[] = [];
  #head = 0;
  #count = 0;
  #closed = false;
  #cause: unknown;

  constructor(capacity: number, isOnSharedBackend: boolean) {
    this.capacity = capacity;
    this.isOnSharedBackend = isOnSharedBackend;
  }

  /**
   * Encodes a value for `offer`, once however often that is retried. Throws if the value cannot be
   * shared. Returns `undefined` while the channel is not shared, since the value itself is then kept.
   */
  prepare(value: T): unknown {
    return this.shared?.prepare(value);
  }

  /** Call this if the user's code may run between `prepare` and `offer`. */
  snapshot(prepared: unknown): unknown {
    return prepared === undefined ? undefined : this.shared?.snapshot(prepared);
  }

  offer(value: T, prepared: unknown): OfferResult {
    // `prepared` is missing if the channel was shared while this sender waited.
    if (this.shared) return this.shared.offer(prepared ?? this.shared.prepare(value));
    if (this.#closed) return "closed";
    if (this.#count === this.capacity) return "full";
    this.#items[(this.#head + this.#count++) % this.capacity] = value;
    this.changes++;
    return "sent";
  }

  poll(): T | typeof EMPTY | typeof DRAINED {
    if (this.shared) return this.shared.poll();
    if (this.#count === 0) return this.#closed ? DRAINED : EMPTY;
    const value = this.#items[this.#head] as T;
    this.#items[this.#head] = undefined;
    this.#count--;
    this.changes++;
    // An empty ring starts again at index 0, so the array grows only to the most values that it has
    // held at once.
    this.#head = this.#count === 0 ? 0 : (this.#head + 1) % this.capacity;
    return value;
  }

  close(cause: unknown): void {
    if (this.shared) this.shared.close(cause);
    else if (!this.#closed) {
      this.#closed = true;
      this.#cause = cause;
      this.changes++;
    }
  }

  /** Drops the values. The channel must be closed. */
  clear(): void {
    this.shared?.clear();
    this.#items = [];
    this.#count = 0;
    this.changes++;
  }

  size(): number {
    return this.shared ? this.shared.size() : this.#count;
  }

  isClosed(): boolean {
    return this.shared ? this.shared.isClosed() : this.#closed;
  }

  cause(): unknown {
    return this.shared ? this.shared.cause() : this.#cause;
  }

  contents(pathOf: (index: number) => Path): LocalContents {
    const values = Array.from(
      { length: this.#count },
      (_, index) => this.#items[(this.#head + index) % this.capacity],
    );
    return {
      values,
      pathOf,
      channel: { capacity: this.capacity, closed: this.#closed, cause: this.#cause },
    };
  }

  moveTo(shared: SharedStorage): void {
    this.shared = shared as SharedChannelBuffer<T>;
    this.#items = [];
    this.#cause = undefined;
  }
}
