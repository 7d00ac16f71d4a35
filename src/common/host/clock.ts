import { host } from "./globals.js";

/** Milliseconds on a clock that is never set back, where the runtime has one. */
export function monotonicNow(): number {
  return (host.performance ?? Date).now();
}
