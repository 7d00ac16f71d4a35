import {
  ANONYMOUS,
  DEAD,
  type DeathWatch,
  ENROLLED,
  FIRST_ID,
  nextId,
  type Roll,
  ROLL_SIZE,
} from "../common/memory/liveness.js";

/*
 * `terminate()` proves nothing, since a worker may run on for seconds. But each worker holds a Web Lock
 * for life, and the page asks for the same lock and gets it when the worker is gone. It may ask only once
 * it knows that the worker has the lock: from the worker's own note, or, as a busy one never gets to
 * write that, from the browser's list.
 */
const HOLDS_ITS_LOCK = 1;
const LOOK_MS = 100;

interface Locks {
  request(name: string, granted: () => unknown): Promise<unknown>;
  query(): Promise<{ held: { name: string }[] }>;
}

interface Scope {
  navigator?: { locks?: Locks };
  document?: object;
  setInterval(callback: () => void, delay: number): unknown;
}

function scope(): Scope {
  return globalThis as Scope;
}

function lockName(roll: Roll, id: number): string {
  return `multiplatform-atomics.${roll.load(ANONYMOUS)}.${id}`;
}

/** Where locks are refused, as in a sandboxed frame, the thread is simply never known to be dead. */
function ignore(): void {}

function watchAll(locks: Locks, roll: Roll): void {
  const unwatched = new Set<number>();
  let nextNew = FIRST_ID;

  async function look(): Promise<void> {
    const end = Math.min(FIRST_ID + roll.load(ENROLLED), ROLL_SIZE);
    while (nextNew < end) unwatched.add(nextNew++);
    if (unwatched.size === 0) return;
    const held = new Set((await locks.query()).held.map(({ name }) => name));
    for (const id of unwatched) {
      if (roll.load(id) !== HOLDS_ITS_LOCK && !held.has(lockName(roll, id))) continue;
      unwatched.delete(id);
      locks.request(lockName(roll, id), () => roll.store(id, DEAD)).catch(ignore);
    }
  }

  scope().setInterval(() => void look().catch(ignore), LOOK_MS);
}

export const webLockWatch: DeathWatch = {
  canStart: () =>
    scope().document !== undefined && typeof scope().navigator?.locks?.query === "function",

  start: (roll) => watchAll(scope().navigator!.locks!, roll),

  enrol(roll) {
    const locks = scope().navigator?.locks;
    // A page outlives its workers, and a worklet has no locks.
    if (!locks || scope().document) return ANONYMOUS;
    const id = nextId(roll);
    if (id >= ROLL_SIZE) return ANONYMOUS;
    const holdForLife = (): Promise<never> => {
      roll.store(id, HOLDS_ITS_LOCK);
      return new Promise(ignore);
    };
    locks.request(lockName(roll, id), holdForLife).catch(ignore);
    return id;
  },
};
