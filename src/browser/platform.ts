import type { BuiltInBackend } from "../common/memory/backend.js";
import type { DeathWatch } from "../common/memory/death-watch.js";
import type { SlotSharing } from "../common/memory/slots.js";
import type { BareCheck } from "../common/support/object-kinds.js";
import { host } from "../common/support/host.js";
import { HeapSharing } from "../concurrent/references/slot-sharing.js";
import { SharedBackend } from "../concurrent/shared-backend.js";
import { SingleBackend } from "../single/single-backend.js";
import { webLockWatch } from "./death-watch.js";
import { WebBytes } from "./web-bytes.js";

export const isBare: BareCheck | undefined = undefined;

export const slotSharing: SlotSharing | undefined = /* @__PURE__ */ new HeapSharing({
  Bytes: WebBytes,
});

function detectBackend(): BuiltInBackend {
  // Worklets have no `crossOriginIsolated`, so only an explicit `false` counts against sharing.
  return typeof SharedArrayBuffer === "function" &&
    typeof Atomics === "object" &&
    host.crossOriginIsolated !== false
    ? new SharedBackend("browser")
    : new SingleBackend(
        "SharedArrayBuffer needs HTTPS, COOP and COEP: " +
          "Cross-Origin-Opener-Policy: same-origin, Cross-Origin-Embedder-Policy: require-corp",
      );
}

/** The backend that this build uses, and what it can do in this thread. */
export const backend: BuiltInBackend = /* @__PURE__ */ detectBackend();

export const deathWatch: DeathWatch | undefined = webLockWatch;

export function parallelism(): number {
  // Worklets have no `navigator`; four cores is a common floor.
  return host.navigator?.hardwareConcurrency || 4;
}
