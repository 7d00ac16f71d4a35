import { newWord, type Word } from "../core/word.js";
import { uniqueId } from "../host/ids.js";
import { perThread } from "../host/per-thread.js";
import { WaitQueue } from "../waiting/wait-queue.js";
import { ANONYMOUS } from "./liveness.js";
import { startSupervision, type Supervision } from "./supervision.js";

/**
 * What one thread knows about one lock, semaphore, latch, barrier, channel or cache: what it holds, and which of
 * its async calls wait. A thread may attach the same lock many times, and all those objects use one of these.
 *
 * Once shared, it is found by id in a map of the thread's. Nothing says when the thread has dropped its
 * objects, so idle entries are evicted whenever the map has doubled. An object whose state was evicted
 * looks up a new one before it acts. That needs neither the garbage collector nor the event loop.
 */
export interface LocalState {
  /** The same in every thread. The first `share` sets it. */
  id: string | undefined;
  isEvicted: boolean;
  /** The liveness table of a shared lock or cache, where the runtime has one. */
  supervision: Supervision | undefined;
  /** This thread's id in that table. It is kept here so that taking a lock needs no look at `supervision`. */
  threadId: number;
  /**
   * Identifies this thread's exclusive hold of the lock, and is 0 if it has none. A guard remembers the
   * id, so that it cannot release a later hold.
   */
  holdId: number;
  /** How many read holds this thread has. They all have `readHoldId`, until none is left. */
  readCount: number;
  readHoldId: number;
  /** The holds that are given up during a `Condition.waitAsync`, and whose guards are not released yet. */
  suspendedHoldIds: Set<number> | undefined;
  /** The async callers, except those in `readers`. */
  readonly waiters: WaitQueue;
  /** The async callers that wait for a read lock, or for a value from a channel. */
  readonly readers: WaitQueue;
  /** The keys of a cache that this thread computes or waits for. */
  pendingKeys: Map<unknown, unknown> | undefined;
}

/** The parts of every type in this folder: a word that all threads see, and this thread's own state. */
export interface SyncParts<T = number> extends Word<T> {
  readonly localState: LocalState;
}

/** This is large enough that the locks which a thread keeps using are seldom evicted. */
const MIN_SWEEP_SIZE = 256;

export function newLocalState(id?: string, supervision?: Supervision): LocalState {
  return {
    id,
    isEvicted: false,
    supervision,
    threadId: supervision?.threadId ?? ANONYMOUS,
    holdId: 0,
    readCount: 0,
    readHoldId: 0,
    suspendedHoldIds: undefined,
    waiters: new WaitQueue(),
    readers: new WaitQueue(),
    pendingKeys: undefined,
  };
}

export function newSyncParts(value: number): SyncParts {
  return { ...newWord("int32", value), localState: newLocalState() };
}

/** Puts an object that no other thread knows yet into this thread's liveness table. */
export function supervise(state: LocalState): void {
  if (state.id !== undefined) return;
  state.supervision = startSupervision();
  state.threadId = state.supervision?.threadId ?? ANONYMOUS;
}

function isIdle(state: LocalState): boolean {
  const { holdId, readCount, suspendedHoldIds, waiters, readers, pendingKeys } = state;
  const holdsNothing = holdId === 0 && readCount === 0 && !suspendedHoldIds?.size;
  return holdsNothing && !waiters.first && !readers.first && !pendingKeys?.size;
}

/** This thread's states of the objects that have been shared or attached. */
function stateTable(): { byId: Map<string, LocalState>; sweepSize: number } {
  return perThread("local states", () => ({ byId: new Map(), sweepSize: MIN_SWEEP_SIZE }));
}

function addToTable(id: string, state: LocalState): LocalState {
  const states = stateTable();
  const { byId } = states;
  if (byId.size >= states.sweepSize) {
    for (const [otherId, other] of byId) {
      other.isEvicted = isIdle(other);
      if (other.isEvicted) byId.delete(otherId);
    }
    states.sweepSize = Math.max(byId.size * 2, MIN_SWEEP_SIZE);
  }
  byId.set(id, state);
  return state;
}

export function localStateFor(id: string, supervision: Supervision | undefined): LocalState {
  return stateTable().byId.get(id) ?? addToTable(id, newLocalState(id, supervision));
}

/** Returns `state`, or its replacement if it has been evicted. */
export function currentState(state: LocalState): LocalState {
  return state.isEvicted ? localStateFor(state.id!, state.supervision) : state;
}

/** Returns the id to put into a handle. The first call makes it. */
export function sharedIdOf(state: LocalState): string {
  if (state.id === undefined) {
    state.id = uniqueId();
    addToTable(state.id, state);
  }
  return state.id;
}
