import {
  attach,
  DoubleAccumulator,
  DoubleAdder,
  LongAccumulator,
  LongAdder,
  share,
} from "multiplatform-atomics";
import { expect, test } from "vitest";
import { contended } from "../support/contended.js";

for (const [name, create, write, drain] of [
  ["LongAdder", () => new LongAdder(), "add", "sumThenReset"],
  ["DoubleAdder", () => new DoubleAdder(), "add", "sumThenReset"],
  ["LongAccumulator", () => new LongAccumulator("sum"), "accumulate", "getThenReset"],
  ["DoubleAccumulator", () => new DoubleAccumulator("sum"), "accumulate", "getThenReset"],
]) {
  contended(`${name}.${drain} loses no concurrent write`, async (inWorkers) => {
    const total = create();
    const drained = await inWorkers(4, { total, write, drain }, ({ total, write, drain }) => {
      let taken = 0;
      for (let turn = 0; turn < 20_000; turn++) {
        total[write](1);
        if (turn < 8 || turn % 50 === 0) taken += Number(total[drain]());
      }
      return taken;
    });
    expect(drained.reduce((sum, taken) => sum + taken, Number(total[drain]()))).toBe(80_000);
  });
}

test("two writers that land on one stripe part again", () => {
  const handle = share(new LongAdder());
  const { buffer, byteOffset, size } = handle.entries[0].cells;
  const stripes = () =>
    new BigInt64Array(buffer, byteOffset, size).filter((_, index) => index % 16 === 0);
  // One more writer than there are stripes, so the last starts where the first is.
  const writers = Array.from({ length: stripes().length + 1 }, () => attach(handle));
  for (const writer of writers) writer.increment();
  expect(stripes().filter((value) => value === 2n)).toHaveLength(1);
  for (let turn = 0; turn < 2000; turn++)
    for (const writer of [writers[0], writers.at(-1)]) writer.increment();
  expect(stripes().filter((value) => value > 1500n && value < 2500n)).toHaveLength(2);
});
