// What docs/everywhere.md and docs/watching.md promise of their helpers, each beside the mistake that
// they warn of.
import { describe, expect, test } from "vitest";
import { runModule } from "../support/child.js";
import { readExamples, replaced, toJavaScript } from "../support/doc-examples.js";

const examples = readExamples("docs/everywhere.md", "docs/watching.md");
const recipe = (file) => toJavaScript(examples.find(({ name }) => name === file).code);

const ON_SINGLE_BACKEND = ["--conditions=workerd"];

describe("a job without threads", () => {
  const stoppedByTimer = `
    const job = createJob(100_000);
    setTimeout(() => job.stop.store(true));
    await countPrimes(job);
    console.log(job.checked.load() < job.size ? "stopped" : "ran to its end");`;

  test("lets an event in", async () => {
    const program = recipe("primes.ts") + stoppedByTimer;
    expect(await runModule(program, ON_SINGLE_BACKEND)).toBe("stopped");
  });

  test("lets none in if it pauses on a settled promise", async () => {
    const pause = "new Promise((resolve) => setTimeout(resolve))";
    const program = replaced(recipe("primes.ts"), pause, "Promise.resolve()") + stoppedByTimer;
    expect(await runModule(program, ON_SINGLE_BACKEND)).toBe("ran to its end");
  });
});

describe("withStopSignal", () => {
  const helper = recipe("stop-signal.ts");
  const withFlag = (code, program) =>
    runModule(`import { AtomicBoolean } from "multiplatform-atomics";
      ${code}
      const stop = new AtomicBoolean();
      ${program}`);

  test("lets the process end after work that returns or throws", async () => {
    const program = `console.log(await withStopSignal(stop, async () => "returned"));
      console.log(await withStopSignal(stop, () => Promise.reject("threw")).catch(String));`;
    expect(await withFlag(helper, program)).toBe("returned\nthrew");
  });

  test("aborts the rest of the work when a part of it fails", async () => {
    const program = `let seen;
      await withStopSignal(stop, (signal) => ((seen = signal), Promise.reject("threw"))).catch(String);
      console.log(seen.reason);`;
    expect(await withFlag(helper, program)).toBe("threw");
  });

  test("would keep it alive if the wait outlasted the work", async () => {
    // A timer that is not referenced fires only if something else keeps the process alive.
    const program = `await withStopSignal(stop, async () => {});
      setTimeout(() => { console.log("alive"); process.exit(); }, 200).unref();`;
    expect(await withFlag(replaced(helper, "await values.return();", ""), program)).toBe("alive");
  });

  test("aborts at once if the flag is set, and never for a bare notify or the end of the work", async () => {
    const program = `const signal = await withStopSignal(stop, async (signal) => {
        stop.notify();
        await new Promise((resolve) => setTimeout(resolve, 20));
        return signal;
      });
      stop.store(true);
      console.log(await withStopSignal(stop, ({ aborted }) => aborted), signal.aborted);`;
    expect(await withFlag(helper, program)).toMatch(/true.*false/);
  });
});

describe("a job's cancel", () => {
  const withJob = (program) =>
    runModule(`${recipe("primes.ts")}${recipe("stop-signal.ts")}
      const job = createJob(1);
      ${program}`);

  test("aborts the signal once the work pauses, and not before", async () => {
    const program = `await withStopSignal(job.stop, async (signal) => {
        job.stop.store(true);
        console.log(String(signal.aborted));
        await new Promise((resolve) => (signal.onabort = resolve));
        console.log(String(signal.aborted));
      });`;
    expect(await withJob(program)).toBe("false\ntrue");
  });
});

test("the Mandelbrot example can be cancelled in the middle of a row without threads", async () => {
  const program = `import { createJob, render, summaryOf } from "./examples/mandelbrot/mandelbrot.js";
    const job = createJob({ height: 1 });
    setTimeout(() => job.cancelled.store(true));
    console.log(summaryOf(job, await render(job, { onProgress() {} })));`;
  expect(await runModule(program, ON_SINGLE_BACKEND)).toBe("Cancelled with 1 rows left");
});
