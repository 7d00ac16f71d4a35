// Litmus tests: two threads run a tiny program on fresh cells many times, and outcomes are counted.
import { AtomicArray, AtomicIntArray, AtomicLongArray } from "multiplatform-atomics";
import { barrier, sharedWord } from "../support/barrier.js";
import { inWorkers } from "../support/workers.js";

/** `allowed` lists what sequential consistency permits, as "first thread's result, second's". */
const LITMUS_TESTS = {
  "store buffering": {
    allowed: ["0,1", "1,0", "1,1"],
    threads: [
      (x, y, i) => (x.storeAt(i, 1), y.loadAt(i)),
      (x, y, i) => (y.storeAt(i, 1), x.loadAt(i)),
    ],
  },
  // The reader reports flag * 10 + data, so 10 would be a flag that overtook its data.
  "message passing": {
    allowed: ["0,0", "0,1", "0,11"],
    threads: [
      (data, flag, i) => (data.storeAt(i, 1), flag.storeAt(i, 1), 0),
      (data, flag, i) => Number(flag.loadAt(i)) * 10 + Number(data.loadAt(i)),
    ],
  },
  "add against add": {
    allowed: ["0,1", "1,0"],
    threads: [(x, _, i) => x.fetchAndAddAt(i, 1), (x, _, i) => x.fetchAndAddAt(i, 1)],
  },
  "exchange against exchange": {
    allowed: ["0,1", "2,0"],
    threads: [(x, _, i) => x.exchangeAt(i, 1), (x, _, i) => x.exchangeAt(i, 2)],
  },
  "compare-and-exchange against add": {
    allowed: ["0,1", "2,0"],
    threads: [(x, _, i) => x.compareAndExchangeAt(i, 0, 1), (x, _, i) => x.fetchAndAddAt(i, 2)],
  },
};

const LITMUS_TYPES = { AtomicIntArray, AtomicLongArray, AtomicArray };

/** Short, so that the threads stay in step; they meet again before each batch. */
const BATCH = 16;

/** A planted bug, weaker memory in software: stores wait in a buffer until the batch ends. */
function bufferStores(cells, pending) {
  return {
    loadAt: (index) => cells.loadAt(index),
    storeAt: (...args) => pending.push(() => cells.storeAt(...args)),
  };
}

export function sweep({ runs, size, arrivals, buffered }, { id }) {
  // Spinning keeps the threads close; sleeping lets them finish on one core.
  const meet = barrier(arrivals, 2, 3000);
  return runs.map(({ test, cells }) => {
    const pending = [];
    const [x, y] = cells.map((array, position) =>
      buffered?.includes(position) ? bufferStores(array, pending) : array,
    );
    const program = LITMUS_TESTS[test].threads[id];
    const results = new Int32Array(size);
    for (let batch = 0; batch * BATCH < size; batch++) {
      // Batches 1 and 2 give each thread a head start, so both plain orders always occur.
      const follower = batch - 1;
      meet();
      if (follower === id) meet();
      for (let index = batch * BATCH; index < (batch + 1) * BATCH; index++)
        results[index] = Number(program(x, y, index));
      if (follower === 1 - id) meet();
      if (buffered) meet();
      for (const flush of pending.splice(0)) flush();
    }
    return results;
  });
}

/** Returns a histogram for each test on each type, with the outcomes that are not allowed. */
export async function runLitmus({
  tests = Object.keys(LITMUS_TESTS),
  types = Object.keys(LITMUS_TYPES),
  size = 8000,
  buffered,
  mode,
} = {}) {
  const runs = tests.flatMap((test) =>
    types.map((type) => ({
      test,
      type,
      cells: [0, 1].map(() => new LITMUS_TYPES[type](size, () => 0)),
    })),
  );
  const arrivals = sharedWord();
  const [first, second] = await inWorkers(
    2,
    { runs, size, arrivals, buffered },
    { url: import.meta.url, name: "sweep" },
    { mode },
  );
  return runs.map(({ test, type }, run) => {
    const seen = {};
    first[run].forEach((result, index) => {
      const outcome = `${result},${second[run][index]}`;
      seen[outcome] = (seen[outcome] ?? 0) + 1;
    });
    return {
      test,
      type,
      seen,
      forbidden: Object.keys(seen).filter(
        (outcome) => !LITMUS_TESTS[test].allowed.includes(outcome),
      ),
    };
  });
}

export function formatHistograms(results) {
  const counts = ({ test, seen, forbidden }) => [
    ...LITMUS_TESTS[test].allowed.map((outcome) => `${outcome}: ${seen[outcome] ?? 0}`),
    ...forbidden.map((outcome) => `FORBIDDEN ${outcome}: ${seen[outcome]}`),
  ];
  return results
    .map(
      (result) =>
        result.test.padEnd(34) +
        result.type.padEnd(17) +
        counts(result)
          .map((text) => text.padEnd(15))
          .join(""),
    )
    .join("\n");
}
