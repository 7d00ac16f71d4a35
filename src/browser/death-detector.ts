import { host } from "../common/host/globals.js";
import { randomId } from "../common/host/ids.js";
import {
  ANONYMOUS,
  DEAD,
  type DeathDetector,
  FIRST_ID,
  LIVENESS_TABLE_SIZE,
  type LivenessTable,
  nextId,
  REGISTERED_COUNT,
} from "../common/locks/liveness.js";

/*
 * A call of `terminate()` does not prove that a worker is dead, since it may run on for seconds. So
 * each worker holds a Web Lock for as long as it lives. The page requests the same lock, and gets it
 * when the worker is gone.
 *
 * The worker's cell in the liveness table holds the number in that lock's name. The page may request
 * the lock only once the worker has it. It learns that from the cell's HELD bit, or else from the
 * browser's list of held locks, since a busy worker never gets to set the bit.
 *
 * A table that a worker has made may never reach the page, so there each worker watches the others too.
 */
const HELD = 1;
/** The cell of ANONYMOUS holds this if a page has made the table. */
const MADE_BY_PAGE = 1;
const POLL_INTERVAL_MS = 100;
/** A worker whose lock has not shown up after this many polls has ended early, or is denied Web Locks. */
const MAX_QUERIES = 100;

function lockName(status: number): string {
  return `multiplatform-atomics.worker.${status >> 1}`;
}

/** Where Web Locks are denied, as in a sandboxed frame, a thread is simply never known to be dead. */
function ignore(): void {}

function watchAll(locks: LockManager, weakTable: WeakRef<LivenessTable>, ownId: number): void {
  /** The workers whose locks have not been requested yet, each with the number of polls so far. */
  const unwatched = new Map<number, number>();
  let nextNew = FIRST_ID;

  async function poll(): Promise<void> {
    const table = weakTable.deref();
    if (!table) return clearInterval(timer);
    const { cells } = table;
    const end = Math.min(FIRST_ID + cells.load(REGISTERED_COUNT), LIVENESS_TABLE_SIZE);
    for (; nextNew < end; nextNew++)
      if (nextNew !== ownId && cells.load(nextNew) !== DEAD) unwatched.set(nextNew, 0);
    let isWorthQuery = false;
    for (const [id, polls] of unwatched) {
      unwatched.set(id, polls + 1);
      isWorthQuery ||= polls < MAX_QUERIES;
    }
    const held = isWorthQuery ? (await locks.query()).held!.map(({ name }) => name) : [];
    for (const id of unwatched.keys()) {
      const status = cells.load(id);
      if ((status & HELD) === 0 && !held.includes(lockName(status))) continue;
      unwatched.delete(id);
      if (status !== DEAD)
        locks.request(lockName(status), () => cells.store(id, DEAD)).catch(ignore);
    }
  }

  const timer = setInterval(() => void poll().catch(ignore), POLL_INTERVAL_MS);
}

/** A worklet has no Web Locks. Node's do not count, since this build may run there too. */
function webLocks(): LockManager | undefined {
  const { navigator, document, DedicatedWorkerGlobalScope } = host;
  const isUsable =
    (document ?? DedicatedWorkerGlobalScope) && typeof navigator?.locks?.query === "function";
  return isUsable ? navigator.locks : undefined;
}

/** A worker's own Web Lock. */
interface LifeLock {
  /** What the worker's cells are to hold. */
  status: number;
  readonly granted: Promise<void>;
}

function requestLifeLock(): LifeLock | undefined {
  const locks = webLocks();
  // A page outlives its workers, and a worker without shared memory holds nothing of theirs.
  if (!locks || host.document || typeof SharedArrayBuffer !== "function") return undefined;
  const status = ((randomId() % 2 ** 29) + 1) << 1;
  const granted = new Promise<void>((resolve) => {
    const holdForLife = (): Promise<never> => {
      lock.status |= HELD;
      resolve();
      return new Promise(ignore);
    };
    locks.request(lockName(status), holdForLife).catch(ignore);
  });
  const lock: LifeLock = { status, granted };
  return lock;
}

/**
 * Chromium sends a request only after a few turns of the worker's event loop. So it is made on import, or a
 * worker that dies in its first job would never be known to be dead.
 */
const lifeLock = /* @__PURE__ */ requestLifeLock();

function registerWorker({ cells }: LivenessTable, lock: LifeLock): number {
  const id = nextId(cells);
  if (id >= LIVENESS_TABLE_SIZE) return ANONYMOUS;
  const writeStatus = (): void => cells.store(id, lock.status);
  writeStatus();
  void lock.granted.then(writeStatus);
  return id;
}

export const webLockDeathDetector: DeathDetector = {
  canStart: () => webLocks() !== undefined,

  start(cells) {
    if (host.document) cells.store(ANONYMOUS, MADE_BY_PAGE);
  },

  registerThread(table) {
    const locks = webLocks();
    if (!locks) return ANONYMOUS;
    const id = lifeLock ? registerWorker(table, lifeLock) : ANONYMOUS;
    if (host.document || table.cells.load(ANONYMOUS) !== MADE_BY_PAGE)
      watchAll(locks, new WeakRef(table), id);
    return id;
  },
};
