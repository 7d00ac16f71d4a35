import { compare } from "../measure.js";
import { timedCalls } from "../timed-calls.js";

const WRITES = [
  ["add, one caller", 1, (store) => store.atomicInt("n").addAndFetch(1)],
  [
    "add, 100 callers, a key each",
    100,
    (store, caller) => store.atomicInt(`n${caller}`).addAndFetch(1),
  ],
  ["store of an object", 1, (store) => store.atomicReference("state").store({ n: 1 })],
];

/** Times writes that nobody watches against those of a release that had no `watch`. */
export async function writeRows(kind, store, releasedStore) {
  const rows = [];
  for (const [name, callers, write] of WRITES) {
    const [ours, theirs] = [store, releasedStore].map((it) =>
      timedCalls(callers, (caller) => write(it, caller)),
    );
    const result = await compare(ours, theirs, 20, callers === 1 ? 100 : 5);
    rows.push({ name: `${kind} ${name}`, against: "ef00471", ...result });
  }
  return rows;
}
