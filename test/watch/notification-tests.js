// The conformance suite cannot tell a notification from the poll that follows within 2 s. These tests can.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { stopPolling } from "../support/stop-polling.js";
import { nextValue, watch } from "./conformance.js";

const LONG = "x".repeat(10_000);

const CASES = {
  "an add": [(store) => store.atomicInt("x"), (it) => it.incrementAndFetch(), 2],
  "an update": [(store) => store.atomicInt("x"), (it) => it.update((n) => n + 2), 3],
  "a delete": [(store) => store.atomicInt("x"), (it) => it.delete(), 0],
  "a long text": [
    (store) => store.atomicReference("x"),
    (it) => it.store(`${LONG}b`),
    `${LONG}b`,
    `${LONG}a`,
  ],
  "a large object": [
    (store) => store.atomicReference("x"),
    (it) => it.store([LONG, 2]),
    [LONG, 2],
    [LONG, 1],
  ],
  "an element": [(store) => store.atomicIntArray("x", 9).atomicAt(7), (it) => it.store(5), 5],
  "an array's delete": [
    (store) => store.atomicIntArray("x", 9).atomicAt(7),
    (_, store) => store.atomicIntArray("x", 9).delete(),
    0,
  ],
  "an odd name": [(store) => store.atomicInt('"é😀\\\n'), (it) => it.store(5), 5],
};

/** `open()` gives two stores on the same fresh keys. */
export function notificationTests(open) {
  test.each(Object.keys(CASES))("%s reaches a watcher that does not poll", async (name) => {
    stopPolling();
    const [openValue, write, expected, first = 1] = CASES[name];
    const [mine, theirs] = await open();
    const watcher = watch(openValue(mine));
    await watcher.next();
    for (let round = 0; round < 2; round++) {
      await openValue(theirs).store(first);
      await watcher.next();
      const next = nextValue(watcher);
      // The second round has a watcher that is asleep, and the first one that is still reading.
      if (round === 1) await sleep(100);
      await write(openValue(theirs), theirs);
      expect(await next).toEqual(expected);
    }
  });
}
