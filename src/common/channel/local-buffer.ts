import type { LocalForm } from "../core/storage.js";
import {
  type ChannelBuffer,
  type ChannelContents,
  DRAINED,
  EMPTY,
  type OfferResult,
  type PollResult,
} from "./channel-buffer.js";

/** The values of a channel that has not been shared, in a plain array that is used as a ring. */
export class LocalBuffer<T> implements ChannelBuffer<T>, LocalForm {
  readonly capacity: number;
  changes = 0;
  #items: (T | undefined)[] = [];
  #head = 0;
  #count = 0;
  #isClosed = false;
  #cause: unknown;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  contents(): ChannelContents {
    const { capacity } = this;
    const values = Array.from(
      { length: this.#count },
      (_, index) => this.#items[(this.#head + index) % capacity],
    );
    return { kind: "channel", values, capacity, isClosed: this.#isClosed, cause: this.#cause };
  }

  prepare(value: T): T {
    return value;
  }

  snapshot(value: T): T {
    return value;
  }

  offer(value: T): OfferResult {
    if (this.#isClosed) return "closed";
    if (this.#count === this.capacity) return "full";
    this.#items[(this.#head + this.#count++) % this.capacity] = value;
    this.changes++;
    return "sent";
  }

  poll(): PollResult<T> {
    if (this.#count === 0) return this.#isClosed ? DRAINED : EMPTY;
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
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#cause = cause;
    this.changes++;
  }

  clear(): void {
    this.#items = [];
    this.#count = 0;
    this.changes++;
  }

  size(): number {
    return this.#count;
  }

  isClosed(): boolean {
    return this.#isClosed;
  }

  cause(): unknown {
    return this.#cause;
  }
}
