// About half a microsecond, in which the winner gets dozens of operations out of its cache line.
// Eight times that is where a loser would start to wait longer than the others gain.
const FIRST_SPINS = 2048;
const MAX_DOUBLINGS = 3;

/** Spins after a lost compare-and-set, longer with each `attempt`. */
export function backOff(attempt: number): void {
  // Engines keep an empty loop, since it checks for interrupts.
  for (let spins = FIRST_SPINS << Math.min(attempt, MAX_DOUBLINGS); spins--;);
}
