// A worker ends after it has changed a lock's word, and before it has woken the waiters.
import { expect, test } from "vitest";
import { runModule } from "../support/child.js";

const CASES = [
  ["CountDownLatch(1)", "wait", "countDown"],
  ["Semaphore(0)", "acquire", "release"],
  ["Barrier(2)", "wait", "wait"],
].flatMap(([type, wait, wake]) => [wait, `${wait}Async`].map((form) => [type, form, wake]));

test.each(CASES)("a %s ends its %s although the waker has died", async (type, wait, wake) => {
  const waker = `import { workerData } from "node:worker_threads";
    import { attach } from "multiplatform-atomics";
    await new Promise((resolve) => setTimeout(resolve, 300));
    Atomics.notify = () => process.exit();
    attach(workerData).${wake}();`;
  const program = `import { Worker } from "node:worker_threads";
    import * as atomics from "multiplatform-atomics";
    const subject = new atomics.${type};
    new Worker(${JSON.stringify(waker)}, { eval: true, workerData: atomics.share(subject) });
    console.log(String(Boolean(await subject.${wait}())));`;
  expect(await runModule(program)).toBe("true");
});
