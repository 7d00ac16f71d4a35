import { newId, perThread } from "../memory/thread.js";
import { newWord, type Word } from "../memory/word.js";
import { Line } from "../waiting/wait-queue.js";

/*
 * One thread's side of a lock, a latch or a channel, common to all of that thread's objects on it.
 *
 * A shared one is listed by id. Nothing can say when the thread has dropped its objects, so idle holders
 * are retired whenever the list has doubled, and an object whose holder was retired gets the current one
 * before it acts. That needs neither the collector nor the event loop.
 */
export interface Holder {
  /** Set by the first `share`; names the object in every thread. */
  id: string | undefined;
  retired: boolean;
  /** The number of the hold that this thread has alone, or 0. A guard releases only its own. */
  hold: number;
  /** How many read holds it has, and the number that they go by until it has none again. */
  reads: number;
  readHold: number;
  /** Holds that are given up while a Condition is waited on, and that a guard still stands for. */
  suspended: Set<number> | undefined;
  /** Its async callers. Readers and a channel's receivers are in the second line. */
  readonly line: Line;
  readonly secondLine: Line;
}

/** The parts of every type in this folder. */
export interface Station<T = number> extends Word<T> {
  readonly holder: Holder;
}

/** Enough that a thread's locks in daily use are seldom retired. */
const MIN_SWEEP_SIZE = 256;

export function newHolder(id?: string): Holder {
  return {
    id,
    retired: false,
    hold: 0,
    reads: 0,
    readHold: 0,
    suspended: undefined,
    line: new Line(),
    secondLine: new Line(),
  };
}

export function newStation(value: number): Station {
  return { ...newWord("int32", value), holder: newHolder() };
}

function isIdle({ hold, reads, suspended, line, secondLine }: Holder): boolean {
  return hold === 0 && reads === 0 && !suspended?.size && !line.first && !secondLine.first;
}

function listed(): { holders: Map<string, Holder>; sweepSize: number } {
  return perThread("holders", () => ({ holders: new Map(), sweepSize: MIN_SWEEP_SIZE }));
}

function list(id: string, holder: Holder): Holder {
  const state = listed();
  const { holders } = state;
  if (holders.size >= state.sweepSize) {
    for (const [otherId, other] of holders) {
      other.retired = isIdle(other);
      if (other.retired) holders.delete(otherId);
    }
    state.sweepSize = Math.max(holders.size * 2, MIN_SWEEP_SIZE);
  }
  holders.set(id, holder);
  return holder;
}

export function holderFor(id: string): Holder {
  return listed().holders.get(id) ?? list(id, newHolder(id));
}

/** `holder`, or its successor. */
export function current(holder: Holder): Holder {
  return holder.retired ? holderFor(holder.id!) : holder;
}

/** The id under which an object travels. */
export function idOf(holder: Holder): string {
  if (holder.id === undefined) {
    holder.id = newId();
    list(holder.id, holder);
  }
  return holder.id;
}
