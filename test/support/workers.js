import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { share } from "multiplatform-atomics";
import { sharedWord } from "./barrier.js";
import { needBuild } from "./child.js";

/**
 * Starts `count` real threads on `job(attachedState, context)`. A job is a function, which travels
 * as text and so can use nothing around it, or `{ url, name }` of a module's export. `mode` and `bug` are
 * the disturbances and defects of disturb.js.
 */
export function startWorkers(
  count,
  state,
  job,
  { mode, bug, seed = 1, races = sharedWord() } = {},
) {
  needBuild();
  // A defective run may corrupt its heap, so it stays out of the one that later tests use.
  const handle = share(state, mode === "racy" || bug ? { maxHeapBytes: 2 ** 24 } : {});
  const common = {
    handle,
    count,
    gate: sharedWord(),
    meeting: sharedWord(),
    races,
    mode,
    bug,
    seed,
  };
  common.job = typeof job === "function" ? { source: String(job) } : job;
  return Array.from(
    { length: count },
    (_, id) =>
      new Worker(new URL("./worker-main.js", import.meta.url), {
        workerData: { ...common, id },
        execArgv: [],
      }),
  );
}

/** Runs `job` on `count` threads and returns their results. */
export async function inWorkers(count, state, job, options = {}) {
  const workers = startWorkers(count, state, job, options);
  const timeout = options.timeout ?? 150_000;
  try {
    return await Promise.all(
      workers.map(
        async (worker) =>
          (await once(worker, "message", { signal: AbortSignal.timeout(timeout) }))[0],
      ),
    );
  } finally {
    await Promise.all(workers.map((worker) => worker.on("error", () => {}).terminate()));
  }
}
