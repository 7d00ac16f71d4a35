import { backend, deathWatch } from "#platform";
import { ANONYMOUS, DEAD, type Roll, ROLL_SIZE } from "../memory/liveness.js";
import { perThread, randomId } from "../memory/thread.js";
import { now } from "../waiting/timers.js";

/** Asking the system takes microseconds, which a loop on `tryLock` should not pay each time. */
const PROBE_MS = 10;

export class Thread {
  /** What this thread writes into a lock that it takes. */
  id = ANONYMOUS;
  roll: Roll | undefined;
  #lastHold = 0;
  #probedId = 0;
  #probedAt = 0;

  /** A number for a hold. It is never 0, and wraps within the small integers. */
  nextHold(): number {
    this.#lastHold = (this.#lastHold & 0xfffffff) + 1;
    return this.#lastHold;
  }

  /** Comes under the supervision that `buffer` belongs to. */
  join(buffer: ArrayBufferLike): void {
    const roll = backend.view({ kind: "int32", buffer, byteOffset: 0, size: ROLL_SIZE });
    if (!this.roll) {
      this.roll = roll;
      this.id = deathWatch?.enrol(roll) ?? ANONYMOUS;
    } else if (this.roll.load(ANONYMOUS) !== roll.load(ANONYMOUS)) {
      throw new TypeError(
        "This handle is under another window's superviseWorkers(); call it in one only",
      );
    }
  }

  /** `true` only if it is certain. */
  knowsDead(id: number): boolean {
    if (!this.roll || id === ANONYMOUS || id === this.id) return false;
    const mark = this.roll.load(id);
    if (mark === DEAD) return true;
    if (!deathWatch?.isGone) return false;
    const time = now();
    if (id === this.#probedId && time > this.#probedAt && time < this.#probedAt + PROBE_MS)
      return false;
    this.#probedId = id;
    this.#probedAt = time;
    if (!deathWatch.isGone(mark)) return false;
    this.roll.store(id, DEAD);
    return true;
  }
}

export function currentThread(): Thread {
  return perThread("thread", () => {
    const thread = new Thread();
    const inherited = deathWatch?.inherited?.();
    if (inherited) thread.join(inherited);
    return thread;
  });
}

/**
 * Call it in the main thread before that starts workers. From then on, a `Mutex` or a write lock whose
 * holder has died throws `AbandonedLockError` instead of staying locked. Returns whether this runtime
 * can tell that a thread has died.
 *
 * @example
 * superviseWorkers(); // true, on Node
 */
export function superviseWorkers(): boolean {
  const thread = currentThread();
  if (!thread.roll && backend.shared && deathWatch?.canStart()) {
    const roll = backend.allocate("int32", ROLL_SIZE);
    roll.store(ANONYMOUS, randomId() | 0);
    deathWatch.start(roll);
    thread.join(roll.region!().buffer);
  }
  return thread.roll !== undefined;
}
