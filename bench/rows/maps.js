import * as lib from "multiplatform-atomics";
import { keysOf } from "../maps/keys.js";
import {
  ADD,
  GET,
  PLAIN_ADD,
  plainMap,
  sharedMap,
  timedInserts,
  timedOnKeys,
} from "../maps/timers.js";
import { compare, inRounds, timed } from "../measure.js";
import { TARGETS } from "../targets.js";

const [SMALL, LARGE] = [1000, 100_000];
const URL_PREFIX = "https://shop.example/catalogue/garden/tools/";

const integer = (index) => index;
const object = (index) => ({ id: index, name: `user ${index}`, isActive: true });

function row(task, size, max, run) {
  return { name: `map, ${task}, ${size.toLocaleString("en")}`, max, against: "a plain Map", run };
}

function filledRow(task, size, max, { code, plainCode = code, ...options }) {
  const { value = integer, prefix, create = sharedMap } = options;
  return row(task, size, max, () => {
    const keys = keysOf(size, prefix);
    const entries = keys.map((key, index) => [key, value(index)]);
    return compare(
      timedOnKeys(create(entries), keys, code),
      timedOnKeys(plainMap(entries), keys, plainCode),
    );
  });
}

const adding = { code: ADD, plainCode: PLAIN_ADD };

function rowsOfSize(size) {
  // A thread's cache has room for all of the small map, and for little of the large one.
  const getTarget = size === SMALL ? TARGETS.mapGet : TARGETS.mapUncachedGet;
  return [
    filledRow("add", size, TARGETS.mapAdd, adding),
    filledRow("get an integer", size, getTarget, { code: GET }),
    filledRow("get an object", size, getTarget, { code: GET, value: object }),
    row("insert", size, size === SMALL ? TARGETS.smallMapInsert : TARGETS.largeMapInsert, () =>
      compare(timedInserts(sharedMap, keysOf(size)), timedInserts(plainMap, keysOf(size)), 2, 3),
    ),
    filledRow("add by URL", size, undefined, { ...adding, prefix: URL_PREFIX }),
    filledRow("set an object", size, undefined, { code: "a.set(k, { id: i, name: k })" }),
    filledRow("delete and insert", size, undefined, { code: "a.delete(k); a.set(k, i)" }),
  ];
}

function iterationRow(size) {
  return row("iterate", size, TARGETS.mapIteration, () => {
    const entries = keysOf(size).map((key, index) => [key, index]);
    const [ours, plain] = [sharedMap, plainMap].map((create) => {
      const pass = timed(create(entries), "for (const entry of a) r = entry[1]");
      return () => (pass(1) * 1e6) / size;
    });
    return inRounds(7, ours, plain);
  });
}

export const mapRows = {
  Maps: [
    ...[SMALL, LARGE].flatMap(rowsOfSize),
    iterationRow(1_000_000),
    filledRow("add before share", SMALL, undefined, {
      ...adding,
      create: (entries) => new lib.AtomicMap(entries),
    }),
  ],
};
