import type { Path } from "../support/paths.js";
import type { SharedStorage, LocalContents, ValueStorage, StorageRegion } from "./slots.js";

/** What `poll` gives in place of a value. Registered, since two copies of the package may use one queue. */
export const EMPTY: unique symbol = /* @__PURE__ */ Symbol.for("multiplatform-atomics.empty");
export const DRAINED: unique symbol = /* @__PURE__ */ Symbol.for("multiplatform-atomics.drained");

export type OfferResult = "sent" | "full" | "closed";

/** A queue in shared memory. None of its operations waits. */
export interface SharedChannelBuffer<T> {
  readonly region: StorageRegion;
  /** Checks and encodes a value. */
  encode(value: T): unknown;
  offer(encoded: unknown): OfferResult;
  poll(): T | typeof EMPTY | typeof DRAINED;
  close(cause: unknown): void;
  clear(): void;
  size(): number;
  isClosed(): boolean;
  cause(): unknown;
}

/** The values of a `Channel`: a plain ring until `share` moves them. */
export class ChannelBuffer<T> implements ValueStorage {
  shared: SharedChannelBuffer<T> | undefined = undefined;
  readonly shareable: boolean;
  readonly capacity: number;
  #items: (T | undefined)[] = [];
  #head = 0;
  #count = 0;
  #closed = false;
  #cause: unknown;

  constructor(capacity: number, shareable: boolean) {
    this.capacity = capacity;
    this.shareable = shareable;
  }

  /** What to give `offer` beside the value. Throws if the value cannot be sent. */
  encode(value: T): unknown {
    return this.shared?.encode(value);
  }

  offer(value: T, encoded: unknown): OfferResult {
    // There is no parcel if the queue was shared while its sender waited.
    if (this.shared) return this.shared.offer(encoded ?? this.shared.encode(value));
    if (this.#closed) return "closed";
    if (this.#count === this.capacity) return "full";
    this.#items[(this.#head + this.#count++) % this.capacity] = value;
    return "sent";
  }

  poll(): T | typeof EMPTY | typeof DRAINED {
    if (this.shared) return this.shared.poll();
    if (this.#count === 0) return this.#closed ? DRAINED : EMPTY;
    const value = this.#items[this.#head] as T;
    this.#items[this.#head] = undefined;
    this.#count--;
    // Starting over when it is empty keeps the array as short as the queue has ever been long.
    this.#head = this.#count === 0 ? 0 : (this.#head + 1) % this.capacity;
    return value;
  }

  close(cause: unknown): void {
    if (this.shared) this.shared.close(cause);
    else if (!this.#closed) {
      this.#closed = true;
      this.#cause = cause;
    }
  }

  /** Drops the values of a queue that is closed. */
  clear(): void {
    this.shared?.clear();
    this.#items = [];
    this.#count = 0;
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
