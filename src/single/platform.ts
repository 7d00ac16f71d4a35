import type { BuiltInBackend } from "../common/memory/backend.js";
import type { DeathDetector } from "../common/memory/liveness.js";
import type { SharedMapClass } from "../common/memory/map-storage.js";
import type { ValueSharing } from "../common/memory/slots.js";
import type { NamedPropertyCheck } from "../common/support/lists.js";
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
