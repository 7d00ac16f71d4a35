import { requireFunction } from "../../common/core/checks.js";
import { keepProcessAlive } from "../../common/host/keep-alive.js";
import {
  type AbortSignalLike,
  readSignal,
  reasonOf,
  type SignalOptions,
} from "../../common/waiting/options.js";
import { onAbort } from "../../common/waiting/signals.js";
import { LeaseLostError } from "../errors.js";
import { controllerOf, requireAbortController, type Signal } from "./hold.js";
import { type Acquired, LockAttempt, type StoredLockState } from "./lock-attempt.js";

/** One period in which a caller of `lead` is the leader. */
export interface Term {
  /** Aborts when the term ends: when the lease is lost, the caller's signal aborts, or the action throws. */
  readonly signal: Signal;
  /** A fencing token, which is greater than that of every earlier term or hold. */
  readonly token: bigint;
}

/**
 * Resolves with `undefined` if `stop` has aborted, or if a former leader's grant came too late to be of
 * use.
 */
async function awaitElection(
  lock: StoredLockState,
  stop: AbortSignalLike | undefined,
  hasLed: boolean,
): Promise<Acquired | undefined> {
  const attempt = new LockAttempt(lock, { timeout: Infinity, signal: stop }, hasLed);
  try {
    return await attempt.run();
  } catch (error) {
    // A request that was in flight may have got the lock, which has to be given back first.
    await attempt.cancellation;
    // Only before the first term do slow requests show that the lease is too short to work at all.
    if (stop?.aborted || (hasLed && error instanceof LeaseLostError)) return undefined;
    throw error;
  }
}

async function serveTerm(
  { lease, hold }: Acquired,
  action: (term: Term) => unknown,
  stop: AbortSignalLike | undefined,
): Promise<void> {
  const controller = controllerOf(lease);
  const { signal } = controller;
  const ended = new Promise((resolve) => signal.addEventListener("abort", resolve));
  const stopListening = stop && onAbort(stop, () => controller.abort(reasonOf(stop)));
  // A leader keeps the process alive, as the wait of a follower does.
  const stopKeepingAlive = keepProcessAlive();
  try {
    if (signal.aborted || stop?.aborted) return;
    await action({ signal, token: hold.token });
    await ended;
  } catch (error) {
    // After an abort, throwing is how most work stops.
    if (signal.aborted) return;
    controller.abort(error);
    throw error;
  } finally {
    stopListening?.();
    await lease.release();
    stopKeepingAlive();
  }
}

export async function lead(
  lock: StoredLockState,
  action: (term: Term) => unknown,
  options: SignalOptions | AbortSignalLike | undefined,
): Promise<void> {
  requireFunction(action);
  const stop = readSignal(options);
  requireAbortController();
  for (let hasLed = false; !stop?.aborted; hasLed = true) {
    const acquired = await awaitElection(lock, stop, hasLed);
    if (acquired) await serveTerm(acquired, action, stop);
  }
}
