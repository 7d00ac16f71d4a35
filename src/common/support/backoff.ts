// One to four microseconds, in which the winner gets a hundred operations out of its cache line.
// The contended `update` row stops improving there, and longer waits only add latency.
const FIRST_SPINS = 4096;
const MAX_DOUBLINGS = 2;

/** Module state, because engines remove a loop that has no effect. */
let spinsLeft: number;

/** Spins after a lost compare-and-set, longer with each `attempt`. */
export function backOff(attempt: number): void {
  spinsLeft = FIRST_SPINS << Math.min(attempt, MAX_DOUBLINGS);
  while (spinsLeft > 0) spinsLeft--;
}
