import { getEnvironmentData, setEnvironmentData, threadId } from "node:worker_threads";
import { FORMAT } from "../common/format.js";
import { perThread } from "../common/host/per-thread.js";
import {
  ANONYMOUS,
  DEAD,
  type DeathDetector,
  FIRST_ID,
  joinedTables,
  LIVENESS_TABLE_SIZE,
  type LivenessRegion,
  nextId,
} from "../common/locks/liveness.js";
import { taskId, taskIsGone } from "./linux.js";

/*
 * There are two ways to know that a thread has died. Node emits `exit` once a worker has stopped, but
 * only in the thread that started it, and only while that thread is not blocked. Deno emits it too
 * early. On Linux any thread can ask the kernel at any time, so there each worker writes its kernel
 * task id into the liveness table.
 */

function livenessKey(): string {
  return `multiplatform-atomics.liveness.${FORMAT}`;
}

function isNode(): boolean {
  const { bun, deno } = globalThis.process.versions;
  return !bun && !deno;
}

/**
 * Listens for the `exit` of each worker that this thread starts from the first call on. Returns the ids of
 * those that have exited, since a lock may be attached after its maker's death.
 */
function watchNewWorkers(): number[] {
  return perThread("exited workers", () => {
    const exited: number[] = [];
    globalThis.process.on("worker", (worker) => {
      // By the time of its exit, a worker's `threadId` is -1.
      const id = FIRST_ID + worker.threadId;
      if (id < FIRST_ID || id >= LIVENESS_TABLE_SIZE) return;
      worker.prependOnceListener("exit", () => {
        exited.push(id);
        for (const table of joinedTables().values()) table.deref()?.cells.store(id, DEAD);
      });
    });
    return exited;
  });
}

// Node cannot list the workers that are running, and a pool usually starts before the first `share`. So
// where `exit` is the only proof, the listening has to begin on import.
if (globalThis.process?.versions?.node && globalThis.process.platform !== "linux" && isNode())
  watchNewWorkers();

export const threadDeathDetector: DeathDetector = {
  canStart: () => isNode() || taskId() !== undefined,

  bequeath: (region) => setEnvironmentData?.(livenessKey(), region),

  inherited: () => getEnvironmentData?.(livenessKey()) as LivenessRegion | undefined,

  registerThread({ cells }) {
    const id = isNode() ? FIRST_ID + threadId : nextId(cells);
    if (id >= LIVENESS_TABLE_SIZE) return ANONYMOUS;
    cells.store(id, taskId() ?? 0);
    if (isNode()) for (const exited of watchNewWorkers()) cells.store(exited, DEAD);
    return id;
  },

  isGone: (task) => task > 0 && taskIsGone(task),
};
