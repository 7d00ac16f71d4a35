import type { BuiltInBackend } from "../common/core/backend.js";
import { hasSharedMemory, host } from "../common/host/globals.js";
import type { DeathDetector } from "../common/locks/liveness.js";
import type { ValueSharing } from "../common/sharing/value-sharing.js";
import { HeapSharing } from "../shared-memory/heap-sharing.js";
import { Bytes } from "../shared-memory/heap/bytes.js";
import { SharedBackend } from "../shared-memory/shared-backend.js";
import { SingleBackend } from "../single/single-backend.js";
import { Scratch } from "../values/scratch.js";
import { webLockDeathDetector } from "./death-detector.js";

export const survivesClone: ((object: object) => boolean | undefined) | undefined = undefined;

export const valueSharing: ValueSharing | undefined = /* @__PURE__ */ new HeapSharing({
  Bytes,
  Scratch,
});

/**
 * This tries a real port, because WebKit's `structuredClone` accepts a shared buffer even where posting
 * it fails.
 */
function canPostSharedBuffer(): boolean {
  try {
    const { port1 } = new MessageChannel();
    try {
      port1.postMessage(new SharedArrayBuffer(0));
      return true;
    } finally {
      port1.close();
    }
  } catch {
    return false;
  }
}

function detectBackend(): BuiltInBackend {
  // Worklets have neither `crossOriginIsolated` nor `MessageChannel`, so posting is tried only where
  // the flag is `false`. That succeeds in extensions and in Electron, which share memory without being
  // isolated.
  return hasSharedMemory() && (host.crossOriginIsolated !== false || canPostSharedBuffer())
    ? new SharedBackend("browser")
    : new SingleBackend(
        "SharedArrayBuffer needs HTTPS, COOP and COEP: " +
          "Cross-Origin-Opener-Policy: same-origin, Cross-Origin-Embedder-Policy: require-corp",
      );
}

/** The backend that this build uses, and what it can do in this thread. */
export const backend: BuiltInBackend = /* @__PURE__ */ detectBackend();

export const deathDetector: DeathDetector | undefined = webLockDeathDetector;

export function parallelism(): number {
  // Worklets have no `navigator`, and few machines have less than four cores.
  return host.navigator?.hardwareConcurrency || 4;
}
