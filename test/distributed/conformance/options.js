// Every option works or is refused.
import { expect, test } from "vitest";
import { failureOf, namesIn, OPENERS } from "../subjects.js";

const OBJECTS = {
  ...OPENERS,
  Mutex: (store, name) => store.mutex(name),
  Semaphore: (store, name) => store.semaphore(name, 3),
};

/** The names of all methods, so that one which is added later is tested too. */
function methodsOf(object) {
  const prototype = Object.getPrototypeOf(object);
  if (prototype === Object.prototype) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([name, { value }]) => value && !/^(constructor|toString|toJSON)$/.test(name))
    .map(([name]) => name);
  return [...own, ...methodsOf(prototype)];
}

/** Valid arguments for a method, up to where its options would be. */
function argumentsFor(object, method, value) {
  const takesOptions = /^(store|watch|lead|\w+Async)$/.test(method);
  const count = object[method].length - Number(takesOptions);
  const given = Array(count).fill(/update|^with|^lead/i.test(method) ? () => value : value);
  if (method.endsWith("At")) given[0] = 0;
  return method === "expire" ? [60_000] : given;
}

export function optionTests(open) {
  test.each(Object.keys(OBJECTS))(
    "each method of %s refuses an unknown option and a count, and writes nothing",
    async (type) => {
      const [store] = open();
      const object = OBJECTS[type](store, "x");
      const methods = methodsOf(object);
      expect(methods.length).toBeGreaterThan(3);
      for (const method of methods) {
        const given = argumentsFor(object, method, type === "AtomicBoolean" || 1);
        const failureWith = (last) => failureOf((async () => object[method](...given, last))());
        const [ofOption, ofCount] = [await failureWith({ retries: 2 }), await failureWith(3)];
        expect([ofOption.name, ofCount.name], method).toEqual(["TypeError", "TypeError"]);
        expect(ofOption.message, method).toMatch(/^Unknown option "retries": (expected|this call)/);
        expect(ofCount.message, method).toMatch(/ 3\b/);
      }
      expect(await namesIn(store)).toEqual([]);
    },
  );

  test.each([
    [(store) => store.atomicInt("x").update((n) => n + 1, { tll: 5 }), /"tll": expected ttl$/],
    [
      (store) => store.atomicInt("x").compareAndDelete(0, { ttl: 5 }),
      /"ttl": this call takes none/,
    ],
    [(store) => store.atomicIntArray("x", 2).addAndFetchAt(0, 1, { ttl: 5 }), /takes none/],
    [(store) => store.delete("x", { force: true }), /"force": this call takes none/],
    [
      (store) => store.atomicInt("x").load(new AbortController().signal),
      /takes no count or options/,
    ],
    [(store) => store.atomicInt("x").watch({ timeout: 5 }), /"timeout": expected signal$/],
    [(store) => store.mutex("x").lockAsync({ lease: 500 }), /"lease": expected timeout or signal$/],
    [(store) => store.mutex("x").tryLock({ timeout: 5 }), /"timeout": this call takes none/],
    [(store) => store.semaphore("x", 3).tryAcquire(2, { timeout: 5 }), /Unexpected argument 2/],
    [(store) => store.mutex("x").tryLock(new AbortController()), /takes no count or options/],
    [(store) => store.names("x", { limit: 5 }), /"limit": this call takes none/],
    [(store) => store.close({ timeout: 5 }), /"timeout": this call takes none/],
  ])("%s says which options it takes", async (call, message) => {
    const [store] = open();
    expect((await failureOf((async () => call(store))())).message).toMatch(message);
    expect(await namesIn(store)).toEqual([]);
  });

  test("a method still works as a callback, and with empty options", async () => {
    const [store] = open();
    const [sum, latch] = [store.atomicInt("sum"), store.countDownLatch("latch", 9)];
    await Promise.all([1, 2, 3].map(sum.addAndFetch, sum));
    const target = new EventTarget();
    target.addEventListener("done", latch.countDown.bind(latch));
    target.dispatchEvent(new Event("done"));
    // This is what a listener for a signal of the process gets.
    await latch.countDown("SIGTERM", 15);
    expect([await sum.load({}), await latch.count(undefined)]).toEqual([6, 7]);

    const hold = await store.mutex("lock").lockAsync(new AbortController());
    expect((await failureOf(hold.unlock({ timeout: 5 }))).message).toMatch(/takes none/);
    expect(await Promise.resolve({ status: 200 }).then(hold.unlock)).toBe(true);
  });
}
