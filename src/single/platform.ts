import type { BuiltInBackend } from "../common/core/backend.js";
import type { DeathDetector } from "../common/locks/liveness.js";
import type { ValueSharing } from "../common/sharing/value-sharing.js";
import { SingleBackend } from "./single-backend.js";

/** The backend that this build uses, and what it can do in this thread. */
export const backend: BuiltInBackend = /* @__PURE__ */ new SingleBackend();

export const survivesClone: ((object: object) => boolean | undefined) | undefined = undefined;

export const valueSharing: ValueSharing | undefined = undefined;

export const deathDetector: DeathDetector | undefined = undefined;

export function parallelism(): number {
  return 1;
}
