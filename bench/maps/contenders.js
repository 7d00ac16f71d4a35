// The maps that threads can use by synchronous calls. `post` and `open` take one to a worker.
import * as lib from "multiplatform-atomics";
import SharedMap from "sharedmap";
import { ADD, GET, PLAIN_ADD, plainMap, sharedMap } from "./timers.js";

/** It holds numbers as text, so an add needs its lock to be atomic. */
const LOCKED_ADD = `a.lockWrite();
  a.set(k, (r = Number(a.get(k, { lockWrite: true })) + 1), { lockWrite: true });
  a.unlockWrite()`;

export const CONTENDERS = {
  "A plain `Map`": {
    create: plainMap,
    add: PLAIN_ADD,
    get: GET,
    post: (map) => map,
    open: (map) => map,
  },
  "`AtomicMap`": { create: sharedMap, add: ADD, get: GET, post: lib.share, open: lib.attach },
  "npm sharedmap": {
    // It cannot grow, so it gets twice the room that it will need.
    create(entries, size) {
      const map = new SharedMap(size * 2, 12, 12);
      for (const [key, value] of entries) map.set(key, value);
      return map;
    },
    add: LOCKED_ADD,
    get: "r = Number(a.get(k))",
    post: (map) => map,
    open: (map) => Object.setPrototypeOf(map, SharedMap.prototype),
  },
};
