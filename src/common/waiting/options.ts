import { refuse, refuseNumber, requireOptions } from "../support/checks.js";

/** Timers fire at once when given more than this many milliseconds (24.8 days). */
export const MAX_DELAY = 0x7fffffff;

export interface WaitOptions {
  /** The most milliseconds to wait. There is no limit by default, or if it is above 2^31 - 1. */
  readonly timeout?: number | undefined;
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

const LIKE_TIMEOUT = /^time?_?out(_?(ms|millis|milliseconds|s|secs?|seconds))?$/i;
const LIKE_SIGNAL = /^(abort_?)?signal$/i;

export function isSignal(value: unknown): value is AbortSignalLike {
  return typeof (value as AbortSignalLike | undefined)?.addEventListener === "function";
}

/** A misspelt `timeout` or `signal` would silently wait for ever. Other unknown keys are ignored. */
function refuseMisspelling(options: object, name: string, lookalike: RegExp): void {
  for (const key in options) {
    if (key !== name && lookalike.test(key)) refuse(key, `the option to be called "${name}"`);
  }
}

export function readTimeout(options?: WaitOptions): number {
  if (options === undefined) return Infinity;
  requireOptions(options);
  if (isSignal(options)) refuse(options, "options (only the async form takes a signal)");
  const { timeout = Infinity } = options;
  if (timeout === Infinity) refuseMisspelling(options, "timeout", LIKE_TIMEOUT);
  if (!(typeof timeout === "number" && timeout >= 0)) {
    refuseNumber(timeout, "a timeout of 0 or more milliseconds");
  }
  return timeout > MAX_DELAY ? Infinity : timeout;
}

function signalIn(options: SignalOptions | undefined): AbortSignalLike | undefined {
  const signal = options?.signal;
  if (signal === undefined) {
    if (options) refuseMisspelling(options, "signal", LIKE_SIGNAL);
  } else if (!isSignal(signal)) refuse(signal, "an AbortSignal");
  return signal;
}

/** Checks the options. If the signal has already aborted, it throws the signal's reason. */
export function readLimits(given?: AsyncLimits): WaitLimits {
  const options = isSignal(given) ? { signal: given } : given;
  const timeout = readTimeout(options);
  const signal = signalIn(options);
  if (signal?.aborted) throw reasonOf(signal);
  return { timeout, signal };
}

/** Checks the options of a call that takes no time-out, and returns their signal, which may have aborted. */
export function readSignal(given?: SignalOptions | AbortSignalLike): AbortSignalLike | undefined {
  if (given === undefined || isSignal(given)) return given;
  requireOptions(given);
  for (const [key, value] of Object.entries(given)) {
    if (value !== undefined && LIKE_TIMEOUT.test(key)) {
      throw new TypeError(`This call has no option "${key}"; give it AbortSignal.timeout(ms)`);
    }
  }
  return signalIn(given);
}

/** React Native's signals, among others, have no reason. */
export function reasonOf({ reason }: AbortSignalLike): unknown {
  return reason ?? Object.assign(new Error("The wait was aborted"), { name: "AbortError" });
}
