import { refuse, refuseNumber, requireOptions } from "../support/checks.js";
import { MAX_DELAY } from "./timers.js";

export interface WaitOptions {
  /** Milliseconds to wait at most. No limit by default, or above 2^31 - 1. */
  readonly timeout?: number;
}

/** The part of `AbortSignal` that is used, so that the types need neither the DOM's nor Node's. */
export interface AbortSignalLike {
  readonly aborted: boolean;
  readonly reason?: unknown;
  addEventListener(type: "abort", listener: () => void): void;
  removeEventListener(type: "abort", listener: () => void): void;
}

export interface AsyncWaitOptions extends WaitOptions {
  /** Ends the wait, which then rejects with the signal's reason. */
  readonly signal?: AbortSignalLike;
}

/** Checked options. */
export interface Limits {
  readonly timeout: number;
  readonly signal: AbortSignalLike | undefined;
}

export function readTimeout(options: WaitOptions = {}): number {
  requireOptions(options);
  const { timeout = Infinity } = options;
  if (!(typeof timeout === "number" && timeout >= 0))
    refuseNumber(timeout, "a timeout of 0 or more milliseconds");
  return timeout > MAX_DELAY ? Infinity : timeout;
}

/** Also throws the reason of a signal that has already been aborted. */
export function readAsyncOptions(options?: AsyncWaitOptions): Limits {
  const timeout = readTimeout(options);
  const signal = options?.signal;
  if (signal !== undefined && !signal?.addEventListener) refuse(signal, "an AbortSignal");
  if (signal?.aborted) throw signal.reason;
  return { timeout, signal };
}
