import fc from "fast-check";
import { AtomicArray, atomicArrayOfNulls, AtomicReference, share } from "multiplatform-atomics";
import { expect, test } from "vitest";
import { runModule } from "../support/child.js";
import { auditHeap, heapOf, topOf } from "../support/heap-audit.js";
import { otherThread } from "../support/other-thread.js";
import { seededRandom } from "../support/random.js";
import { loadCopy } from "../support/copy.js";

const attachElsewhere = otherThread();
const OWN_HEAP = { maxHeapBytes: 2 ** 26 };

test("the allocator accounts for every chunk, and refuses only what does not fit", () => {
  const CHUNKS = 255;
  const chunksOf = (text) => (text === null ? 0 : Math.ceil((text.length + 4) / 60));
  const write = fc.tuple(
    fc.nat(3),
    fc.option(fc.oneof(fc.nat(200), fc.nat(9000))),
    fc.boolean(),
    fc.constantFrom("storeAt", "exchangeAt"),
  );
  const property = fc.property(fc.array(write, { maxLength: 80, size: "max" }), (writes) => {
    const model = Array(4).fill(null);
    const mine = atomicArrayOfNulls(4);
    const handle = share(mine, { maxHeapBytes: (CHUNKS + 1) * 64 });
    const theirs = attachElsewhere(handle);
    const live = () => model.reduce((sum, text) => sum + chunksOf(text), 0);
    writes.forEach(([index, length, remote, method], position) => {
      const text = length === null ? null : String(position % 10).repeat(length);
      const attempt = () => (remote ? theirs : mine)[method](index, text);
      if (live() + chunksOf(text) > CHUNKS) expect(attempt).toThrow(/maxHeapBytes/);
      else {
        attempt();
        model[index] = text;
      }
      expect(auditHeap(handle)).toMatchObject({ live: live(), leaked: 0 });
      expect((remote ? mine : theirs).toArray()).toEqual(model);
    });
  });
  fc.assert(property, { seed: 8, numRuns: 120 });
});

test("the heap starts small, and a million stores of mixed sizes leave it flat", () => {
  const random = seededRandom(5);
  const texts = Array.from({ length: 400 }, (_, length) => "m".repeat(length));
  const array = atomicArrayOfNulls(8);
  const heap = heapOf(share(array, OWN_HEAP));
  expect(heap.byteLength).toBe(4096);
  for (let turn = 0; turn < 1e6; turn++) array.storeAt(random.below(8), random.pick(texts));
  // Nine values take up to 63 chunks, and a lap has a quarter more.
  expect(topOf(heap)).toBeLessThanOrEqual(80);
});

test("sizes that drift upward strand nothing", () => {
  const array = atomicArrayOfNulls(8);
  const handle = share(array, OWN_HEAP);
  for (let length = 0; length < 30_000; length += 7) array.storeAt(length % 8, "d".repeat(length));
  // Eight values, and room for two more.
  expect(auditHeap(handle).top).toBeLessThanOrEqual(10.5 * Math.ceil(30_004 / 60));
});

test("many references cost memory in proportion, shared together or one by one", () => {
  const bytesOf = (handles) => {
    const buffers = new Set(
      handles.flatMap(({ entries }) =>
        entries.flatMap(({ storage }) => [storage.buffer, storage.heap]),
      ),
    );
    return [...buffers].reduce((sum, buffer) => sum + buffer.byteLength, 0);
  };
  const references = () =>
    Array.from({ length: 10_000 }, (_, index) => new AtomicReference({ index }));
  const together = share(references());
  const oneByOne = references().map((reference) => share(reference));
  const array = share(new AtomicArray(100_000, (index) => `item ${index}`));
  expect(bytesOf([together]) / 10_000).toBeLessThan(256);
  expect(bytesOf(oneByOne) / 10_000).toBeLessThan(1024);
  expect(new Set(oneByOne.map(heapOf)).size).toBeLessThan(1500);
  expect(bytesOf([array]) / 100_000).toBeLessThan(160);
  expect([attachElsewhere(together)[9999].load(), attachElsewhere(array).loadAt(99_999)]).toEqual([
    { index: 9999 },
    "item 99999",
  ]);
  expect(heapOf(array).maxByteLength).toBeLessThanOrEqual(2 ** 28);
});

test("dropped references never fill a heap, and their memory goes", async () => {
  const output = await runModule(
    `import { AtomicReference, share } from "multiplatform-atomics";
    const text = "x".repeat(2 ** 20);
    const heaps = [];
    for (let turn = 0; turn < 300; turn++) {
      const reference = new AtomicReference(null);
      heaps.push(new WeakRef(share(reference).entries[0].storage.heap));
      reference.store(text);
    }
    for (let round = 0; round < 6; round++) { await new Promise((resolve) => setTimeout(resolve, 10)); gc(); }
    console.log(heaps.filter((heap) => heap.deref()).length);`,
    ["--expose-gc"],
  );
  expect(Number(output)).toBeLessThan(3);
});

test("maxHeapBytes is checked", () => {
  for (const maxHeapBytes of [0, 1.5, NaN, 2 ** 31])
    expect(() => share(new AtomicReference(1), { maxHeapBytes })).toThrow(RangeError);
  for (const options of [{ maxHeapBytes: "1" }, 4096, null])
    expect(() => share(new AtomicReference(1), options)).toThrow(TypeError);
});

test("where buffers cannot grow, the size is fixed and the error says so", () => {
  function FixedBuffer(length) {
    return new SharedArrayBuffer(length);
  }
  const lib = loadCopy({ globals: { SharedArrayBuffer: FixedBuffer } });
  const reference = new lib.AtomicReference("kept");
  expect(heapOf(lib.share(new lib.AtomicReference(1))).byteLength).toBe(2 ** 26);
  lib.share(reference, { maxHeapBytes: 2048 });
  expect(() => reference.store("x".repeat(4000))).toThrow(/cannot grow here.*fixed at 2048/);
  expect(reference.load()).toBe("kept");
});

test("share stops encoding once the values cannot fit", () => {
  const text = "x".repeat(100_000);
  let reads = 0;
  const value = {
    get text() {
      return (reads++, text);
    },
  };
  const arrays = Array.from({ length: 100 }, () => new AtomicArray(3, () => value));
  expect(() => share(arrays, { maxHeapBytes: 1_000_000 })).toThrow(
    /value\[3\].*no room.*maxHeapBytes/,
  );
  expect(reads).toBe(10);
});
