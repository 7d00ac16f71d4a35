// What docs/frameworks.md promises of its helpers, each beside the mistake that it warns of.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { root, run, runModule } from "../support/child.js";
import { extractExamples } from "../support/doc-examples.js";

const folder = mkdtempSync(join(tmpdir(), "atomics-recipes-"));
afterAll(() => rmSync(folder, { recursive: true }));
extractExamples("docs/frameworks.md", folder);
const recipe = (name) => readFileSync(join(folder, name), "utf8");

const ON_SINGLE_BACKEND = ["--conditions=workerd"];

function replaced(code, part, replacement) {
  expect(code).toContain(part);
  return code.replace(part, replacement);
}

describe("a job without threads", () => {
  const stoppedByTimer = `
    const job = createJob(100_000);
    setTimeout(() => job.stop.store(true));
    await countPrimes(job);
    console.log(job.checked.load() < job.size ? "stopped" : "ran to its end");`;

  test("lets an event in", async () => {
    const program = recipe("primes.js") + stoppedByTimer;
    expect(await runModule(program, ON_SINGLE_BACKEND)).toBe("stopped");
  });

  test("lets none in if it pauses on a settled promise", async () => {
    const pause = "new Promise((resolve) => setTimeout(resolve))";
    const program = replaced(recipe("primes.js"), pause, "Promise.resolve()") + stoppedByTimer;
    expect(await runModule(program, ON_SINGLE_BACKEND)).toBe("ran to its end");
  });
});

describe("withStopSignal", () => {
  const helper = recipe("stop-signal.js");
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

  test("would keep it alive if the wait outlasted the work", async () => {
    // A timer that is not referenced fires only if something else keeps the process alive.
    const program = `await withStopSignal(stop, async () => {});
      setTimeout(() => { console.log("alive"); process.exit(); }, 200).unref();`;
    expect(await withFlag(replaced(helper, "finished.abort();", ""), program)).toBe("alive");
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
    runModule(`${recipe("primes.js")}${recipe("stop-signal.js")}
      const job = createJob(1);
      ${program}`);

  test("aborts the signal once the work pauses, and not before", async () => {
    const program = `await withStopSignal(job.stop, async (signal) => {
        cancel(job);
        console.log(String(signal.aborted));
        await new Promise((resolve) => (signal.onabort = resolve));
        console.log(String(signal.aborted));
      });`;
    expect(await withJob(program)).toBe("false\ntrue");
  });
});

test("the counter on globalThis passes strict TypeScript, given its declaration", async () => {
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/multiplatform-atomics"), "junction");
  writeFileSync(join(folder, "hits.mts"), `${recipe("app/hits.js")}hits.load() satisfies number;`);
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext"];
  const { stdout } = await run(process.execPath, [tsc, ...flags, "hits.mts", "globals.d.ts"], {
    cwd: folder,
  }).catch((error) => error);
  expect(stdout).toBe("");
});

test("the Mandelbrot example can be cancelled in the middle of a row without threads", async () => {
  const program = `import { createJob, render, summaryOf } from "./examples/mandelbrot/mandelbrot.js";
    const job = createJob({ height: 1 });
    setTimeout(() => job.cancelled.store(true));
    console.log(summaryOf(job, await render(job, { onProgress() {} })));`;
  expect(await runModule(program, ON_SINGLE_BACKEND)).toBe("Cancelled with 1 rows left");
});
