import * as java from "multiplatform-atomics/java";

const Shape = java.defineRecord({ hits: java.intField(), owner: java.referenceField() });
const HITS = java.AtomicIntegerFieldUpdater.newUpdater(Shape, "hits");

/**
 * One of every type, as `{ name, Type, args, change }`. `change` alters an instance of
 * `new Type(...args)` once, in a way that shows in its text.
 */
export function specimensOf(lib) {
  const main = {
    AtomicInt: [[1], (a) => a.updateAndFetch((n) => n + 1)],
    AtomicLong: [[1], (a) => a.updateAndFetch((n) => n + 1n)],
    AtomicBoolean: [[false], (a) => a.update((flag) => !flag)],
    AtomicDouble: [[0.5], (a) => a.plusAssign(1)],
    AtomicReference: [["a"], (a) => a.update((text) => `${text}b`)],
    AtomicIntArray: [[[1]], (a) => a.atomicAt(0).incrementAndFetch()],
    AtomicLongArray: [[[1]], (a) => a.updateAt(0, (n) => n + 1n)],
    AtomicArray: [[[1]], (a) => a.fetchAndAddAt(0, 1)],
    AtomicMap: [[[["a", 1]]], (a) => a.addAndFetch("a", 1)],
    AtomicCache: [[{ maxSize: 2 }], (a) => a.getOrCompute("a", String)],
    LongAdder: [[], (a) => a.increment()],
    DoubleAdder: [[], (a) => a.add(1)],
    LongAccumulator: [["sum"], (a) => a.accumulate(1)],
    DoubleAccumulator: [["sum"], (a) => a.accumulate(1)],
    CountDownLatch: [[5], (a) => a.countDown()],
    Mutex: [[], (a) => a.tryLock()],
    Semaphore: [[2], (a) => a.tryAcquire()],
    ReadWriteLock: [[], (a) => a.read.tryLock()],
    Channel: [[2], (a) => a.trySend(1)],
  };
  const javas = {
    AtomicInteger: [[1], (a) => a.accumulateAndGet(1, (x, y) => x + y)],
    AtomicLong: [[1], (a) => a.incrementAndGet()],
    AtomicBoolean: [[false], (a) => a.lazySet(true)],
    AtomicReference: [["a"], (a) => a.getAndUpdate((text) => `${text}b`)],
    AtomicIntegerArray: [[[1]], (a) => a.incrementAndGet(0)],
    AtomicLongArray: [[[1]], (a) => a.addAndGet(0, 1)],
    AtomicReferenceArray: [[["a"]], (a) => a.setPlain(0, "b")],
    AtomicStampedReference: [["a", 0], (a) => a.attemptStamp("a", 1)],
    AtomicMarkableReference: [["a", false], (a) => a.attemptMark("a", true)],
    LongAdder: [[], (a) => a.increment()],
    DoubleAdder: [[], (a) => a.add(1)],
    LongAccumulator: [["sum", 0], (a) => a.accumulate(1)],
    DoubleAccumulator: [["sum", 0], (a) => a.accumulate(1)],
    CountDownLatch: [[5], (a) => a.countDown()],
  };
  const listed = (entry, prefix, table) =>
    Object.entries(table).map(([name, [args, change]]) => ({
      name: prefix + name,
      Type: entry[name],
      args,
      change,
      create: () => new entry[name](...args),
    }));
  return [
    ...listed(lib, "", main),
    ...listed(java, "java.", javas),
    {
      name: "java.AtomicRecord",
      create: () => Shape.create(),
      change: (a) => HITS.addAndGet(a, 1),
    },
  ];
}

/** What a specimen prints once it has been changed. */
export function changedText({ create, change }) {
  const atomic = create();
  change(atomic);
  return String(atomic);
}
