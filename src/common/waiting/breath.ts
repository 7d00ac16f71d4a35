import { currentBackend } from "../memory/current-backend.js";
import { host } from "../support/host.js";
import { afterWakeUps, now } from "./timers.js";

/** How long async calls that never have to wait may keep the event loop from turning. */
const MAX_STREAK_MS = 4;
/** Time also passes while a thread is idle, and a call now and then should not pay for that each time. */
const MIN_STREAK_CALLS = 4;
/** A limit for where the clock stands still while code runs, as on workerd. */
const MAX_STREAK_CALLS = 16_384;

/** Taken on import: a fake timer that a test installs later would never fire. */
const setRealTimeout = /* @__PURE__ */ Reflect.get(host, "setTimeout");

let streakStart = 0;
let streakCalls = 0;

export function needsBreath(): boolean {
  if (++streakCalls < MIN_STREAK_CALLS) return false;
  return streakCalls > MAX_STREAK_CALLS || Math.abs(now() - streakStart) > MAX_STREAK_MS;
}

/** Lets timers and I/O run. */
export async function breathe(): Promise<void> {
  // A wake-up in shared memory arrives as a task, and sooner than a timer.
  const breathed = currentBackend().shared && (await afterWakeUps());
  if (!breathed && setRealTimeout) await new Promise<void>((resolve) => setRealTimeout(resolve, 0));
  streakStart = now();
  streakCalls = 0;
}
