// Bundled, beside a bundle of web-worker.js.
import * as lib from "multiplatform-atomics";
import * as distributed from "multiplatform-atomics/distributed";
import * as java from "multiplatform-atomics/java";
import { outliveFirstJob, outliveHolder } from "./dead-holder.js";
import { check, checkThrows, smoke } from "./smoke.js";
import { report, spawnOn } from "./web-threads.js";

const flags = new URLSearchParams(location.search);
const workerUrl = `/out/${flags.get("bundle")}/web-worker.js`;

report(async () => {
  if (flags.has("no-wait-async")) delete Atomics.waitAsync;
  if (flags.has("csp"))
    checkThrows(() => new Function(""), /EvalError|CSP/, "the policy forbids eval");
  if (flags.has("not-isolated"))
    check([crossOriginIsolated, typeof SharedArrayBuffer], [false, "function"], "the kind of page");
  const post = (message) => new MessageChannel().port1.postMessage(message);
  const result = await smoke({
    lib,
    java,
    distributed,
    post,
    spawn: spawnOn(() => new Worker(workerUrl, { type: "module" })),
  });
  check(result.canBlock, false, "canBlock on a page");
  if (lib.backend.shared)
    checkThrows(() => new lib.Mutex().lock(), /lockAsync/, "a blocking lock on a page");
  else check(/Opener-Policy.*Embedder-Policy/.test(result.reason), true, "the reason");

  const [cell, controller] = [new lib.AtomicInt(), new AbortController()];
  const waits = [
    cell.waitAsync(0, { signal: controller.signal }).catch((error) => error.name),
    cell.waitAsync(0, { timeout: 5 }),
  ];
  const live = cell.waitAsync(0);
  controller.abort();
  check(await Promise.all(waits), ["AbortError", "timed-out"], "waits that end early");
  cell.notify(1);
  check(await live, "ok", "the wait beside them");
  if (!flags.has("dead-holder")) return result;
  const start = () => new Worker(workerUrl, { type: "module" });
  const death = await outliveHolder(lib, start);
  if (lib.superviseWorkers()) await outliveFirstJob(lib, start());
  return { ...result, ...death };
});
