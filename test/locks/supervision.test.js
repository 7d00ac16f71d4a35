import * as browser from "multiplatform-atomics/browser";
import * as node from "multiplatform-atomics/node";
import * as single from "multiplatform-atomics/single";
import { describe, expect, test } from "vitest";
import { run } from "../support/child.js";

const ABANDONED = "AbandonedLockError";

const program = async (...args) =>
  JSON.parse(
    (
      await run(process.execPath, ["--expose-gc", "test/locks/dead-holders.js", ...args], {
        timeout: 60_000,
      })
    ).stdout,
  );

test.each([
  ...["throws", "exits", "ends", "blocks", "spins"].map((fate) => ["full", fate, "holder"]),
  ["full", "blocks", "parent"],
  ["events only", "throws", "holder"],
  ["events only", "spins", "holder"],
])(
  "with %s supervision, all waiters learn of a holder that %s (%s), and none before",
  async (supervision, ...args) => {
    expect(await program(supervision, "waiters", ...args)).toEqual([
      "TimeoutError",
      ABANDONED,
      ABANDONED,
      ABANDONED,
    ]);
  },
);

describe.each(["full", "events only"])("with %s supervision", (supervision) => {
  test("the death of a worker that started before any lock was shared is noticed", async () => {
    expect(await program(supervision, "poolFirst")).toBe(ABANDONED);
  });

  test("so is one before the lock was attached", async () => {
    expect(await program(supervision, "attachedLate")).toBe(ABANDONED);
  });

  test("so is that of a worker which has shared a lock itself, and no other's", async () => {
    expect(await program(supervision, "separateTables")).toEqual([
      [ABANDONED, ABANDONED, "TimeoutError"],
      [ABANDONED, ABANDONED, ABANDONED],
    ]);
  });
});

test("a waiter learns of a task that Piscina aborts", async () => {
  expect(await program("full", "piscina")).toEqual(["AbortError", ABANDONED]);
});

test("a lock stays abandoned until a repair has succeeded, and is then sound", async () => {
  expect(await program("full", "repair")).toEqual([
    ABANDONED,
    "SyntaxError",
    ABANDONED,
    "repaired locked",
    "inside",
    "sound",
  ]);
});

test("a reader repairs a dead writer's lock alone, and then reads", async () => {
  expect(await program("full", "readWrite")).toEqual([
    ABANDONED,
    ABANDONED,
    "write-locked",
    "read-locked",
    "unlocked",
  ]);
});

test("a condition's waiter learns that the mutex's holder has died", async () => {
  expect(await program("full", "condition")).toBe(ABANDONED);
});

test("a writer that died while it waited keeps no reader out", async () => {
  expect(await program("full", "deadWaitingWriter")).toBe("read");
});

test("superviseWorkers tells whether deaths are noticed", () => {
  expect([browser, node, single].map((lib) => lib.superviseWorkers())).toEqual([
    false,
    true,
    false,
  ]);
});
