import type { Cells } from "./backend.js";

/*
 * The roll of supervised threads is a run of shared cells, one for each thread's id. A cell holds DEAD,
 * or else whatever the platform needs in order to find out. Ids are never used again.
 */
export const LIVENESS_TABLE_SIZE = 4_194_304;
export const DEAD = -1;
/** The cell that counts the ids handed out, where a platform has none of its own. */
export const REGISTERED_COUNT = 0;
/** The id of every thread that is not supervised. Its cell holds a random number that names the roll. */
export const ANONYMOUS = 1;
export const FIRST_ID = 2;

export type LivenessTable = Cells<number>;

/** What a platform provides in order to know for certain that a thread has died. */
export interface DeathDetector {
  /** Whether this is the main thread of a runtime that can know. */
  canStart(): boolean;
  start(liveness: LivenessTable): void;
  /** The roll's buffer, if this thread has it without a handle. */
  inherited?(): ArrayBufferLike | undefined;
  /** Puts this thread on the roll and returns its id. */
  registerThread(liveness: LivenessTable): number;
  /** Asks the system about a thread whose cell holds `status`. */
  isGone?(status: number): boolean;
}

export function nextId(liveness: LivenessTable): number {
  return liveness.load(REGISTERED_COUNT) < LIVENESS_TABLE_SIZE
    ? FIRST_ID + liveness.add(REGISTERED_COUNT, 1)
    : LIVENESS_TABLE_SIZE;
}
