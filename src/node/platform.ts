import { availableParallelism } from "node:os";
import type { BuiltInBackend } from "../common/memory/backend.js";
import { SharedBackend } from "../concurrent/shared-backend.js";

export { slotSharing } from "../concurrent/references/slot-sharing.js";

/** The backend that this build uses, and what it can do in this thread. */
export const backend: BuiltInBackend = /* @__PURE__ */ new SharedBackend("node");

export function parallelism(): number {
  return availableParallelism();
}
