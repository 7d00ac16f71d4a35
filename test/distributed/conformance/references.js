import { AtomicInt } from "multiplatform-atomics";
import { expect, test } from "vitest";
import { Money, protoKeysIn, VALUES, withProtoKeys } from "../values.js";

const nested = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], 0);

export function referenceTests(open) {
  const pair = (initial) => open().map((store) => store.atomicReference("x", initial));

  test.each(Object.entries(VALUES))("%s arrives equal", async (_, value) => {
    const [mine, theirs] = pair("initial");
    await mine.store(value);
    expect(await theirs.load()).toStrictEqual(value);
  });

  test("repeats, private state and a Buffer's own bytes arrive", async () => {
    const [mine, theirs] = pair();
    await mine.store([VALUES.cycle, VALUES.views, new Money(5), Buffer.from("hi"), nested(499)]);
    const [job, [buffer, view], money, bytes, deep] = await theirs.load();
    const [[key, value]] = job.next;
    expect([key === value, key[0] === job, view.buffer === buffer]).toEqual([true, true, true]);
    expect([money.cents, bytes.buffer.byteLength, deep]).toEqual([5, 2, nested(499)]);
  });

  test("an own key named __proto__ arrives as one, and sets no prototype", async () => {
    const [mine, theirs] = pair();
    await mine.store(withProtoKeys());
    expect(protoKeysIn(await theirs.load())).toEqual(protoKeysIn(withProtoKeys()));
  });

  test.each(["Uint8Array", "Float32Array", "BigInt64Array", "DataView"])(
    "a %s of a part of a buffer brings none of its neighbours",
    async (name) => {
      const [mine, theirs] = pair();
      const { buffer } = new Uint8Array(64).fill(9).fill(1, 16, 32);
      const View = globalThis[name];
      await mine.store({ view: new View(buffer, 16, 16 / (View.BYTES_PER_ELEMENT ?? 1)) });
      const { view } = await theirs.load();
      expect([view.constructor, [...new Uint8Array(view.buffer)]]).toEqual([
        View,
        Array(16).fill(1),
      ]);
    },
  );

  test.each([
    ["a function", { deep: [() => {}] }, /x"\.deep\[0\]: .* a function/],
    ["an atomic", [new AtomicInt()], /a nested AtomicInt/],
    ["an unregistered class", new (class Cart {})(), /shareable\(Cart, "Cart"\)/],
    ["a long text", "x".repeat(2 ** 20), /x": a value may take at most 1 MiB/],
    ["many bytes of few characters", "€".repeat(350_000), /at most 1 MiB/],
    ["a huge buffer", new ArrayBuffer(2 ** 27), /at most 1 MiB/],
    ["too deep a value", nested(501), /500 levels/],
  ])("%s is refused and changes nothing", async (_, value, message) => {
    const [reference] = pair();
    await reference.store("kept");
    await expect(reference.store(value)).rejects.toThrow(message);
    await expect(reference.update(() => value)).rejects.toThrow(message);
    expect(await reference.load()).toBe("kept");
  });

  test("a value of exactly the limit fits", async () => {
    const [mine, theirs] = pair();
    const text = `😀é${"x".repeat(2 ** 20 - 'mpa1:value::""'.length - 6)}`;
    await mine.store(text);
    expect((await theirs.exchange(null)) === text).toBe(true);
    await expect(mine.store(`${text}x`)).rejects.toThrow(RangeError);
  });

  test("primitives match by value, as with Object.is", async () => {
    const [mine, theirs] = pair(NaN);
    expect(await theirs.compareAndSet(NaN, 0)).toBe(true);
    expect(await mine.compareAndExchange(-0, "no")).toBe(0);
    expect(await mine.compareAndSet(0n, "no")).toBe(false);
    await theirs.store(0);
    expect(await mine.compareAndSet(0, "yes")).toBe(true);
  });

  test("a loaded object matches until the next write, even of an equal value", async () => {
    const [mine, theirs] = pair();
    await theirs.store({ n: 1 });
    const first = await mine.load();
    expect(await mine.compareAndSet({ n: 1 }, "no")).toBe(false);
    await theirs.store({ n: 1 });
    const second = await mine.compareAndExchange(first, "no");
    expect(second).not.toBe(first);
    expect(await mine.compareAndExchange(second, { n: 2 })).toBe(second);
    expect(await mine.compareAndSet(second, "no")).toBe(false);
  });

  test("a version is not used again after a delete, or for a changed object", async () => {
    const [mine, theirs] = pair();
    const value = { n: 1 };
    await theirs.store(value);
    const copy = await mine.load();
    await theirs.delete();
    value.n++;
    await theirs.store(value);
    expect(await mine.compareAndSet(copy, "no")).toBe(false);
  });

  test("a stored object matches wherever it was stored", async () => {
    const array = open()[0].atomicArray("x", 3, null);
    const value = { n: 1 };
    await Promise.all([array.storeAt(0, value), array.storeAt(1, value)]);
    const swaps = [0, 1, 2].map((index) => array.compareAndSetAt(index, value, "taken"));
    expect(await Promise.all(swaps)).toEqual([true, true, false]);
  });

  test("the initial object and its copies match while the key is missing", async () => {
    const [store] = open();
    const initial = { n: 0 };
    const named = (name) => store.atomicReference(name, initial);
    const copy = await named("a").load();
    copy.n = 99;
    expect(await named("a").load()).toEqual({ n: 0 });
    expect(await named("b").compareAndSet(copy, 1)).toBe(false);
    expect(await named("a").compareAndSet(copy, 1)).toBe(true);
    expect(await named("b").compareAndSet(initial, 1)).toBe(true);
    expect(await named("b").compareAndSet(initial, 2)).toBe(false);
  });

  test("what this handle saw last is never taken for what is there", async () => {
    const [mine, theirs] = pair();
    await mine.store("old");
    await theirs.store("new");
    expect(await mine.compareAndSet("new", "mine")).toBe(true);
    await theirs.store("theirs");
    expect(await mine.compareAndExchange("mine", "no")).toBe("theirs");
    await theirs.store("last");
    expect(await mine.exchange(null)).toBe("last");
  });

  test("a value is written as it was at the call", async () => {
    const [reference] = pair();
    const value = { n: 1 };
    const stored = reference.store(value);
    value.n = 2;
    await stored;
    expect(await reference.load()).toEqual({ n: 1 });
  });
}
