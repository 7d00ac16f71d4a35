import { newId, perThread } from "../memory/thread.js";

/*
 * One thread's side of a lock, common to all of that thread's objects on it.
 *
 * A shared lock's holder is listed by id. Nothing can say when the thread has dropped the lock, so idle
 * holders are retired whenever the list has doubled, and an object whose holder was retired gets the
 * current one before it acts. That needs neither the collector nor the event loop.
 */
export interface Holder {
  /** Set by the first `share`; names the lock in every thread. */
  id: string | undefined;
  retired: boolean;
  held: boolean;
  /** This thread's `lockAsync` callers, oldest first, each as the function that grants it the lock. */
  readonly queue: Set<() => void>;
  serving: boolean;
}

/** Enough that a thread's locks in daily use are seldom retired. */
const MIN_SWEEP_SIZE = 256;

export function newHolder(id?: string): Holder {
  return { id, retired: false, held: false, queue: new Set(), serving: false };
}

function isIdle(holder: Holder): boolean {
  return !holder.held && holder.queue.size === 0 && !holder.serving;
}

function listed(): { holders: Map<string, Holder>; sweepSize: number } {
  return perThread("holders", () => ({ holders: new Map(), sweepSize: MIN_SWEEP_SIZE }));
}

function list(id: string, holder: Holder): Holder {
  const current = listed();
  const { holders } = current;
  if (holders.size >= current.sweepSize) {
    for (const [otherId, other] of holders) {
      other.retired = isIdle(other);
      if (other.retired) holders.delete(otherId);
    }
    current.sweepSize = Math.max(holders.size * 2, MIN_SWEEP_SIZE);
  }
  holders.set(id, holder);
  return holder;
}

export function holderFor(id: string): Holder {
  return listed().holders.get(id) ?? list(id, newHolder(id));
}

/** The id under which a lock travels. */
export function idOf(holder: Holder): string {
  if (holder.id === undefined) {
    holder.id = newId();
    list(holder.id, holder);
  }
  return holder.id;
}
