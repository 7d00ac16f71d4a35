// The scheduler's hash is a key's first character. So "1a" and "1b" collide, and the first four buckets
// begin at "0", "4", "8" and "c".
import assert from "node:assert/strict";
import { auditHeap } from "../support/heap-audit.js";
import { assertAllEnded, assertLinearizable, calling } from "./checks.js";
import { unless } from "./event-loop.js";

/** `keys` are those whose last values must fit the history, beside the initial ones. */
function onMap(initial, keys, threads, { mostLeaked = 2, prepare, after, ...rest } = {}) {
  const allKeys = [...new Set([...initial.map(([key]) => key), ...keys])];
  return {
    setUp(lib) {
      const atomic = new lib.AtomicMap(initial);
      const handle = lib.share({ atomic }, { maxHeapBytes: 4096 });
      prepare?.(atomic);
      return handle;
    },
    threads,
    check({ state: { atomic }, handle, notes, statuses, killed }) {
      assertAllEnded(statuses);
      const { leaked, maps } = auditHeap(handle);
      assert(leaked <= (killed ? mostLeaked : 0), `${leaked} chunks leaked`);
      const [{ entries, deleted, counted }] = maps;
      assert(deleted + Math.abs(entries - counted) <= (killed ? 2 : 0), "the size is wrong");
      const histories = notes.map((calls) => calls.filter(({ call }) => call));
      const lastReads = allKeys.map((key) => ["get", key]);
      assertLinearizable("AtomicMap", initial, histories, lastReads, atomic);
      const present = allKeys.filter((key) => atomic.has(key));
      assert.deepEqual([...atomic.keys()].sort(), present.sort(), "the keys are wrong");
      after?.({ notes, killed, ...maps[0] });
    },
    ...rest,
  };
}

function listing({ atomic }, execution, notes) {
  const keys = [...atomic.keys()];
  execution.once(() => notes.push({ keys }));
}

/** Checks that the first thread listed all of `always` and otherwise only some of `sometimes`, each once. */
const listed =
  (always, sometimes) =>
  ({ notes: [[note]] }) => {
    if (!note) return;
    assert.equal(new Set(note.keys).size, note.keys.length, "a key was listed twice");
    const others = note.keys.filter((key) => !sometimes.includes(key));
    assert.deepEqual(others.sort(), always, `the keys listed were ${JSON.stringify(others)}`);
  };

const [LONG_A, LONG_B, LONG_C] = ["aaaa", "bbbb", "aabb"].map(
  (letters) => `1111${[...letters].map((letter) => letter.repeat(12)).join("")}`,
);
/** As a block, this leaves a chunk as it was when it was new. */
const ZEROS = "\0".repeat(56);

export const MAP_SCENARIOS = {
  "map: three threads insert one key": onMap(
    [],
    ["1a"],
    [
      calling(["compareAndSet", "1a", undefined, "x"]),
      calling(["getOrInsert", "1a", 2]),
      calling(["exchange", "1a", 3]),
    ],
    { isLong: true },
  ),
  "map: colliding keys are inserted at once": onMap(
    [],
    ["1a", "1b"],
    [calling(["set", "1a", 1], ["addAndFetch", "1b", 1]), calling(["addAndFetch", "1b", 2])],
  ),
  "map: get against an insert into a reused entry": onMap(
    [["1a", 1]],
    ["1b"],
    [calling(["get", "1b"], ["has", "1b"]), calling(["delete", "1a"], ["set", "1b", 2])],
  ),
  "map: add against delete and reuse": onMap(
    [["1a", 1]],
    ["2a"],
    [
      calling(["addAndFetch", "1a", 1], ["addAndFetch", "1a", 1]),
      calling(["delete", "1a"], ["set", "2a", 10]),
    ],
  ),
  "map: a cached entry against reuse for values and keys": onMap(
    [
      ["1a", 1],
      ["3a", 0],
    ],
    ["2a"],
    [
      calling(["get", "1a"], ["get", "1a"]),
      calling(["delete", "1a"], ["set", "3a", ZEROS], ["set", "3a", 0], ["set", "2a", 1]),
    ],
  ),
  // A read that is torn between the first two keys looks like the third.
  "map: colliding long keys against reuse": onMap(
    [[LONG_A, 1]],
    [LONG_B, LONG_C],
    [calling(["get", LONG_C]), calling(["delete", LONG_A], ["set", LONG_B, 2])],
  ),
  "map: read against free and reuse": onMap(
    [["1a", "aaaaaa"]],
    [],
    [calling(["get", "1a"]), calling(["set", "1a", "bbbbbb"], ["set", "1a", "cccccc"])],
  ),
  "map: insert after an entry that is being deleted": onMap(
    [["1a", 1]],
    ["2a"],
    [calling(["delete", "1a"]), calling(["set", "2a", 2])],
  ),
  "map: neighbours are deleted at once": onMap(
    [
      ["1a", 1],
      ["1b", "x"],
    ],
    [],
    [calling(["delete", "1a"]), calling(["delete", "1b"], ["delete", "1a"])],
  ),
  "map: two threads link one head": onMap(
    [],
    ["5a", "6a"],
    [calling(["get", "6a"]), calling(["set", "5a", 1])],
  ),
  "map: a head is linked between entries that are deleted": onMap(
    [
      ["0a", 0],
      ["1a", 1],
      ["3a", 3],
      ["8a", 8],
    ],
    [],
    // The fourth key has grown the table, so "3a" now has the unlinked head at "2".
    [calling(["get", "3a"]), calling(["delete", "1a"], ["delete", "3a"])],
  ),
  "map: two threads grow the table": onMap(
    [
      ["0a", 0],
      ["4a", 4],
      ["8a", 8],
    ],
    ["3a", "7a"],
    [calling(["set", "3a", 3]), calling(["set", "7a", 7], ["delete", "7a"], ["set", "7a", 7])],
    { after: ({ buckets, killed }) => assert(killed || buckets === 8) },
  ),
  // The second thread takes both free entries, and gives the first back.
  "map: two threads reuse entries": onMap(
    [],
    ["1a", "2a", "3a"],
    [calling(["set", "1a", 1]), calling(["set", "2a", 2], ["set", "3a", 3], ["delete", "2a"])],
    { prepare: (map) => map.set("0a", 0).set("0b", 0).clear() },
  ),
  // Three chunks are left. The fourth key takes one and its table another, while a value has booked two.
  "map: a table takes the last chunks": {
    setUp(lib) {
      const map = new lib.AtomicMap(["0a", "1a", "2a"].map((key) => [key, 0]));
      const slots = new lib.AtomicArray([0, "x".repeat(8 * 60 - 4)]);
      return lib.share({ map, slots }, { maxHeapBytes: 1024 });
    },
    threads: [
      ({ map }) => map.set("3a", 0),
      ({ slots }) => unless("RangeError", () => slots.storeAt(0, "x".repeat(57))),
    ],
    check({ handle, statuses, killed }) {
      assertAllEnded(statuses);
      assert(auditHeap(handle).leaked <= (killed ? 2 : 0), "chunks leaked");
    },
  },
  "map: iteration against delete and insert": onMap(
    [
      ["1aaaaa", 1],
      ["1c", 2],
    ],
    ["2bbbbb"],
    [listing, calling(["delete", "1aaaaa"], ["set", "2bbbbb", 3], ["set", "1aaaaa", 4])],
    { after: listed(["1c"], ["1aaaaa", "2bbbbb"]) },
  ),
};
