// What async waits do to the life and the memory of a whole process.
import { describe, expect, test } from "vitest";
import { runModule } from "../support/child.js";
import { exhaustively } from "../support/depth.js";

describe.each([
  ["node", ""],
  ["single", ""],
  ["node", "delete Atomics.waitAsync;"],
])("%s %s", (build, prelude) => {
  const script = (body) => `${prelude}
    const lib = await import("multiplatform-atomics/${build}");
    const [int, latch, mutex] = [new lib.AtomicInt(), new lib.CountDownLatch(1), new lib.Mutex()];
    mutex.lock();
    const waits = [(options) => int.waitAsync(0, options), (options) => latch.waitAsync(options), (options) => mutex.lockAsync(options)];
    ${body}`;

  test("a pending wait keeps the process alive, and a finished one does not", async () => {
    const body = `const releases = [() => int.notify(), () => latch.countDown(), () => mutex.unlock()];
      for (const [index, wait] of waits.entries()) {
        setTimeout(releases[index], 50).unref();
        const result = await wait(index ? undefined : { timeout: 1e9 });
        console.log(result.unlock ? result.unlock() : result);
      }`;
    expect(await runModule(script(body))).toBe("ok\ntrue\nundefined");
  });

  test("nor does one that timed out or was aborted", async () => {
    const body = `for (const wait of waits) {
        await wait({ timeout: 5 }).catch(() => {});
        console.log(await wait({ timeout: 1e9, signal: AbortSignal.timeout(20) }).catch((error) => error.name));
      }`;
    expect(await runModule(script(body))).toBe("TimeoutError\nTimeoutError\nTimeoutError");
  });

  exhaustively(() => {
    test("aborted waits do not pile up", async () => {
      const body = `async function heapAfterAborts() {
        for (let batch = 0; batch < 20; batch++) {
          const pending = [];
          for (let turn = 0; turn < 900; turn++) {
            const controller = new AbortController();
            pending.push(waits[turn % 3]({ signal: controller.signal, timeout: 1e9 }).catch(() => {}));
            controller.abort(0);
          }
          await Promise.all(pending);
        }
        gc();
        return process.memoryUsage().heapUsed;
      }
      const before = await heapAfterAborts();
      console.log(JSON.stringify({ growth: (await heapAfterAborts()) - before, sleepers: int.notify() }));`;
      const { growth, sleepers } = JSON.parse(await runModule(script(body), ["--expose-gc"]));
      // A waiter that stayed would keep several hundred bytes; there were 18,000.
      expect(growth).toBeLessThan(18_000 * 40);
      expect(sleepers).toBe(0);
    });
  });
});

test("a held mutex stays held when its objects are collected", async () => {
  const output = await runModule(
    `import { attach, Mutex, share } from "multiplatform-atomics";
    const handle = structuredClone(share(new Mutex()));
    attach(handle).lock();
    for (let round = 0; round < 3; round++) { gc(); await new Promise((resolve) => setTimeout(resolve, 5)); }
    attach(handle).unlock();
    console.log(attach(handle).tryLock());`,
    ["--expose-gc"],
  );
  expect(output).toBe("true");
});
