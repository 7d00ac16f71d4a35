import { refuse, refuseNumber } from "../core/checks.js";
import { readOptions } from "../core/options.js";
import { MAX_DELAY } from "../host/keep-alive.js";

/** The options of a blocking wait. */
export interface WaitOptions {
  /** The most milliseconds to wait. There is no limit by default, or if it is above 2^31 - 1. */
  readonly timeout?: number | undefined;
}

/** The part of `AbortSignal` that is used, so that the types need neither the DOM's nor Node's. */
export interface AbortSignalLike {
  readonly aborted: boolean;
  readonly reason?: unknown;
  /** As on an `AbortSignal`. */
  addEventListener(type: "abort", listener: () => void): void;
  /** As on an `AbortSignal`. */
  removeEventListener(type: "abort", listener: () => void): void;
}

/** The options of an async wait. */
export interface AsyncWaitOptions extends WaitOptions {
  /** Ends the wait, which then rejects with the signal's reason. */
  readonly signal?: AbortSignalLike | undefined;
}

/** The options of a call that goes on until it is stopped, and so has no time-out. */
export interface SignalOptions {
  /** Stops the call. */
  readonly signal?: AbortSignalLike | undefined;
}

/** What an async call takes: options, or a signal by itself. */
export type AsyncLimits = AsyncWaitOptions | AbortSignalLike;

/** The options of an async call, once they have been checked. */
export interface WaitLimits {
  readonly timeout: number;
  readonly signal?: AbortSignalLike;
}

function isSignal(value: unknown): value is AbortSignalLike {
  return typeof (value as AbortSignalLike | undefined)?.addEventListener === "function";
}

function timeoutIn({ timeout = Infinity }: WaitOptions): number {
  if (!(typeof timeout === "number" && timeout >= 0)) {
    refuseNumber(timeout, "a timeout of 0 or more milliseconds");
  }
  return timeout > MAX_DELAY ? Infinity : timeout;
}

function signalIn({ signal }: SignalOptions): AbortSignalLike | undefined {
  return signal === undefined || isSignal(signal) ? signal : refuse(signal, "an AbortSignal");
}

/** Checks the options of a blocking call. `own` names any that it takes beside `timeout`. */
export function readTimeout(given: WaitOptions | undefined, ...own: string[]): number {
  if (given === undefined) return Infinity;
  if (isSignal(given) || (given as SignalOptions | null)?.signal !== undefined) {
    throw new TypeError(
      "A blocking call takes no signal: give it a timeout, or use its Async form",
    );
  }
  return timeoutIn(readOptions(given, "timeout", ...(own as never[])));
}

/**
 * Checks the options of an async call. `own` names any that it takes beside `timeout` and `signal`. If the
 * signal has already aborted, it throws the signal's reason.
 */
export function readLimits(given: AsyncLimits | undefined, ...own: string[]): WaitLimits {
  const options = isSignal(given)
    ? { signal: given }
    : readOptions(given, "timeout", "signal", ...(own as never[]));
  const timeout = timeoutIn(options);
  const signal = signalIn(options);
  if (signal?.aborted) throw reasonOf(signal);
  return { timeout, signal };
}

/** Checks the options of a call that takes no time-out, and returns their signal, which may have aborted. */
export function readSignal(given?: SignalOptions | AbortSignalLike): AbortSignalLike | undefined {
  return isSignal(given) ? given : signalIn(readOptions(given, "signal"));
}

/** React Native's signals, among others, have no reason. */
export function reasonOf({ reason }: AbortSignalLike): unknown {
  return reason ?? Object.assign(new Error("The wait was aborted"), { name: "AbortError" });
}
