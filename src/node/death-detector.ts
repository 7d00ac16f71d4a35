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
  type DeathWatch,
  FIRST_ID,
  nextId,
  ROLL_SIZE,
} from "../common/memory/liveness.js";
import { taskId, taskIsGone } from "./linux.js";

/*
 * There are two proofs of death. Node's `exit` event comes once a worker has stopped, but only to the
 * thread that started it, and only if that is not blocked; Deno's comes early. On Linux any thread can
 * ask the kernel at any time, so there each worker notes the kernel's number for it in the roll.
 */

function rollKey(): string {
  return `multiplatform-atomics.roll.${FORMAT}`;
}

function isNode(): boolean {
  const { bun, deno } = globalThis.process.versions;
  return !bun && !deno;
}

export const threadWatch: DeathWatch = {
  canStart: () => isMainThread && (isNode() || taskId() !== undefined),

  start(roll) {
    setEnvironmentData(rollKey(), roll.region!().buffer);
  },

  inherited: () => getEnvironmentData?.(rollKey()) as ArrayBufferLike | undefined,

  enrol(roll) {
    const id = isNode() ? FIRST_ID + threadId : nextId(roll);
    if (id >= ROLL_SIZE) return ANONYMOUS;
    roll.store(id, taskId() ?? 0);
    if (isNode()) {
      globalThis.process.on("worker", (worker) => {
        // By the time of its exit, a worker's `threadId` is -1.
        const child = FIRST_ID + worker.threadId;
        if (child >= FIRST_ID && child < ROLL_SIZE)
          worker.prependOnceListener("exit", () => roll.store(child, DEAD));
      });
    }
    return id;
  },

  isGone: (task) => task > 0 && taskIsGone(task),
};
