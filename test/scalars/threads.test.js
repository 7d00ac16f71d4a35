import {
  AtomicBoolean,
  AtomicDouble,
  AtomicInt,
  AtomicIntArray,
  AtomicLong,
  AtomicLongArray,
} from "multiplatform-atomics";
import { expect, test } from "vitest";
import { contended } from "../support/contended.js";
import { inWorkers } from "../support/workers.js";

contended("50 workers × 1,000 increments make 50,000", async (inWorkers) => {
  const counter = new AtomicInt();
  const { length } = await inWorkers(50, counter, (counter) => {
    for (let turn = 0; turn < 1000; turn++) counter.incrementAndFetch();
  });
  expect(counter.load()).toBe(length * 1000);
});

test("control: the harness loses updates that are not synchronised", async () => {
  const state = { plain: new Int32Array(new SharedArrayBuffer(4)), turn: new AtomicInt() };
  await inWorkers(2, state, ({ plain, turn }) => {
    const seen = plain[0];
    turn.incrementAndFetch();
    turn.notify();
    while (turn.load() < 2) turn.wait(1);
    plain[0] = seen + 1;
  });
  expect(state.plain[0]).toBe(1);
});

contended("tickets from one counter have no gap or twin", async (inWorkers) => {
  const first = 2n ** 32n - 5000n;
  const drawn = await inWorkers(4, new AtomicLong(first), (next) =>
    Array.from({ length: 20_000 }, () => next.fetchAndIncrement()),
  );
  const tickets = drawn
    .flat()
    .map((ticket) => Number(ticket - first))
    .sort((a, b) => a - b);
  expect(tickets.findIndex((ticket, position) => ticket !== position)).toBe(-1);
});

contended("one thread wins each flag", async (inWorkers) => {
  const flags = Array.from({ length: 3000 }, () => new AtomicBoolean());
  const wins = await inWorkers(4, flags, (flags) =>
    flags.map((flag) => flag.compareAndSet(false, true)),
  );
  expect(flags.filter((_, index) => wins.filter((won) => won[index]).length !== 1)).toHaveLength(0);
});

for (const [name, create, job, read] of [
  [
    "update",
    () => new AtomicInt(),
    (atomic) => atomic.update((value) => value + 1),
    (atomic) => atomic.load(),
  ],
  [
    "AtomicDouble.plusAssign",
    () => new AtomicDouble(),
    (atomic) => atomic.plusAssign(1),
    (atomic) => atomic.load(),
  ],
  [
    "AtomicLongArray.updateAt",
    () => new AtomicLongArray(2),
    (array) => array.updateAt(1, (value) => value + 1n),
    (array) => array.loadAt(1),
  ],
  [
    "a view",
    () => AtomicIntArray.view(new SharedArrayBuffer(16), 8, 2),
    (array) => array.atomicAt(1).plusAssign(1),
    (array) => array.loadAt(1),
  ],
]) {
  contended(`${name} loses nothing`, async (inWorkers) => {
    const atomic = create();
    await inWorkers(4, { atomic, source: String(job) }, ({ atomic, source }) => {
      const addOne = (0, eval)(source);
      for (let turn = 0; turn < 20_000; turn++) addOne(atomic);
    });
    expect(Number(read(atomic))).toBe(80_000);
  });
}
