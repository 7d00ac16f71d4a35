import { setTimeout as sleep } from "node:timers/promises";
import { AtomicArray, AtomicReference, CountDownLatch, share } from "multiplatform-atomics";
import { expect, test } from "vitest";
import { contended, CORRUPTION } from "../support/contended.js";
import { auditHeap } from "../support/heap-audit.js";
import { seededRandom } from "../support/random.js";
import { inWorkers, startWorkers } from "../support/workers.js";
import { countUpJob, isWhole, sealed } from "./checksummed.js";

const OWN_HEAP = { maxHeapBytes: 2 ** 24 };

contended(
  "updates of values of varying size lose nothing and tear nothing",
  async (inWorkers) => {
    const reference = new AtomicReference(sealed(0, ""));
    const handle = share(reference, OWN_HEAP);
    expect(await inWorkers(4, { reference, turns: 3000 }, countUpJob)).toEqual([0, 0, 0, 0]);
    expect(reference.load().count).toBe(12_000);
    expect(auditHeap(handle).leaked).toBe(0);
  },
  CORRUPTION,
);

contended(
  "compareAndSet of a primitive has one winner",
  async (inWorkers) => {
    const statuses = new AtomicArray(2000, (index) => (index < 100 ? 0 : "IDLE"));
    const wins = await inWorkers(4, statuses, (statuses) =>
      Array.from({ length: statuses.size }, (_, index) =>
        index < 100
          ? statuses.compareAndSetAt(index, 0, 1)
          : statuses.compareAndSetAt(index, "IDLE", true),
      ),
    );
    expect(wins.flat().filter(Boolean)).toHaveLength(2000);
  },
  CORRUPTION,
);

contended("AtomicArray.fetchAndAddAt loses nothing", async (inWorkers) => {
  const sums = new AtomicArray([0]);
  await inWorkers(4, sums, (sums) => {
    for (let turn = 0; turn < 10_000; turn++) sums.fetchAndAddAt(0, 1);
  });
  expect(sums.loadAt(0)).toBe(40_000);
});

test("rewriting an equal primitive never makes compareAndSet fail", async () => {
  const failures = await inWorkers(
    3,
    new AtomicReference("IDLE"),
    (status, { id }) => {
      let failed = 0;
      for (let turn = 0; turn < 1500; turn++) {
        if (id === 0) status.store("IDLE");
        else if (!status.compareAndSet("IDLE", "IDLE")) failed++;
      }
      return failed;
    },
    { mode: "jitter" },
  );
  expect(failures).toEqual([0, 0, 0]);
});

contended("the first failure wins, with its class, fields and cause", async (inWorkers) => {
  const failure = new AtomicReference(null);
  const won = await inWorkers(4, failure, (failure, { id }) =>
    failure.compareAndSet(
      null,
      Object.assign(new RangeError(`worker ${id}`, { cause: id }), { code: "E_RANGE" }),
    ),
  );
  const winner = won.indexOf(true);
  expect(won.filter(Boolean)).toHaveLength(1);
  expect(failure.load()).toBeInstanceOf(RangeError);
  expect(failure.load()).toMatchObject({
    message: `worker ${winner}`,
    cause: winner,
    code: "E_RANGE",
  });
});

/** Starts writers and terminates them at random moments, `rounds` times, checking the value after each. */
async function terminateWriters(reference, handle, { rounds, count, bug }) {
  const random = seededRandom(3);
  for (let seed = 0; seed < rounds; seed++) {
    const started = new CountDownLatch(count);
    const writers = startWorkers(count, { reference, turns: 1e6, started }, countUpJob, {
      seed,
      bug,
    });
    if (!(await started.waitAsync({ timeout: 60_000 })))
      throw new Error("the writers did not start");
    for (const writer of writers) {
      await sleep(random.below(4));
      await writer.terminate();
    }
    expect(isWhole(reference.load()), "a whole value").toBe(true);
    auditHeap(handle);
  }
}

test("control: a terminated writer that writes in two steps does corrupt the value", async () => {
  const reference = new AtomicReference(sealed(0, ""));
  const handle = share(reference, OWN_HEAP);
  const options = { rounds: 200, count: 1, bug: "a write in two steps" };
  await expect(terminateWriters(reference, handle, options)).rejects.toThrow(/a whole value/);
});

test("writers terminated at random moments stop nobody and corrupt nothing", async () => {
  const reference = new AtomicReference(sealed(0, ""));
  const handle = share(reference, OWN_HEAP);
  const rounds = 12;
  await terminateWriters(reference, handle, { rounds, count: 2 });
  const before = reference.load().count;
  expect(await inWorkers(2, { reference, turns: 1000 }, countUpJob)).toEqual([0, 0]);
  expect(reference.load().count).toBe(before + 2000);
  // The largest value is 24,000 bytes, which is 402 chunks, and a dead writer leaks one value at most.
  expect(auditHeap(handle).leaked).toBeLessThanOrEqual(rounds * 2 * 402);
});

/** How many of a pure reader's loads mix two values, while another thread rewrites 256 KB. */
async function tornReads(options) {
  const state = { text: new AtomicReference("a".repeat(2 ** 18)), done: new CountDownLatch(1) };
  const [torn] = await inWorkers(
    2,
    state,
    ({ text, done }, { id }) => {
      const values = [..."abcde"].map((letter) => letter.repeat(2 ** 18));
      if (id === 1) {
        for (let turn = 0; done.count > 0; turn++) text.store(values[turn % 5]);
        return;
      }
      let torn = 0;
      for (let changes = 0, last; changes < 200 && torn === 0;) {
        const seen = text.load();
        if (seen !== last) changes++;
        if (!values.includes(seen)) torn++;
        last = seen;
      }
      done.countDown();
      return torn;
    },
    { mode: "jitter", ...options },
  );
  return torn;
}

test("a pure reader of large values sees none torn", async () => {
  expect(await tornReads()).toBe(0);
});

test("control: it does if its copies are not validated", async () => {
  let torn = 0;
  for (let seed = 1; seed <= 40 && torn === 0; seed++)
    torn = await tornReads({ bug: "dropped validation", seed }).catch((error) => {
      // The reader may also follow a link in memory that has been reused.
      expect(error.message).toMatch(/heap is damaged/);
      return 1;
    });
  expect(torn).toBe(1);
});
