import { describe, expect, test } from "vitest";
import { builtIn, everyBackend, javaOnEveryBackend } from "../support/targets.js";

const sum = (a, b) => a + b;

describe.each([...everyBackend, ...javaOnEveryBackend])("%s backend", (_, lib) => {
  test.each([
    ["LongAccumulator", "sum"],
    ["LongAccumulator", sum],
    ["DoubleAccumulator", "sum"],
    ["DoubleAccumulator", sum],
  ])("%s(%s) counts its starting value once", (name, operation) => {
    const total = new lib[name](operation, 100);
    for (let task = 0; task < 4; task++) {
      const twin = lib.attach(lib.share(total));
      (operation === sum ? twin.withOperation(sum) : twin).accumulate(1);
    }
    expect([total.get(), total.getThenReset(), total.get()].map(Number)).toEqual([104, 104, 100]);
  });
});

/** A writer that has lost a race, and so left the base. Its stripe holds 1, and the base 1 more. */
function writerOnAStripe(lib, total, operation) {
  let interfering = true;
  const writer = lib.attach(lib.share(total)).withOperation((a, b) => {
    if (interfering) total.accumulate(1n);
    interfering = false;
    return operation(a, b);
  });
  writer.accumulate(1n);
  return writer;
}

describe.each(builtIn)("%s backend, after a lost race", (_, lib) => {
  test("the starting value still counts once, whatever the stripe comes to hold", () => {
    const total = new lib.LongAccumulator(sum, 100n);
    const writer = writerOnAStripe(lib, total, sum);
    // The second step makes the stripe's bits those that mark it as vacant.
    const vacant = 0x7ff85eed5eed5eedn;
    let expected = 102n;
    for (const value of [99n, vacant - 100n, 1n - vacant]) {
      writer.accumulate(value);
      expected += value;
      expect(total.get()).toBe(expected);
    }
    expect([total.getThenReset(), total.get()]).toEqual([102n, 100n]);
  });

  test("a value that the operation refuses gets into no stripe", () => {
    const positive = (a, b) => (b < 0n ? expect.fail("negative") : a + b);
    const total = new lib.LongAccumulator(positive, 0n);
    const writer = writerOnAStripe(lib, total, positive);
    total.reset();
    expect(() => writer.accumulate(-1n)).toThrow("negative");
    expect(total.get()).toBe(0n);
  });

  test("a call that throws has changed nothing", () => {
    let broken = false;
    const fragile = (a, b) => (broken ? expect.fail("broken") : a + b);
    const total = new lib.LongAccumulator(fragile, 100n);
    writerOnAStripe(lib, total, sum).accumulate(5n);
    broken = true;
    expect(() => total.accumulate(1n)).toThrow("broken");
    if (lib.backend.shared) expect(() => total.getThenReset()).toThrow("broken");
    broken = false;
    expect(total.get()).toBe(107n);
  });
});

test("an operation that first throws in the middle of getThenReset loses nothing", () => {
  const [[, lib]] = builtIn;
  let callsLeft = Infinity;
  const total = new lib.LongAccumulator((a, b) => (callsLeft-- > 0 ? a + b : expect.fail()), 0n);
  writerOnAStripe(lib, total, sum).accumulate(5n);
  callsLeft = 1;
  const taken = total.getThenReset();
  callsLeft = Infinity;
  expect([taken, total.get()]).toEqual([1n, 6n]);
});
