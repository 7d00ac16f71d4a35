import { branded } from "../common/core/error-brands.js";

/**
 * A write got no clear answer, so it was applied once or not at all. Its `cause` is what the client or
 * the database reported.
 *
 * @example
 * const hits = memoryStore().atomicLong("hits");
 * await hits.incrementAndFetch().catch((error) => {
 *   if (error instanceof UnknownOutcomeError) return hits.load();
 *   throw error;
 * });
 */
export class UnknownOutcomeError extends /* @__PURE__ */ branded(Error, "UnknownOutcomeError") {}

/**
 * A key holds another type, damaged data or too large a value. It was left as it was.
 *
 * @example
 * const store = memoryStore();
 * await store.atomicBoolean("x").store(true);
 * await store.atomicInt("x").load().catch((error) => error instanceof StoredDataError); // true
 */
export class StoredDataError extends /* @__PURE__ */ branded(TypeError, "StoredDataError") {}

/**
 * The lease of a mutex or a permit ran out or was taken away, so another holder may have run at the same time.
 *
 * @example
 * const store = memoryStore();
 * const hold = await store.mutex("report").lockAsync();
 * await store.close();
 * hold.signal.reason instanceof LeaseLostError; // true
 */
export class LeaseLostError extends /* @__PURE__ */ branded(Error, "LeaseLostError") {}

/** Quotes a key in full. Control characters are escaped, since names may come from requests. */
export function quote(key: string): string {
  return JSON.stringify(key);
}

export function messageOf(error: unknown): string {
  const { message, constructor } = Object(error) as Error;
  // Some of node-redis's errors have no message, so their class name is used.
  return error instanceof Error ? message || constructor.name : String(message ?? error);
}

/** `write` says which one it was, as in "a write to this key". */
export function unknownOutcome(write: string, cause: unknown): UnknownOutcomeError {
  const message = `The outcome of ${write} is unknown: it was applied once or not at all`;
  return new UnknownOutcomeError(`${message}. ${messageOf(cause)}`, { cause });
}

export function storeClosed(): Error {
  return new Error("The store is closed");
}

export function ignore(): void {}
