// What `watch()` does everywhere. This also runs in browsers, so it uses little of Node and of vitest.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { failureOf, times } from "../distributed/subjects.js";

export const DONE = { done: true, value: undefined };

/** Starts a watcher that ends with the test. */
export function watch(atomic, options) {
  const watcher = atomic.watch(options);
  onTestFinished(() => watcher.return());
  return watcher;
}

export const nextValue = async (watcher) => (await watcher.next()).value;

/** Resolves with whether `promise` is still pending after several polls of a local watcher. */
export const staysPending = (promise) =>
  Promise.race([promise.then(() => false), sleep(120, true)]);

/** Takes values up to `last` or the end, and returns them all. It leaves the watcher open. */
export async function valuesUntil(watcher, last) {
  const values = [];
  for (let next; !(next = await watcher.next()).done;) {
    values.push(next.value);
    if (Object.is(next.value, last)) break;
  }
  return values;
}

/**
 * `pair(kind, initial)` gives two objects for one fresh value, which may be the same object. The first is
 * watched, and the second written. An element's initial value is that of all three in its array, and it
 * comes with its neighbour as a third object.
 */
export function watchTests(pair) {
  test.each([
    ["int", 0, -7],
    ["long", 0n, 2n ** 62n],
    ["boolean", false, true],
    ["reference", null, "text"],
    ["int element", 0, 7],
    ["reference element", 0, undefined],
  ])("a watcher of a(n) %s gets the current value, and then each change", async (kind, a, b) => {
    const [mine, theirs] = pair(kind, a);
    const watcher = watch(mine);
    expect(await watcher.next()).toEqual({ done: false, value: a });
    for (const value of [b, a, b]) {
      const next = watcher.next();
      await sleep(5);
      await theirs.store(value);
      expect(await next).toEqual({ done: false, value });
    }
  });

  test("every kind of write is seen", async () => {
    const [mine, theirs] = pair("int", 0);
    const watcher = watch(mine);
    await watcher.next();
    for (const write of [
      () => theirs.incrementAndFetch(),
      () => theirs.exchange(5),
      () => theirs.compareAndSet(5, 6),
      () => theirs.update((n) => n * 2),
      () => theirs.fetchAndMax(40),
    ]) {
      const next = nextValue(watcher);
      await write();
      expect(await next).toBe(await theirs.load());
    }
  });

  test("an equal primitive is not yielded again, and 0 differs from -0", async () => {
    const [mine, theirs] = pair("reference", NaN);
    const watcher = watch(mine);
    await watcher.next();
    const next = nextValue(watcher);
    await theirs.store(NaN);
    expect(await staysPending(next)).toBe(true);
    await theirs.store(0);
    expect(await next).toBe(0);
    await theirs.store(-0);
    expect(await nextValue(watcher)).toBe(-0);
  });

  test("an object is yielded once for each write, even if it is the same object", async () => {
    const [mine, theirs] = pair("reference", { n: 0 });
    const watcher = watch(mine);
    const object = { n: 1 };
    expect(await nextValue(watcher)).toEqual({ n: 0 });
    for (const n of [1, 1, 2]) {
      const next = nextValue(watcher);
      await theirs.compareAndSet("something else", 5);
      expect(await staysPending(next)).toBe(true);
      await theirs.store(Object.assign(object, { n }));
      expect(await next).toEqual({ n });
    }
  });

  test("an object that was yielded matches in compareAndSet", async () => {
    const [mine, theirs] = pair("reference", null);
    await theirs.store({ n: 1 });
    expect(await mine.compareAndSet(await nextValue(watch(mine)), 2)).toBe(true);
  });

  test("a change at the end of a long text is seen", async () => {
    const start = "é".repeat(200_000);
    const [mine, theirs] = pair("reference", null);
    const watcher = watch(mine);
    await watcher.next();
    for (const end of ["a", "b"]) {
      const next = nextValue(watcher);
      await sleep(40);
      await theirs.store(start + end);
      expect((await next) === start + end).toBe(true);
    }
  });

  test.each(["int element", "reference element"])("a(n) %s ignores its neighbour", async (kind) => {
    const [mine, theirs, neighbour] = pair(kind, 0);
    const watcher = watch(mine);
    await watcher.next();
    const next = nextValue(watcher);
    await neighbour.store(1);
    expect(await staysPending(next)).toBe(true);
    await theirs.store(2);
    expect(await next).toBe(2);
  });

  test("under a busy writer the values only grow, and the last one arrives", async () => {
    const [mine, theirs] = pair("int", 0);
    const seen = times(5, () => valuesUntil(watch(mine), 300));
    for (let turn = 0; turn < 300; turn++) {
      await theirs.incrementAndFetch();
      if (turn % 20 === 0) await sleep(5);
    }
    for (const values of await seen) {
      expect(values.filter((value, at) => value <= values[at - 1])).toEqual([]);
    }
  });

  test("a write is seen at whatever moment of the start it comes", async () => {
    for (let steps = 0; steps < 12; steps++) {
      const [mine, theirs] = pair("int", 0);
      const seen = valuesUntil(watch(mine), 1);
      for (let step = 0; step < steps; step++) await (steps > 8 && step > 7 ? sleep(0) : undefined);
      await theirs.store(1);
      expect([[0, 1], [1]]).toContainEqual(await seen);
    }
  });

  test("nothing queues up behind a slow loop", async () => {
    const [mine, theirs] = pair("int", 0);
    const watcher = watch(mine);
    await watcher.next();
    for (const value of [1, 2, 3]) await theirs.store(value);
    expect(await nextValue(watcher)).toBe(3);
    for (const value of [4, 3]) await theirs.store(value);
    expect(await staysPending(watcher.next())).toBe(true);
  });

  test("a loop that writes what it watches lets timers run", async () => {
    const [mine] = pair("int", 0);
    let hasFired = false;
    setTimeout(() => (hasFired = true), 5);
    for await (const value of mine.watch()) {
      if (hasFired || value === 100_000) break;
      await mine.store(value + 1);
    }
    expect(hasFired).toBe(true);
  });

  test("overlapping calls of next get one value each, in order", async () => {
    const [mine, theirs] = pair("int", 0);
    const watcher = watch(mine);
    const calls = [watcher.next(), watcher.next(), watcher.next()];
    await calls[0];
    await theirs.store(1);
    await calls[1];
    await watcher.return();
    expect((await Promise.all(calls)).map(({ value }) => value)).toEqual([0, 1, undefined]);
  });

  test("return and throw end a pending next at once, and for good", async () => {
    const [mine, theirs] = pair("int", 0);
    const watchers = [watch(mine), watch(mine)];
    await times(2, (at) => watchers[at].next());
    const pending = times(2, (at) => watchers[at].next());
    expect(await watchers[0].return(7)).toEqual({ done: true, value: 7 });
    expect(await failureOf(watchers[1].throw("thrown"))).toBe("thrown");
    expect(await pending).toEqual([DONE, DONE]);
    await theirs.store(1);
    expect(await times(2, (at) => watchers[at].next())).toEqual([DONE, DONE]);
  });

  test("an abort at any moment rejects once with its reason, and no value follows it", async () => {
    const [mine, theirs] = pair("int", 0);
    for (let steps = 0; steps < 24; steps++) {
      const controller = new AbortController();
      const watcher = watch(mine, steps % 2 ? controller.signal : { signal: controller.signal });
      if (steps === 0) controller.abort("enough");
      const failure = failureOf(valuesUntil(watcher, "never"));
      for (let step = 0; step < steps; step++) {
        await (step < 16 ? undefined : Promise.all([theirs.incrementAndFetch(), sleep(4)]));
      }
      controller.abort("enough");
      expect([await failure, await watcher.next()]).toEqual(["enough", DONE]);
    }
  });

  test("a time-out or a wrong signal is refused at once", () => {
    const [mine] = pair("int", 0);
    expect(() => mine.watch({ timeout: 5 })).toThrow(/option "timeout".*signal/i);
    expect(() => mine.watch({ signal: {} })).toThrow(/an AbortSignal/);
    expect(() => mine.watch({ abortSignal: 1 })).toThrow(/abortSignal/);
    expect(() => mine.watch(() => {})).toThrow(/an options object/);
  });
}
