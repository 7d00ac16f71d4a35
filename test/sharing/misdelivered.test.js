import { describe, expect, test } from "vitest";
import { runModule } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";
import { builtIn } from "../support/targets.js";

const throughJson = (value) => JSON.parse(JSON.stringify(value));

describe.each(builtIn)("attach on %s names the likely cause", (_, lib) => {
  const { attach, share } = lib;

  test("of null", () => {
    expect(() => attach(null)).toThrow(TypeError);
    expect(() => attach(null)).toThrow(/BroadcastChannel.*messageerror.*workerData.*got null/);
  });

  test("of a handle's JSON text, and of an atomic's JSON value", () => {
    const atomics = [new lib.AtomicInt(), new lib.AtomicLong(), new lib.AtomicBoolean()];
    for (const arrived of [JSON.stringify(share(atomics[0])), ...throughJson(atomics)])
      expect(() => attach(arrived)).toThrow(/handle made by share.*survives JSON/);
  });

  test("of a handle that went through JSON, whatever it holds", () => {
    class Counter extends lib.AtomicInt {}
    lib.shareable(Counter, "Counter");
    for (const value of [
      new lib.AtomicInt(),
      new lib.AtomicReference({}),
      new lib.Channel(1),
      new Counter(),
      new Map([["lock", new lib.Mutex()]]),
    ])
      expect(() => attach(throughJson(share(value)))).toThrow(/damaged.*JSON/);
  });

  test("of the event in place of its data", () => {
    const event = new MessageEvent("message", { data: share(new lib.AtomicInt()) });
    expect(() => attach(event)).toThrow(/event\.data/);
  });
});

unlessQuick(() => {
  test("a handle that is sent to another process arrives damaged", async () => {
    const child = `import { attach } from "multiplatform-atomics";
    process.once("message", (handle) => {
      try { attach(handle); } catch (error) { console.log(error.message); }
    });`;
    const parent = `import { spawn } from "node:child_process";
    import { AtomicInt, share } from "multiplatform-atomics";
    const args = ["--input-type=module", "--eval", ${JSON.stringify(child)}];
    spawn(process.execPath, args, { stdio: [0, 1, 2, "ipc"] }).send(share(new AtomicInt()));`;
    expect(await runModule(parent)).toMatch(/damaged.*another process/);
  });
});
