import { EMPTY } from "../memory/channel-buffer.js";
import { breathIfDue } from "../waiting/yield.js";
import type { Gate } from "../waiting/event-count.js";
import type { Limits } from "../waiting/options.js";
import { type Need, reachAsync } from "../waiting/blocking-wait.js";
import type { ChannelEnds, Taken } from "./raw-channel.js";

/** A wait at one end of a channel. */
abstract class Passage<T> implements Need {
  abstract readonly obstacle: string;
  readonly cells;
  readonly index;
  readonly ends: ChannelEnds<T>;
  readonly #gate: Gate;

  constructor(ends: ChannelEnds<T>, gate: Gate) {
    this.cells = gate.cells;
    this.index = gate.index;
    this.ends = ends;
    this.#gate = gate;
  }

  /** A thread may die between its operation and the wake-up. */
  get needsRecheck(): boolean {
    return this.ends.queue.shared !== undefined;
  }

  abstract tryNow(): boolean;

  attempt(): number | undefined {
    if (this.tryNow()) return undefined;
    const rung = this.#gate.enlist();
    return this.tryNow() ? undefined : rung;
  }
}

export class Sending<T> extends Passage<T> {
  readonly obstacle = "The channel was still full";
  readonly #value: T;
  readonly #parcel: unknown;

  constructor(ends: ChannelEnds<T>, value: T, parcel: unknown) {
    super(ends, ends.room);
    this.#value = value;
    this.#parcel = parcel;
  }

  tryNow(): boolean {
    return this.ends.offer(this.#value, this.#parcel);
  }
}

export class Receiving<T> extends Passage<T> {
  readonly obstacle: string = "The channel was still empty";
  taken: Taken<T> = EMPTY;

  constructor(ends: ChannelEnds<T>) {
    super(ends, ends.values);
  }

  tryNow(): boolean {
    this.taken = this.ends.poll();
    return this.taken !== EMPTY;
  }
}

/** Takes a value in its turn among this thread's receivers. In an object, since it may be a promise. */
export function takeAsync<T>(ends: ChannelEnds<T>, limits: Limits): Promise<{ taken: Taken<T> }> {
  const breath = breathIfDue();
  const taken = breath || ends.receivers.first ? EMPTY : ends.poll();
  if (taken !== EMPTY) return Promise.resolve({ taken });
  return reachAsync([{ line: ends.receivers, goal: new Receiving(ends) }], limits, breath);
}
