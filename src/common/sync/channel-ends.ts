import { DRAINED, EMPTY, type Queue } from "../memory/queue.js";
import { ChannelClosedError } from "../waiting/errors.js";
import { Gate } from "../waiting/gate.js";
import type { Need } from "../waiting/reach.js";
import type { Station } from "./holder.js";

/** A thread that dies between its operation and the wake-up leaves sleepers asleep for this long. */
const RECHECK_MS = 500;

export interface ChannelParts<T> extends Station {
  readonly slots: Queue<T>;
}

export type Taken<T> = T | typeof EMPTY | typeof DRAINED;

/** A queue, with a gate for those who wait for a value and one for those who wait for room. */
export class ChannelEnds<T> {
  readonly parts: ChannelParts<T>;
  // Declared and assigned, so that V8 knows their classes in the channel rows.
  declare readonly queue: Queue<T>;
  declare private readonly values: Gate;
  declare private readonly room: Gate;

  constructor(parts: ChannelParts<T>) {
    this.parts = parts;
    this.queue = parts.slots;
    this.values = new Gate(parts.cells, parts.index);
    this.room = new Gate(parts.cells, parts.index + 2);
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
    this.queue.close(cause);
    this.values.open();
    this.room.open();
  }

  closedError(): ChannelClosedError {
    const cause = this.queue.cause();
    return new ChannelClosedError(
      "The channel is closed",
      cause === undefined ? undefined : { cause },
    );
  }

  /** The value that was taken, unless the channel is drained. */
  unwrap(taken: Taken<T>): T {
    if (taken === DRAINED) throw this.closedError();
    return taken as T;
  }

  sending(value: T, parcel: unknown): Need {
    return this.#needAt(this.room, "The channel was still full", () => this.offer(value, parcel));
  }

  receiving(): Need & { taken: Taken<T> } {
    const tryNow = (): boolean => {
      receipt.taken = this.poll();
      return receipt.taken !== EMPTY;
    };
    const need = this.#needAt(this.values, "The channel was still empty", tryNow);
    const receipt = Object.assign(need, { taken: EMPTY as Taken<T> });
    return receipt;
  }

  #needAt(gate: Gate, obstacle: string, tryNow: () => boolean): Need {
    const { cells, index } = gate;
    return {
      cells,
      index,
      obstacle,
      recheck: this.queue.shared ? RECHECK_MS : undefined,
      tryNow,
      lastAttempt: tryNow,
      attempt() {
        if (tryNow()) return undefined;
        const rung = gate.enlist();
        return tryNow() ? undefined : rung;
      },
    };
  }
}
