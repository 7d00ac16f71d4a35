// Records histories of random calls on real threads and checks them.
import * as node from "multiplatform-atomics";
import { barrier, sharedWord } from "../support/barrier.js";
import { inWorkers } from "../support/workers.js";
import { isLinearizable } from "./linearizability.js";
import { perform, specificationOf, SUBJECTS } from "./subjects.js";

const THREADS = 3;

/** The job of one worker: for each atomic in turn, `calls` timestamped calls. */
export function record({ runs, calls, clock, arrivals }, { random, count, realAtomics }) {
  const meet = barrier(arrivals, count);
  return runs.map(({ name, atomic }) => {
    meet();
    const history = [];
    while (history.length < calls) {
      const entry = {
        call: SUBJECTS[name].randomCall(random, history.at(-1)),
        start: realAtomics.add(clock, 0, 1),
      };
      try {
        entry.result = perform(atomic, entry.call);
      } catch (error) {
        entry.result = `threw ${error}`;
      }
      history.push({ ...entry, end: realAtomics.add(clock, 0, 1) });
    }
    return history;
  });
}

/** Returns, for each of `names`, whether its history is linearizable and how many calls overlapped. */
export async function checkHistories(names, { calls = 300, ...options } = {}) {
  const runs = names.map((name) => ({
    name,
    atomic: SUBJECTS[name].create(node, SUBJECTS[name].initial),
  }));
  const [clock, arrivals] = [sharedWord(), sharedWord()];
  const byThread = await inWorkers(
    THREADS,
    { runs, calls, clock, arrivals },
    { url: import.meta.url, name: "record" },
    options,
  );
  return names.map((name, round) => {
    const threads = byThread.map((histories) => histories[round]);
    const overlapping = threads.flat().filter(({ start, end }) => end > start + 1).length;
    return {
      name,
      overlapping,
      linearizable: isLinearizable(
        threads,
        SUBJECTS[name].initial,
        specificationOf(SUBJECTS[name]),
      ),
    };
  });
}
