// The spin lasts one to four microseconds, in which the winner does about a hundred operations without
// losing its cache line. Longer spins do not make contended updates faster, and only add latency.
const FIRST_SPINS = 4096;
const MAX_DOUBLINGS = 2;

/** Engines remove a loop that has no effect, and Rollup even one that counts down a module's variable. */
const spinsLeft = /* @__PURE__ */ new Int32Array(1);

/** Spins after a lost compare-and-set, longer with each `attempt`. */
export function backOff(attempt: number): void {
  spinsLeft[0] = FIRST_SPINS << Math.min(attempt, MAX_DOUBLINGS);
  while (spinsLeft[0] > 0) spinsLeft[0]--;
}
