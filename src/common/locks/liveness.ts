import type { Cells } from "../core/backend.js";
import { perThread } from "../host/per-thread.js";

/*
 * A liveness table has one shared cell for each supervised thread, at the index of its id. The cell
 * holds DEAD, or else whatever the platform needs in order to find out. An id is never used again.
 *
 * A lock belongs for good to the table of the thread that first shared it, and a thread joins the table
 * of each lock that it attaches. Threads hand their table on, so a program usually has only one. It has
 * more if threads share their first locks before they have heard from each other.
 */
export const LIVENESS_TABLE_SIZE = 4_194_304;
export const DEAD = -1;
/**
 * The index of the cell that counts the ids given out, on platforms whose threads have no ids of their
 * own.
 */
export const REGISTERED_COUNT = 0;
/** The id of every thread that is not supervised. Its cell is for the platform's own use. */
export const ANONYMOUS = 1;
export const FIRST_ID = 2;

/** A liveness table as plain data, which survives structured clone. */
export interface LivenessRegion {
  readonly id: string;
  readonly buffer: ArrayBufferLike;
}

/** A liveness table that this thread has joined. */
export interface LivenessTable {
  readonly region: LivenessRegion;
  readonly cells: Cells<number>;
}

/** What a platform provides in order to know for certain that a thread has died. */
export interface DeathDetector {
  /** Whether this runtime can detect it. */
  canStart(): boolean;
  /** Prepares a table that no other thread knows yet. */
  start?(cells: Cells<number>): void;
  /** Gives a table to the workers that this thread starts from now on, without a handle. */
  bequeath?(region: LivenessRegion): void;
  inherited?(): LivenessRegion | undefined;
  /** Adds this thread to the table and returns its id. It may keep the table only weakly. */
  registerThread(table: LivenessTable): number;
  /** Asks the operating system whether the thread whose cell holds `status` has ended. */
  isGone?(status: number): boolean;
}

/** The tables that this thread has joined, by their ids. Its locks keep them alive. */
export function joinedTables(): Map<string, WeakRef<LivenessTable>> {
  return perThread("liveness tables", () => new Map());
}

export function nextId(cells: Cells<number>): number {
  return cells.load(REGISTERED_COUNT) < LIVENESS_TABLE_SIZE
    ? FIRST_ID + cells.add(REGISTERED_COUNT, 1)
    : LIVENESS_TABLE_SIZE;
}
