import {
  getEnvironmentData,
  isMainThread,
  setEnvironmentData,
  threadId,
} from "node:worker_threads";
import { FORMAT } from "../common/atomic.js";
import {
  ANONYMOUS,
  DEAD,
  type DeathDetector,
  FIRST_ID,
  LIVENESS_TABLE_SIZE,
  nextId,
} from "../common/memory/liveness.js";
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

export const threadDeathDetector: DeathDetector = {
  canStart: () => isMainThread && (isNode() || taskId() !== undefined),

  start(liveness) {
    setEnvironmentData(livenessKey(), liveness.region!().buffer);
  },

  inherited: () => getEnvironmentData?.(livenessKey()) as ArrayBufferLike | undefined,

  registerThread(liveness) {
    const id = isNode() ? FIRST_ID + threadId : nextId(liveness);
    if (id >= LIVENESS_TABLE_SIZE) return ANONYMOUS;
    liveness.store(id, taskId() ?? 0);
    if (isNode()) {
      globalThis.process.on("worker", (worker) => {
        // By the time of its exit, a worker's `threadId` is -1.
        const child = FIRST_ID + worker.threadId;
        if (child >= FIRST_ID && child < LIVENESS_TABLE_SIZE)
          worker.prependOnceListener("exit", () => liveness.store(child, DEAD));
      });
    }
    return id;
  },

  isGone: (task) => task > 0 && taskIsGone(task),
};
