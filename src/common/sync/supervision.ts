import { backend, deathDetector } from "#platform";
import { ANONYMOUS, DEAD, LIVENESS_TABLE_SIZE, type LivenessTable } from "../memory/liveness.js";
import { perThread, randomId } from "../memory/thread.js";
import { monotonicNow } from "../support/clock.js";

/**
 * The least time between two checks on the same thread. Asking the operating system takes microseconds,
 * which a loop on `tryLock` should not pay each time.
 */
const PROBE_MS = 10;

/** What the locks need to know about this thread, and about which other threads have died. */
export class ThreadState {
  /** The id that this thread writes into a lock that it takes. */
  id = ANONYMOUS;
  /** This is set once the thread is under `superviseWorkers`. */
  liveness: LivenessTable | undefined;
  #lastHoldId = 0;
  #probedId = 0;
  #probedAt = 0;

  /** The id is never 0, and wraps around before it outgrows the engine's small integers. */
  nextHoldId(): number {
    this.#lastHoldId = (this.#lastHoldId & 0xfffffff) + 1;
    return this.#lastHoldId;
  }

  /** Registers this thread in the liveness table that lies in `buffer`. */
  join(buffer: ArrayBufferLike): void {
    const liveness = backend.view({
      kind: "int32",
      buffer,
      byteOffset: 0,
      size: LIVENESS_TABLE_SIZE,
    });
    if (!this.liveness) {
      this.liveness = liveness;
      this.id = deathDetector?.registerThread(liveness) ?? ANONYMOUS;
    } else if (this.liveness.load(ANONYMOUS) !== liveness.load(ANONYMOUS)) {
      throw new TypeError(
        "This handle comes from another window that called superviseWorkers(). Call it in only one window",
      );
    }
  }

  /** Returns `true` only if it is certain that the thread has died. */
  isKnownDead(id: number): boolean {
    if (!this.liveness || id === ANONYMOUS || id === this.id) return false;
    const status = this.liveness.load(id);
    if (status === DEAD) return true;
    if (!deathDetector?.isGone) return false;
    const time = monotonicNow();
    if (id === this.#probedId && time > this.#probedAt && time < this.#probedAt + PROBE_MS)
      return false;
    this.#probedId = id;
    this.#probedAt = time;
    if (!deathDetector.isGone(status)) return false;
    this.liveness.store(id, DEAD);
    return true;
  }
}

export function currentThread(): ThreadState {
  return perThread("thread", () => {
    const thread = new ThreadState();
    const inherited = deathDetector?.inherited?.();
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
  if (!thread.liveness && backend.shared && deathDetector?.canStart()) {
    const liveness = backend.allocate("int32", LIVENESS_TABLE_SIZE);
    liveness.store(ANONYMOUS, randomId() | 0);
    deathDetector.start(liveness);
    thread.join(liveness.region!().buffer);
  }
  return thread.liveness !== undefined;
}
