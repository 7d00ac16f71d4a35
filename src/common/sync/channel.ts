import { Atomic, type AtomicType, Existing } from "../atomic.js";
import { currentBackend } from "../memory/current-backend.js";
import { EMPTY, Queue } from "../memory/channel-buffer.js";
import { toCount } from "../support/checks.js";
import { original } from "../support/original.js";
import { breathIfDue } from "../waiting/yield.js";
import { type AsyncLimits, readLimits, type WaitOptions } from "../waiting/options.js";
import { timeToBlock } from "../waiting/operation.js";
import { reach, reachAsync } from "../waiting/blocking-wait.js";
import { ChannelEnds, type ChannelParts, type Taken } from "./raw-channel.js";
import { iterateAsync } from "./channel-iterator.js";
import { Receiving, Sending, takeAsync } from "./channel-waits.js";
import { newStation } from "./local-state.js";

/** As many as an AtomicArray. */
const MAX_CAPACITY = 16_777_216;

function newParts<T>(capacity: number): ChannelParts<T> {
  toCount(capacity, "capacity", MAX_CAPACITY, 1);
  return { ...newStation(0), slots: new Queue<T>(capacity, currentBackend().shared) };
}

/**
 * A bounded first-in, first-out queue between any number of senders and receivers. Once shared, it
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
      const { queue } = channel["(state)"]();
      return `${queue.size()} of ${queue.capacity}${queue.isClosed() ? ", closed" : ""}`;
    },
    stepToSlot: (index) => ` (item ${index} of the channel)`,
  };

  readonly #ends: ChannelEnds<T>;

  /** Has room for `capacity` values, from 1 to 2^24. */
  constructor(capacity: number);
  constructor(capacity: number | Existing<ChannelParts<T>>) {
    super();
    this.#ends = new ChannelEnds(
      capacity instanceof Existing ? capacity.parts : newParts<T>(capacity),
    );
  }

  /** How many values it has room for. */
  get capacity(): number {
    return this["(state)"]().queue.capacity;
  }

  /** How many values are in it now. */
  get size(): number {
    return this["(state)"]().queue.size();
  }

  /** Whether it has been closed. There may still be values to receive. */
  get isClosed(): boolean {
    return this["(state)"]().queue.isClosed();
  }

  /** Sends if there is room, and says whether there was. Never blocks. Throws a `ChannelClosedError` once it is closed. */
  trySend(value: T): boolean {
    const ends = this["(state)"]();
    ends.senders.catchUp();
    return ends.offer(value, ends.queue.wrap(value));
  }

  /** Blocks until there is room. Throws a `TimeoutError` or a `ChannelClosedError`, and has then sent nothing. */
  send(value: T, options?: WaitOptions): void {
    const ends = this["(state)"]();
    const timeout = timeToBlock(ends.parts.cells, "send", options);
    const parcel = ends.queue.wrap(value);
    ends.senders.catchUp();
    if (!ends.offer(value, parcel)) reach(new Sending(ends, value, parcel), timeout, "send");
  }

  /** `send` for every thread. One thread's values go in the order of its calls. */
  async sendAsync(value: T, options?: AsyncLimits): Promise<void> {
    const ends = this["(state)"]();
    const limits = readLimits(options);
    const parcel = ends.queue.wrap(value);
    const line = ends.senders;
    const breath = breathIfDue();
    if (breath || line.first || !ends.offer(value, parcel)) {
      await reachAsync([{ line, goal: new Sending(ends, value, parcel) }], limits, breath);
    }
  }

  /** The oldest value, or `undefined` if there is none. Never blocks. Throws a `ChannelClosedError` once it is closed and drained. */
  tryReceive(): { value: T } | undefined {
    const ends = this["(state)"]();
    ends.receivers.catchUp();
    const taken = ends.poll();
    return taken === EMPTY ? undefined : { value: ends.unwrap(taken) };
  }

  /** Blocks until there is a value. Throws a `TimeoutError`, or a `ChannelClosedError` once it is closed and drained. */
  receive(options?: WaitOptions): T {
    const ends = this["(state)"]();
    return ends.unwrap(take(ends, options));
  }

  /** `receive` for every thread. One thread's callers are served in the order they asked. */
  async receiveAsync(options?: AsyncLimits): Promise<T> {
    const ends = this["(state)"]();
    const { taken } = await takeAsync(ends, readLimits(options));
    return ends.unwrap(taken);
  }

  /** Refuses all further values; those in it can still be received. Only the first call counts. Never blocks. */
  close(cause?: unknown): void {
    this["(state)"]().close(cause);
  }

  /** For a receiver that has had enough: closes it, and drops and frees the values in it. Never blocks. */
  cancel(cause?: unknown): void {
    const ends = this["(state)"]();
    ends.receivers.catchUp();
    ends.close(cause);
    ends.queue.clear();
  }

  /** Receives, blocking, until it is closed and drained. Then throws if it was closed with a cause. */
  *[Symbol.iterator](): IterableIterator<T> {
    const ends = this["(state)"]();
    for (;;) {
      const taken = take(ends);
      if (ends.isCleanEnd(taken)) return;
      yield ends.unwrap(taken);
    }
  }

  /** The same for every thread. Ending the iterator takes nothing more, and leaves the channel open. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return iterateAsync(this["(state)"]());
  }

  /** @internal */
  "(state)"(): ChannelEnds<T> {
    return (#ends in this ? this : original(this)).#ends;
  }
}

function take<T>(ends: ChannelEnds<T>, options?: WaitOptions): Taken<T> {
  const timeout = timeToBlock(ends.parts.cells, "receive", options);
  ends.receivers.catchUp();
  const ready = ends.poll();
  if (ready !== EMPTY) return ready;
  const need = new Receiving(ends);
  reach(need, timeout, "receive");
  return need.taken;
}
