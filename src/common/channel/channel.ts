import { Atomic, type AtomicType, ExistingParts } from "../core/atomic.js";
import { refuseNumber } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { ValueStorage } from "../core/storage.js";
import { newSyncParts } from "../locks/local-state.js";
import { type AsyncLimits, readLimits, type WaitOptions } from "../waiting/options.js";
import { type ChannelBuffer, EMPTY } from "./channel-buffer.js";
import { iterateAsync } from "./channel-iterator.js";
import { LocalBuffer } from "./local-buffer.js";
import { type ChannelParts, RawChannel } from "./raw-channel.js";

/** This is also the largest size of an AtomicArray. */
const MAX_CAPACITY = 16_777_216;

function newParts<T>(capacity: number): ChannelParts<T> {
  const isBounded = Number.isInteger(capacity) && capacity >= 1 && capacity <= MAX_CAPACITY;
  if (!isBounded && capacity !== Infinity)
    refuseNumber(capacity, `an integer capacity from 1 to ${MAX_CAPACITY}, or Infinity`);
  return {
    ...newSyncParts(0),
    storage: new ValueStorage<ChannelBuffer<T>>(new LocalBuffer<T>(capacity)),
  };
}

/**
 * A first-in, first-out queue between any number of senders and receivers. Once shared, it
 * carries what a shared reference can, and receivers get copies.
 *
 * @example
 * const paths = new Channel<string>(64);
 * await paths.sendAsync("a.txt");
 * paths.close();
 * for await (const path of paths) {
 *   path; // "a.txt"
 * }
 */
export class Channel<T> extends Atomic {
  /** @internal */
  static readonly "(type)": AtomicType<Channel<unknown>, ChannelParts<unknown>> = {
    kind: "Channel",
    partsOf: (channel) => channel["(state)"]().parts,
    read(channel) {
      const { buffer } = channel["(state)"]();
      return `${buffer.size()} of ${buffer.capacity}${buffer.isClosed() ? ", closed" : ""}`;
    },
    pathToSlot: (index) => ` (item ${index} of the channel)`,
  };

  readonly #raw: RawChannel<T>;

  /** Has room for `capacity` values, from 1 to 2^24. With `Infinity`, a send never waits. */
  constructor(capacity: number);
  constructor(capacity: number | ExistingParts<ChannelParts<T>>, ...extra: []) {
    refuseOptions(extra);
    super();
    this.#raw = new RawChannel(
      capacity instanceof ExistingParts ? capacity.parts : newParts<T>(capacity),
    );
  }

  /** How many values it has room for. */
  get capacity(): number {
    return this["(state)"]().buffer.capacity;
  }

  /** How many values are in it now. */
  get size(): number {
    return this["(state)"]().buffer.size();
  }

  /** Whether it has been closed. There may still be values to receive. */
  get isClosed(): boolean {
    return this["(state)"]().buffer.isClosed();
  }

  /** Sends if there is room, and returns whether there was. Never blocks. Throws a `ChannelClosedError` once it is closed. */
  trySend(value: T, ...extra: []): boolean {
    refuseOptions(extra);
    return this["(state)"]().trySend(value);
  }

  /** Blocks until there is room. Throws a `TimeoutError` or a `ChannelClosedError`, and has then sent nothing. */
  send(value: T, options?: WaitOptions): void {
    this["(state)"]().send(value, options);
  }

  /**
   * Like `send`, but it does not block, so any thread may call it. One thread's values are sent in the
   * order of its calls.
   */
  async sendAsync(value: T, options?: AsyncLimits): Promise<void> {
    const pending = this["(state)"]().sendAsync(value, readLimits(options));
    if (pending) await pending;
  }

  /**
   * Takes the oldest value, or returns `undefined` if there is none. Never blocks. Throws a
   * `ChannelClosedError` once the channel is closed and drained.
   */
  tryReceive(...extra: []): { value: T } | undefined {
    refuseOptions(extra);
    const raw = this["(state)"]();
    const result = raw.tryReceive();
    return result === EMPTY ? undefined : { value: raw.valueOrThrow(result) };
  }

  /** Blocks until there is a value. Throws a `TimeoutError`, or a `ChannelClosedError` once it is closed and drained. */
  receive(options?: WaitOptions): T {
    const raw = this["(state)"]();
    return raw.valueOrThrow(raw.receive(options));
  }

  /**
   * Like `receive`, but it does not block, so any thread may call it. One thread's callers are served
   * in the order of their calls.
   */
  async receiveAsync(options?: AsyncLimits): Promise<T> {
    const raw = this["(state)"]();
    const { result } = await raw.receiveAsync(readLimits(options));
    return raw.valueOrThrow(result);
  }

  /**
   * Makes all further sends throw. The values in the channel can still be received. Only the first call
   * counts. Never blocks.
   */
  close(cause?: unknown, ...extra: []): void {
    refuseOptions(extra);
    this["(state)"]().close(cause);
  }

  /** Closes the channel and drops the values in it, for a receiver that wants no more. Never blocks. */
  cancel(cause?: unknown, ...extra: []): void {
    refuseOptions(extra);
    this["(state)"]().cancel(cause);
  }

  /**
   * Receives values, blocking for each, until the channel is closed and drained. Then throws if it was
   * closed with a cause.
   */
  *[Symbol.iterator](): IterableIterator<T> {
    const raw = this["(state)"]();
    for (;;) {
      const result = raw.receive();
      if (raw.isCleanEnd(result)) return;
      yield raw.valueOrThrow(result);
    }
  }

  /**
   * Like the blocking iterator, for any thread. Leaving the loop takes no further value, and leaves the
   * channel open.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return iterateAsync(this["(state)"]());
  }

  /** @internal */
  "(state)"(): RawChannel<T> {
    return (#raw in this ? this : original(this)).#raw;
  }
}
