import * as local from "multiplatform-atomics";
import { expect, test } from "vitest";
import { perform, SUBJECTS } from "../../evidence/subjects.js";
import { seededRandom } from "../../support/random.js";
import { failureOf, OPENERS, stall, times } from "../subjects.js";

const ARITHMETIC =
  "fetchAndAdd addAndFetch plusAssign minusAssign fetchAndAnd fetchAndOr fetchAndXor fetchAndMax fetchAndMin fetchAndIncrement incrementAndFetch fetchAndDecrement decrementAndFetch".split(
    " ",
  );

const operandsFor = (method, operand) => (method.includes("crement") ? [] : [operand]);

function edgesOf(bits) {
  const powers = [0, 19, 20, 30, 31, 32, 52, 53, 62, 63].map((power) => 2n ** BigInt(power));
  const near = [...powers, 10n ** 6n, 10n ** 18n].flatMap((n) => [n - 1n, n, -n, -n - 1n]);
  const fitting = near.filter((n) => BigInt.asIntN(bits, n) === n);
  return bits === 32 ? fitting.map(Number) : fitting;
}

export function operationTests(open) {
  test.each(Object.keys(OPENERS))(
    "%s answers random calls as the local type does",
    async (name) => {
      const [store] = open();
      const { create, initial, randomCall } = SUBJECTS[name];
      const random = seededRandom(14);
      const [model, atomic] = [create(local, initial), OPENERS[name](store, "x")];
      for (let turn = 0; turn < 200; turn++) {
        const call = randomCall(random);
        expect(await perform(atomic, call), String(call)).toEqual(perform(model, call));
      }
      // Calls that nobody awaits in between take effect in the order in which they were made.
      const calls = Array.from({ length: 1500 }, () => randomCall(random));
      expect(await Promise.all(calls.map((call) => perform(atomic, call)))).toEqual(
        calls.map((call) => perform(model, call)),
      );
    },
  );

  test.each([
    ["AtomicInt", 32],
    ["AtomicLong", 64],
  ])("%s is exact and wraps at every pair of edges", async (name, bits) => {
    const atomic = OPENERS[name](open()[0], "x");
    const model = new local[name]();
    const edges = edgesOf(bits);
    for (const method of ARITHMETIC) {
      const calls = edges.flatMap((start) =>
        edges.flatMap((operand) => [
          ["exchange", start],
          [method, ...operandsFor(method, operand)],
        ]),
      );
      const results = await Promise.all(calls.map((call) => perform(atomic, call)));
      expect(results, method).toEqual(calls.map((call) => perform(model, call)));
    }
  });

  test.each([
    ["atomicInt", 32, Number],
    ["atomicLong", 64, BigInt],
  ])("a lone add to an %s is exact, on a missing key too", async (make, bits, convert) => {
    const [store] = open();
    const edges = edgesOf(bits);
    const wrap = (sum) => convert(BigInt.asIntN(bits, sum));
    await times(edges.length * 8, async (turn) => {
      const [start, delta] = [
        edges[turn % edges.length],
        edges[(turn * 7 + (turn >> 3)) % edges.length],
      ];
      const atomic = store[make](`x${turn}`, start);
      expect(await atomic.addAndFetch(delta)).toBe(wrap(BigInt(start) + BigInt(delta)));
      expect(await atomic.addAndFetch(delta)).toBe(wrap(BigInt(start) + 2n * BigInt(delta)));
      expect(await atomic.load()).toBe(wrap(BigInt(start) + 2n * BigInt(delta)));
    });
  });

  test("concurrent adds each get their own result, across the wrap", async () => {
    const hits = open()[0].atomicInt("hits", 2 ** 31 - 50);
    const results = await times(100, () => hits.incrementAndFetch());
    expect(results).toEqual(results.map((_, turn) => (2 ** 31 - 49 + turn) | 0));
  });

  test("an int array has each operation of an int", async () => {
    const array = open()[0].atomicIntArray("x", 3);
    const model = new local.AtomicIntArray(3);
    for (const [turn, method] of ARITHMETIC.entries()) {
      const call = [`${method}At`, 1, ...operandsFor(method, 5 + turn)];
      expect(await perform(array, call)).toBe(perform(model, call));
    }
    await array.updateAt(0, (n) => n + 7);
    expect(await array.updateAndFetchAt(0, (n) => n * 2)).toBe(14);
    expect(await array.atomicAt(2).incrementAndFetch()).toBe(1);
    expect([array.size, await array.toArray()]).toEqual([3, [14, model.loadAt(1), 1]]);
  });

  test("an array of references adds, takes an init function, and may be large", async () => {
    const [store] = open();
    const array = store.atomicArray("x", 1100, (index) => index * 2);
    await times(1100, (index) => array.fetchAndAddAt(index, 0.5));
    expect(await array.addAndFetchAt(3, 1)).toBe(7.5);
    expect((await array.toArray()).slice(1098)).toEqual([2196.5, 2198.5]);
    expect(await store.atomicArray("empty", 0, null).toArray()).toEqual([]);
  });

  test.each([
    ["update", true, (atomic) => atomic.update(({ n }) => ({ n: n + 1 }))],
    [
      "a load and a store",
      false,
      async (atomic) => atomic.store({ n: (await atomic.load()).n + 1 }),
    ],
  ])("with %s, nothing is lost: %s", async (_, isExact, increment) => {
    const stores = open();
    // An object for each call, as in a request handler.
    const counter = (turn) => stores[turn % 2].atomicReference("x", { n: 0 });
    await times(2000, (turn) => increment(counter(turn)));
    expect((await counter(0).load()).n === 2000).toBe(isExact);
  });

  test("a transform that throws fails its own call only", async () => {
    const atomic = open()[0].atomicInt("x");
    const refuseOdd = (n) => {
      if (n % 2) throw new Error(`${n} is odd`);
      return n + 1;
    };
    const calls = [refuseOdd, refuseOdd, (n) => n + 10].map((f) => atomic.updateAndFetch(f));
    const [first, second, third] = await Promise.allSettled(calls);
    expect([first.value, second.reason.message, third.value]).toEqual([1, "1 is odd", 11]);
  });

  test("slow updates let timers run in between", async () => {
    const atomic = open()[0].atomicInt("x");
    let ticks = 0;
    const ticker = setInterval(() => ticks++);
    const seen = await times(10, () => atomic.updateAndFetch(() => (stall(15), ticks)));
    clearInterval(ticker);
    expect(new Set(seen).size).toBeGreaterThan(3);
  });

  test("a loop that awaits a value lets the timer run that sets it", async () => {
    const flag = open()[0].atomicBoolean("x");
    setTimeout(() => flag.store(true), 5);
    let looks = 0;
    while (!(await flag.load()) && looks < 1e6) looks++;
    expect(looks).toBeLessThan(1e6);
  });

  test("close lets the calls under way finish, ends the waits, and refuses more", async () => {
    const [store] = open();
    const hits = store.atomicLong("hits");
    const hold = await store.mutex("lock").lockAsync();
    const waits = [store.mutex("lock").lockAsync(), store.countDownLatch("latch", 1).waitAsync()];
    const [failures, add] = [Promise.all(waits.map(failureOf)), hits.incrementAndFetch()];
    await Promise.all([store.close(), store.close()]);
    expect(await add).toBe(1n);
    const later = [hits.load(), hits.update((n) => n), store.mutex("other").tryLock()];
    for (const error of [...(await Promise.all(later.map(failureOf))), ...(await failures)]) {
      expect(error.message).toBe("The store is closed");
    }
    expect(hold.signal.reason.message).toMatch(/lock" may be lost: its store was closed/);
    expect(await hold.unlock()).toBe(false);
  });
}
