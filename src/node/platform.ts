import { availableParallelism } from "node:os";
import type { BuiltInBackend } from "../common/core/backend.js";
import type { DeathDetector } from "../common/locks/liveness.js";
import type { ValueSharing } from "../common/sharing/value-sharing.js";
import { HeapSharing } from "../shared-memory/heap-sharing.js";
import { SharedBackend } from "../shared-memory/shared-backend.js";
import { threadDeathDetector } from "./death-detector.js";
import { addressSpaceLeft, reservedBytes } from "./linux.js";
import { BufferBytes, BufferScratch, lacksNamedProperties, survivesClone } from "./natives.js";

export { survivesClone };

export const valueSharing: ValueSharing | undefined = /* @__PURE__ */ new HeapSharing({
  Bytes: BufferBytes,
  Scratch: BufferScratch,
  lacksNamedProperties,
  addressSpaceLeft,
  reservedBytes,
});

/** The backend that this build uses, and what it can do in this thread. */
export const backend: BuiltInBackend = /* @__PURE__ */ new SharedBackend("node");

export const deathDetector: DeathDetector | undefined = threadDeathDetector;

export function parallelism(): number {
  return availableParallelism();
}
