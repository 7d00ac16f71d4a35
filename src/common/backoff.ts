// 256 turns outlast moving a cache line between cores (about 100 ns); 16 times that is a few µs,
// past which a loser would wait longer than it gains.
const FIRST_SPINS = 256;
const MAX_DOUBLINGS = 4;

let sink = 0;

/** Spins after a lost compare-and-set, longer with each `attempt`, so that the winner keeps its cache line. */
export function backOff(attempt: number): void {
  for (let spins = FIRST_SPINS << Math.min(attempt, MAX_DOUBLINGS); spins > 0; spins--) {
    sink = ((sink * 3) & 255) ^ (spins & 255);
  }
}
