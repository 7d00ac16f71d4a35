import { expect, test } from "vitest";
import { checkHistories } from "./histories.js";
import { isLinearizable } from "./linearizability.js";
import { specificationOf, SUBJECTS } from "./subjects.js";

test.each([undefined, "jitter"])(
  "histories of real threads are linearizable (disturbance: %s)",
  async (mode) => {
    const results = await checkHistories(Object.keys(SUBJECTS), { mode });
    expect(results.filter(({ linearizable }) => !linearizable)).toEqual([]);
    if (mode)
      expect(results.reduce((sum, { overlapping }) => sum + overlapping, 0)).toBeGreaterThan(0);
  },
);

test.each([
  ["load-then-store for add", "AtomicInt"],
  ["load-then-store for exchange", "AtomicLongArray"],
  ["dropped validation", "AtomicReference of short strings"],
  ["dropped validation", "AtomicMap of colliding keys"],
])("the checker catches the planted bug: %s, on %s", async (bug, name) => {
  let caught = false;
  // One round in five or so catches the rarest of these, and fewer do on busy cores.
  for (let seed = 1; seed <= 300 && !caught; seed++) {
    caught = (await checkHistories(Array(6).fill(name), { bug, seed, mode: "jitter" })).some(
      ({ linearizable }) => !linearizable,
    );
  }
  expect(caught).toBe(true);
});

test("the checker keeps to real time, and lets an unfinished call go either way", () => {
  const check = (write, start, result) =>
    isLinearizable(
      [[{ call: ["store", 1], start: 0, ...write }], [{ call: ["load"], start, end: 9, result }]],
      0,
      specificationOf(SUBJECTS.AtomicInt),
    );
  expect([
    check({ end: 2 }, 1, 0),
    check({ end: 2 }, 1, 1),
    check({ end: 2 }, 3, 1),
    check({}, 3, 0),
    check({}, 3, 1),
  ]).not.toContain(false);
  expect([check({ end: 2 }, 3, 0), check({}, 3, 2)]).not.toContain(true);
});
