import { nextTurn } from "./event-loop.js";
import { now } from "./timers.js";

/*
 * A loop of async calls that never have to wait would starve timers and I/O. So after one streak of calls
 * this watches for a turn of the event loop, and if a second streak ends without one, calls wait for it.
 * A thread whose loop turns anyway is never held up, and nor is a burst of calls with no await among them.
 */
const MAX_STREAK_MS = 2;
/** Time also passes while a thread is idle, and a call now and then should not pay for that each time. */
const MIN_STREAK_CALLS = 4;
/** A limit for where the clock stands still while code runs, as on workerd. */
const MAX_STREAK_CALLS = 8192;

/** What has happened since the watch began. */
let watch: "off" | "nothing" | "microtasks" = "off";
let streakStart = 0;
let streakCalls = 0;

function startStreak(newWatch: typeof watch): void {
  watch = newWatch;
  streakStart = now();
  streakCalls = 0;
}

function endWatchAtTurn(): Promise<void> {
  return nextTurn().then(() => startStreak("off"));
}

/** Counts a call. Gives what that should await before it takes anything, if it is time to let others run. */
export function breathIfDue(): Promise<void> | undefined {
  if (++streakCalls < MIN_STREAK_CALLS || watch === "nothing") return undefined;
  if (streakCalls <= MAX_STREAK_CALLS && Math.abs(now() - streakStart) <= MAX_STREAK_MS) {
    return undefined;
  }
  if (watch === "microtasks") return endWatchAtTurn();
  startStreak("nothing");
  void Promise.resolve().then(() => (watch = "microtasks"));
  void endWatchAtTurn();
  return undefined;
}
