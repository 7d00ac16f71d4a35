import {
  ANONYMOUS,
  DEAD,
  type DeathDetector,
  FIRST_ID,
  LIVENESS_TABLE_SIZE,
  type LivenessTable,
  nextId,
  REGISTERED_COUNT,
} from "../common/memory/liveness.js";

/*
 * A call of `terminate()` does not prove that a worker is dead, since it may run on for seconds. So
 * each worker holds a Web Lock for as long as it lives. The page requests the same lock, and gets it
 * when the worker is gone.
 *
 * The page may request it only once the worker has it. It learns that from the worker's cell in the
 * liveness table, or else from the browser's list of held locks, since a busy worker never gets to
 * write its cell.
 */
const HOLDS_ITS_LOCK = 1;
const POLL_INTERVAL_MS = 100;

interface WebLocks {
  request(name: string, granted: () => unknown): Promise<unknown>;
  query(): Promise<{ held: { name: string }[] }>;
}

interface Scope {
  navigator?: { locks?: WebLocks };
  document?: object;
  setInterval(callback: () => void, delay: number): unknown;
}

function scope(): Scope {
  return globalThis as Scope;
}

function lockName(liveness: LivenessTable, id: number): string {
  return `multiplatform-atomics.${liveness.load(ANONYMOUS)}.${id}`;
}

/** Where Web Locks are denied, as in a sandboxed frame, a thread is simply never known to be dead. */
function ignore(): void {}

function watchAll(locks: WebLocks, liveness: LivenessTable): void {
  const unwatched = new Set<number>();
  let nextNew = FIRST_ID;

  async function poll(): Promise<void> {
    const end = Math.min(FIRST_ID + liveness.load(REGISTERED_COUNT), LIVENESS_TABLE_SIZE);
    while (nextNew < end) unwatched.add(nextNew++);
    if (unwatched.size === 0) return;
    const held = new Set((await locks.query()).held.map(({ name }) => name));
    for (const id of unwatched) {
      if (liveness.load(id) !== HOLDS_ITS_LOCK && !held.has(lockName(liveness, id))) continue;
      unwatched.delete(id);
      locks.request(lockName(liveness, id), () => liveness.store(id, DEAD)).catch(ignore);
    }
  }

  scope().setInterval(() => void poll().catch(ignore), POLL_INTERVAL_MS);
}

export const webLockDeathDetector: DeathDetector = {
  canStart: () =>
    scope().document !== undefined && typeof scope().navigator?.locks?.query === "function",

  start: (liveness) => watchAll(scope().navigator!.locks!, liveness),

  registerThread(liveness) {
    const locks = scope().navigator?.locks;
    // A page outlives its workers and so needs no id, and a worklet has no Web Locks.
    if (!locks || scope().document) return ANONYMOUS;
    const id = nextId(liveness);
    if (id >= LIVENESS_TABLE_SIZE) return ANONYMOUS;
    const holdForLife = (): Promise<never> => {
      liveness.store(id, HOLDS_ITS_LOCK);
      return new Promise(ignore);
    };
    locks.request(lockName(liveness, id), holdForLife).catch(ignore);
    return id;
  },
};
