import { realAtomics } from "./disturb.js";

/** A shared counter that starts at zero, outside the package under test. */
export function sharedWord() {
  return new Int32Array(new SharedArrayBuffer(4));
}

/**
 * One thread's side of a barrier on the word `arrivals`. Each call returns once all `threads` have
 * made as many calls. It looks `spins` times before it sleeps.
 */
export function barrier(arrivals, threads, spins = 0) {
  let goal = 0;
  return () => {
    goal += threads;
    realAtomics.add(arrivals, 0, 1);
    realAtomics.notify(arrivals, 0);
    for (let looks = 0, arrived; (arrived = realAtomics.load(arrivals, 0)) < goal;) {
      if (++looks > spins) realAtomics.wait(arrivals, 0, arrived);
    }
  };
}
