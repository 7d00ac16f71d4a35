import { DRAINED, EMPTY, type Queue } from "../memory/channel-buffer.js";
import { isError } from "../support/object-kinds.js";
import { printSafely, textOf } from "../support/printing.js";
import { ChannelClosedError } from "../waiting/errors.js";
import { Gate } from "../waiting/event-count.js";
import type { Line } from "../waiting/wait-queue.js";
import { current, type Station } from "./local-state.js";

export interface ChannelParts<T> extends Station {
  readonly slots: Queue<T>;
}

export type Taken<T> = T | typeof EMPTY | typeof DRAINED;

/** A queue, with a gate and a line for those who wait for a value, and the same for those who wait for room. */
export class ChannelEnds<T> {
  readonly parts: ChannelParts<T>;
  readonly queue: Queue<T>;
  readonly values: Gate;
  readonly room: Gate;

  constructor(parts: ChannelParts<T>) {
    this.parts = parts;
    this.queue = parts.slots;
    this.values = new Gate(parts.cells, parts.index);
    this.room = new Gate(parts.cells, parts.index + 2);
  }

  get senders(): Line {
    return current(this.parts.holder).line;
  }

  get receivers(): Line {
    return current(this.parts.holder).secondLine;
  }

  offer(value: T, parcel: unknown): boolean {
    const offer = this.queue.offer(value, parcel);
    if (offer === "sent") this.values.open();
    else if (offer === "closed") throw this.closedError();
    return offer === "sent";
  }

  poll(): Taken<T> {
    const taken = this.queue.poll();
    if (taken !== EMPTY && taken !== DRAINED) this.room.open();
    return taken;
  }

  close(cause: unknown): void {
    this.senders.catchUp();
    this.queue.close(cause);
    this.values.open();
    this.room.open();
  }

  closedError(): ChannelClosedError {
    const cause = this.queue.cause();
    if (cause === undefined) return new ChannelClosedError("The channel is closed");
    const why = printSafely(this, () => (isError(cause) && textOf(cause.message)) || textOf(cause));
    return new ChannelClosedError(`The channel is closed: ${why}`, { cause });
  }

  /** Whether this ends a loop over the channel without an error. */
  isCleanEnd(taken: Taken<T>): boolean {
    return taken === DRAINED && this.queue.cause() === undefined;
  }

  /** The value that was taken, unless the channel is drained. */
  unwrap(taken: Taken<T>): T {
    if (taken === DRAINED) throw this.closedError();
    return taken as T;
  }
}
