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
 *
 * A table that a worker has made may never reach the page, so there each worker watches the others too.
 */
const HOLDS_ITS_LOCK = 1;
/** The cell of ANONYMOUS holds this if a page has made the table. */
const MADE_BY_PAGE = 1;
const POLL_INTERVAL_MS = 100;
/** A worker whose lock has not shown up after this many polls has ended early, or is denied Web Locks. */
const MAX_QUERIES = 100;

interface WebLocks {
  request(name: string, granted: () => unknown): Promise<unknown>;
  query(): Promise<{ held: { name: string }[] }>;
}

interface Scope {
  navigator?: { locks?: WebLocks };
  document?: object;
  WorkerGlobalScope?: object;
  setInterval(callback: () => void, delay: number): unknown;
  clearInterval(timer: unknown): void;
}

function scope(): Scope {
  return globalThis as Scope;
}

function lockName({ region }: LivenessTable, id: number): string {
  return `multiplatform-atomics.${region.id}.${id}`;
}

/** Where Web Locks are denied, as in a sandboxed frame, a thread is simply never known to be dead. */
function ignore(): void {}

function watchAll(locks: WebLocks, weakTable: WeakRef<LivenessTable>, ownId: number): void {
  /** The workers whose locks have not been requested yet, each with the number of polls so far. */
  const unwatched = new Map<number, number>();
  let nextNew = FIRST_ID;

  async function poll(): Promise<void> {
    const table = weakTable.deref();
    if (!table) return scope().clearInterval(timer);
    const { cells } = table;
    const end = Math.min(FIRST_ID + cells.load(REGISTERED_COUNT), LIVENESS_TABLE_SIZE);
    for (; nextNew < end; nextNew++)
      if (nextNew !== ownId && cells.load(nextNew) !== DEAD) unwatched.set(nextNew, 0);
    let isWorthQuery = false;
    for (const [id, polls] of unwatched) {
      unwatched.set(id, polls + 1);
      isWorthQuery ||= polls < MAX_QUERIES;
    }
    const held = isWorthQuery ? (await locks.query()).held.map(({ name }) => name) : [];
    for (const id of unwatched.keys()) {
      if (cells.load(id) !== HOLDS_ITS_LOCK && !held.includes(lockName(table, id))) continue;
      unwatched.delete(id);
      locks.request(lockName(table, id), () => cells.store(id, DEAD)).catch(ignore);
    }
  }

  const timer = scope().setInterval(() => void poll().catch(ignore), POLL_INTERVAL_MS);
}

function holdForLife(locks: WebLocks, table: LivenessTable): number {
  const id = nextId(table.cells);
  if (id >= LIVENESS_TABLE_SIZE) return ANONYMOUS;
  const hold = (): Promise<never> => {
    table.cells.store(id, HOLDS_ITS_LOCK);
    return new Promise(ignore);
  };
  locks.request(lockName(table, id), hold).catch(ignore);
  return id;
}

/** A worklet has no Web Locks. Node's do not count, since this build may run there too. */
function webLocks(): WebLocks | undefined {
  const { navigator, document, WorkerGlobalScope } = scope();
  const isUsable = (document ?? WorkerGlobalScope) && typeof navigator?.locks?.query === "function";
  return isUsable ? navigator.locks : undefined;
}

export const webLockDeathDetector: DeathDetector = {
  canStart: () => webLocks() !== undefined,

  start(cells) {
    if (scope().document) cells.store(ANONYMOUS, MADE_BY_PAGE);
  },

  registerThread(table) {
    const locks = webLocks();
    if (!locks) return ANONYMOUS;
    const isPage = scope().document !== undefined;
    // A page outlives its workers, and so needs no id.
    const id = isPage ? ANONYMOUS : holdForLife(locks, table);
    if (isPage || table.cells.load(ANONYMOUS) !== MADE_BY_PAGE)
      watchAll(locks, new WeakRef(table), id);
    return id;
  },
};
