import { isError } from "../core/object-kinds.js";
import { printSafely, textOf } from "../core/printing.js";
import type { ValueStorage } from "../core/storage.js";
import { yieldIfDue } from "../host/yield.js";
import { currentState, type SyncParts } from "../locks/local-state.js";
import { awaitAnyOrThrow } from "../waiting/async-wait.js";
import { blockOrThrow, readBlockingTimeout } from "../waiting/blocking-wait.js";
import { ChannelClosedError } from "../waiting/errors.js";
import { EVENT_COUNT_CELLS, EventCount } from "../waiting/event-count.js";
import type { ResourceOperation } from "../waiting/operation.js";
import { readTimeout, type WaitLimits, type WaitOptions } from "../waiting/options.js";
import type { WaitQueue } from "../waiting/wait-queue.js";
import { type ChannelBuffer, DRAINED, EMPTY, type PollResult } from "./channel-buffer.js";

/** After the two event counts comes a cell that is 1 once the channel has been cancelled. */
const CANCELLED = 4;

export interface ChannelParts<T> extends SyncParts {
  /** The buffer. `share` looks for arbitrary values under this name, in every type. */
  readonly storage: ValueStorage<ChannelBuffer<T>>;
}

/**
 * The algorithm of a Channel. The buffer holds the values and never waits. This adds the waiting: senders
 * sleep on `notFull` and receivers on `notEmpty`, and each successful operation wakes the other side.
 */
export class RawChannel<T> {
  readonly parts: ChannelParts<T>;
  readonly notEmpty: EventCount;
  readonly notFull: EventCount;

  constructor(parts: ChannelParts<T>) {
    this.parts = parts;
    this.notEmpty = new EventCount(parts.cells, parts.index);
    this.notFull = new EventCount(parts.cells, parts.index + EVENT_COUNT_CELLS);
  }

  get buffer(): ChannelBuffer<T> {
    return this.parts.storage.form;
  }

  /** This thread's pending calls of `sendAsync`. They use the queue that a lock has for its writers. */
  get senders(): WaitQueue {
    return currentState(this.parts.localState).waiters;
  }

  /** This thread's pending async receives, selects and iterators. */
  get receivers(): WaitQueue {
    return currentState(this.parts.localState).readers;
  }

  trySend(value: T): boolean {
    this.senders.completeYieldingWaiters();
    return this.offer(this.buffer.prepare(value));
  }

  send(value: T, options: WaitOptions | undefined): void {
    // A send that never waits is allowed on a page's main thread too.
    const timeout =
      this.buffer.capacity === Infinity
        ? readTimeout(options)
        : readBlockingTimeout(this.parts.cells, "send", options);
    this.senders.completeYieldingWaiters();
    const prepared = this.buffer.prepare(value);
    if (this.offer(prepared)) return;
    blockOrThrow(new SendOperation(this, value, prepared), timeout, "send");
  }

  /** Returns `undefined` if the value was sent at once, and otherwise a promise to wait for. */
  sendAsync(value: T, limits: WaitLimits): Promise<unknown> | undefined {
    const prepared = this.buffer.prepare(value);
    const queue = this.senders;
    const yielding = yieldIfDue();
    if (!yielding && !queue.first && this.offer(prepared)) return undefined;
    const operation = new SendOperation(this, value, this.buffer.snapshot(prepared));
    return awaitAnyOrThrow([{ queue, operation }], limits, yielding);
  }

  tryReceive(): PollResult<T> {
    this.receivers.completeYieldingWaiters();
    return this.poll();
  }

  receive(options?: WaitOptions): PollResult<T> {
    const timeout = readBlockingTimeout(this.parts.cells, "receive", options);
    const result = this.tryReceive();
    if (result !== EMPTY) return result;
    const operation = new ReceiveOperation(this);
    blockOrThrow(operation, timeout, "receive");
    return operation.result;
  }

  /** The result comes inside an object, since a value that is itself a promise would be awaited. */
  receiveAsync(limits: WaitLimits): Promise<{ result: PollResult<T> }> {
    const queue = this.receivers;
    const yielding = yieldIfDue();
    const result = yielding || queue.first ? EMPTY : this.poll();
    if (result !== EMPTY) return Promise.resolve({ result });
    return awaitAnyOrThrow([{ queue, operation: new ReceiveOperation(this) }], limits, yielding);
  }

  close(cause: unknown): void {
    this.senders.completeYieldingWaiters();
    this.buffer.close(cause);
    this.notEmpty.notifyAll();
    this.notFull.notifyAll();
  }

  cancel(cause: unknown): void {
    this.receivers.completeYieldingWaiters();
    this.close(cause);
    this.parts.cells.store(this.parts.index + CANCELLED, 1);
    this.buffer.clear();
  }

  /** Adds a prepared value if there is room, and returns whether there was. Throws if the channel is closed. */
  offer(prepared: unknown): boolean {
    const result = this.buffer.offer(prepared);
    if (result === "sent") this.notEmpty.notifyAll();
    else if (result === "closed") throw this.closedError();
    return result === "sent";
  }

  /** Removes the oldest value, if there is one. */
  poll(): PollResult<T> {
    // Dropping a long backlog takes a while, in which receivers help, and do not take values from it.
    if (this.parts.cells.load(this.parts.index + CANCELLED) !== 0) this.buffer.clear();
    const result = this.buffer.poll();
    if (result !== EMPTY && result !== DRAINED) this.notFull.notifyAll();
    return result;
  }

  /** Whether a loop over the channel ends here without an error. */
  isCleanEnd(result: PollResult<T>): boolean {
    return result === DRAINED && this.buffer.cause() === undefined;
  }

  /** Returns the value that was received. Throws if the channel was closed and had none left. */
  valueOrThrow(result: PollResult<T>): T {
    if (result === DRAINED) throw this.closedError();
    return result as T;
  }

  closedError(): ChannelClosedError {
    const cause = this.buffer.cause();
    if (cause === undefined) return new ChannelClosedError("The channel is closed");
    const why = printSafely(this, () => (isError(cause) && textOf(cause.message)) || textOf(cause));
    return new ChannelClosedError(`The channel is closed: ${why}`, { cause });
  }
}

/** A send or a receive that has to wait. */
abstract class ChannelOperation<T> implements ResourceOperation {
  abstract readonly resource: string;
  readonly cells;
  readonly index;
  readonly channel: RawChannel<T>;
  readonly #event: EventCount;

  constructor(channel: RawChannel<T>, event: EventCount) {
    this.cells = event.cells;
    this.index = event.index;
    this.channel = channel;
    this.#event = event;
  }

  /** Another thread may die after it has sent or received a value, and before it has woken this one. */
  get needsRecheck(): boolean {
    return this.channel.parts.storage.form.region !== undefined;
  }

  abstract tryComplete(): boolean;

  completeOrPrepareWait(): number | undefined {
    if (this.tryComplete()) return undefined;
    const sequence = this.#event.prepareWait();
    return this.tryComplete() ? undefined : sequence;
  }
}

class SendOperation<T> extends ChannelOperation<T> {
  readonly resource = "room in the channel";
  readonly #value: T;
  #prepared: unknown;
  #preparedBy: ChannelBuffer<T>;

  constructor(channel: RawChannel<T>, value: T, prepared: unknown) {
    super(channel, channel.notFull);
    this.#value = value;
    this.#prepared = prepared;
    this.#preparedBy = channel.buffer;
  }

  tryComplete(): boolean {
    const { buffer } = this.channel;
    // The channel may have been shared while this sender waited.
    if (buffer !== this.#preparedBy) {
      this.#prepared = buffer.snapshot(buffer.prepare(this.#value));
      this.#preparedBy = buffer;
    }
    return this.channel.offer(this.#prepared);
  }
}

export class ReceiveOperation<T> extends ChannelOperation<T> {
  readonly resource: string = "a value from the channel";
  result: PollResult<T> = EMPTY;

  constructor(channel: RawChannel<T>) {
    super(channel, channel.notEmpty);
  }

  tryComplete(): boolean {
    this.result = this.channel.poll();
    return this.result !== EMPTY;
  }
}
