import type { Cells } from "./backend.js";

/*
 * The roll of supervised threads is a run of shared cells, one for each thread's id. A cell holds DEAD,
 * or else whatever the platform needs in order to find out. Ids are never used again.
 */
export const ROLL_SIZE = 4_194_304;
export const DEAD = -1;
/** The cell that counts the ids handed out, where a platform has none of its own. */
export const ENROLLED = 0;
/** The id of every thread that is not supervised. Its cell holds a random number that names the roll. */
export const ANONYMOUS = 1;
export const FIRST_ID = 2;

export type Roll = Cells<number>;

/** What a platform provides in order to know for certain that a thread has died. */
export interface DeathWatch {
  /** Whether this is the main thread of a runtime that can know. */
  canStart(): boolean;
  start(roll: Roll): void;
  /** The roll's buffer, if this thread has it without a handle. */
  inherited?(): ArrayBufferLike | undefined;
  /** Puts this thread on the roll and returns its id. */
  enrol(roll: Roll): number;
  /** Asks the system about a thread whose cell holds `mark`. */
  isGone?(mark: number): boolean;
}

export function nextId(roll: Roll): number {
  return roll.load(ENROLLED) < ROLL_SIZE ? FIRST_ID + roll.add(ENROLLED, 1) : ROLL_SIZE;
}
