import type { BuiltInBackend } from "../common/core/backend.js";
import type { DeathDetector } from "../common/locks/liveness.js";
import type { SharedMapClass } from "../common/map/map-storage.js";
import type { ValueSharing } from "../common/reference/slots.js";
import type { NamedPropertyCheck } from "../common/sharing/lists.js";
import { SingleBackend } from "./single-backend.js";

/** The backend that this build uses, and what it can do in this thread. */
export const backend: BuiltInBackend = /* @__PURE__ */ new SingleBackend();

export const lacksNamedProperties: NamedPropertyCheck | undefined = undefined;

export const survivesClone: ((object: object) => boolean | undefined) | undefined = undefined;

export const MapClass: SharedMapClass | undefined = undefined;

export const valueSharing: ValueSharing | undefined = undefined;

export const deathDetector: DeathDetector | undefined = undefined;

export function parallelism(): number {
  return 1;
}
