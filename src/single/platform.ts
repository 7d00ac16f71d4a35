import type { BuiltInBackend } from "../common/memory/backend.js";
import type { DeathWatch } from "../common/memory/liveness.js";
import type { SlotSharing } from "../common/memory/slots.js";
import type { BareCheck } from "../common/support/object-kinds.js";
import { SingleBackend } from "./single-backend.js";

/** The backend that this build uses, and what it can do in this thread. */
export const backend: BuiltInBackend = /* @__PURE__ */ new SingleBackend();

export const isBare: BareCheck | undefined = undefined;

export const slotSharing: SlotSharing | undefined = undefined;

export const deathWatch: DeathWatch | undefined = undefined;

export function parallelism(): number {
  return 1;
}
