import { backend, deathDetector } from "#platform";
import type { Cells } from "../core/backend.js";
import { refuseOptions } from "../core/options.js";
import { monotonicNow } from "../host/clock.js";
import { uniqueId } from "../host/ids.js";
import { perThread } from "../host/per-thread.js";
import {
  ANONYMOUS,
  DEAD,
  joinedTables,
  LIVENESS_TABLE_SIZE,
  type LivenessRegion,
  type LivenessTable,
} from "./liveness.js";

/**
 * The least time between two checks on the same thread. Asking the operating system takes microseconds,
 * which a loop on `tryLock` should not pay each time.
 */
const PROBE_MS = 10;

/** This thread's place in one liveness table, from which it learns which other threads have died. */
export class Supervision implements LivenessTable {
  readonly region: LivenessRegion;
  readonly cells: Cells<number>;
  /** The id that this thread writes into a lock that it takes. */
  readonly threadId: number;
  #probedId = 0;
  #probedAt = 0;

  constructor({ id, buffer }: LivenessRegion) {
    this.region = { id, buffer };
    this.cells = backend.view({ kind: "int32", buffer, byteOffset: 0, size: LIVENESS_TABLE_SIZE });
    this.threadId = deathDetector?.registerThread(this) ?? ANONYMOUS;
  }

  /** Returns `true` only if it is certain that the thread has died. */
  isKnownDead(id: number): boolean {
    if (id === ANONYMOUS || id === this.threadId) return false;
    const status = this.cells.load(id);
    if (status === DEAD) return true;
    if (!deathDetector?.isGone) return false;
    const time = monotonicNow();
    if (id === this.#probedId && time > this.#probedAt && time < this.#probedAt + PROBE_MS)
      return false;
    this.#probedId = id;
    this.#probedAt = time;
    if (!deathDetector.isGone(status)) return false;
    this.cells.store(id, DEAD);
    return true;
  }
}

/** Holds the first table that this thread has joined. The locks that it shares first belong to that one. */
function own(): { supervision?: Supervision } {
  return perThread("supervision", () => ({}));
}

/** Registers this thread in a table, unless it has done so before. */
export function join(region: LivenessRegion): Supervision {
  const tables = joinedTables();
  const known = tables.get(region.id)?.deref();
  if (known) return known as Supervision;
  for (const [id, table] of tables) if (!table.deref()) tables.delete(id);
  const supervision = new Supervision(region);
  tables.set(region.id, new WeakRef(supervision));
  if (!own().supervision) {
    own().supervision = supervision;
    deathDetector?.bequeath?.(supervision.region);
  }
  return supervision;
}

/** This thread's own table, if it has one. */
export function currentSupervision(): Supervision | undefined {
  return own().supervision;
}

/** Returns this thread's own table. If it has none and inherits none, it makes one where the runtime allows. */
export function startSupervision(): Supervision | undefined {
  if (!backend.shared) return undefined;
  if (own().supervision) return own().supervision;
  const inherited = deathDetector?.inherited?.();
  if (inherited) return join(inherited);
  if (!deathDetector?.canStart()) return undefined;
  const cells = backend.allocate("int32", LIVENESS_TABLE_SIZE);
  deathDetector.start?.(cells);
  return join({ id: uniqueId(), buffer: cells.region!().buffer });
}

/**
 * Returns whether this runtime can tell that a thread has died. If so, a shared `Mutex` or write lock whose
 * holder has died throws `AbandonedLockError` instead of staying locked, with or without this call.
 *
 * @example
 * superviseWorkers(); // true, on Node
 */
export function superviseWorkers(...extra: []): boolean {
  refuseOptions(extra);
  return startSupervision() !== undefined;
}
