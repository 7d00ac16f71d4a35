import type { LocalForm } from "../core/storage.js";
import {
  type ChannelBuffer,
  type ChannelContents,
  DRAINED,
  EMPTY,
  type OfferResult,
  type PollResult,
} from "./channel-buffer.js";

/** Dropping fewer places than this from the array's start is not worth a copy. */
const MIN_DROPPED = 64;

/** The values of a channel that has not been shared, in a plain array from `#head` on. */
export class LocalBuffer<T> implements ChannelBuffer<T>, LocalForm {
  readonly capacity: number;
  changes = 0;
  #items: (T | undefined)[] = [];
  #head = 0;
  #isClosed = false;
  #cause: unknown;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  contents(): ChannelContents {
    const { capacity } = this;
    const values = this.#items.slice(this.#head);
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
    if (this.size() === this.capacity) return "full";
    this.#items.push(value);
    this.changes++;
    return "sent";
  }

  poll(): PollResult<T> {
    if (this.size() === 0) return this.#isClosed ? DRAINED : EMPTY;
    const value = this.#items[this.#head] as T;
    this.#items[this.#head++] = undefined;
    this.changes++;
    if (this.#head >= Math.max(this.size(), MIN_DROPPED)) {
      this.#items = this.#items.slice(this.#head);
      this.#head = 0;
    }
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
    this.#head = 0;
    this.changes++;
  }

  size(): number {
    return this.#items.length - this.#head;
  }

  isClosed(): boolean {
    return this.#isClosed;
  }

  cause(): unknown {
    return this.#cause;
  }
}
