import type { Cells } from "./backend.js";

/*
 * The liveness table has one shared cell for each supervised thread, at the index of its id. The cell
 * holds DEAD, or else whatever the platform needs in order to find out. An id is never used again.
 */
export const LIVENESS_TABLE_SIZE = 4_194_304;
export const DEAD = -1;
/**
 * The index of the cell that counts the ids given out, on platforms whose threads have no ids of their
 * own.
 */
export const REGISTERED_COUNT = 0;
/**
 * The id of every thread that is not supervised. Its cell holds a random number that identifies the
 * table.
 */
export const ANONYMOUS = 1;
export const FIRST_ID = 2;

export type LivenessTable = Cells<number>;

/** What a platform provides in order to know for certain that a thread has died. */
export interface DeathDetector {
  /** Whether this is the main thread of a runtime that can detect it. */
  canStart(): boolean;
  start(liveness: LivenessTable): void;
  /** Returns the table's buffer, if this thread got it from its parent without a handle. */
  inherited?(): ArrayBufferLike | undefined;
  /** Adds this thread to the table and returns its id. */
  registerThread(liveness: LivenessTable): number;
  /** Asks the operating system whether the thread whose cell holds `status` has ended. */
  isGone?(status: number): boolean;
}

export function nextId(liveness: LivenessTable): number {
  return liveness.load(REGISTERED_COUNT) < LIVENESS_TABLE_SIZE
    ? FIRST_ID + liveness.add(REGISTERED_COUNT, 1)
    : LIVENESS_TABLE_SIZE;
}
