import { availableParallelism } from "node:os";
import type { BuiltInBackend } from "../common/memory/backend.js";
import type { DeathWatch } from "../common/memory/liveness.js";
import type { SlotSharing } from "../common/memory/slots.js";
import { HeapSharing } from "../shared-memory/references/heap-sharing.js";
import { SharedBackend } from "../shared-memory/shared-backend.js";
import { addressSpaceLeft } from "./linux.js";
import { BufferBytes, isBare } from "./natives.js";
import { threadWatch } from "./death-detector.js";

export { isBare };

export const slotSharing: SlotSharing | undefined = /* @__PURE__ */ new HeapSharing({
  Bytes: BufferBytes,
  isBare,
  addressSpaceLeft,
});

/** The backend that this build uses, and what it can do in this thread. */
export const backend: BuiltInBackend = /* @__PURE__ */ new SharedBackend("node");

export const deathWatch: DeathWatch | undefined = threadWatch;

export function parallelism(): number {
  return availableParallelism();
}
