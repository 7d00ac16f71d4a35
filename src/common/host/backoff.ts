// The spin lasts one to four microseconds, in which the winner does about a hundred operations without
// losing its cache line. Longer spins do not make contended updates faster, and only add latency.
const FIRST_SPINS = 4096;
const MAX_DOUBLINGS = 2;

/** This is module state, because engines remove a loop that has no effect. */
let spinsLeft: number;

/** Spins after a lost compare-and-set, longer with each `attempt`. */
export function backOff(attempt: number): void {
  spinsLeft = FIRST_SPINS << Math.min(attempt, MAX_DOUBLINGS);
  while (spinsLeft > 0) spinsLeft--;
}
