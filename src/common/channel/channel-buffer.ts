import type { LocalContents } from "../core/storage.js";

/**
 * `poll` returns one of these two in place of a value: EMPTY if there is none yet, and DRAINED if the
 * channel is closed and none is left. They are registered symbols, since two copies of the package may
 * use one channel.
 */
export const EMPTY: unique symbol = /* @__PURE__ */ Symbol.for("multiplatform-atomics.empty");
export const DRAINED: unique symbol = /* @__PURE__ */ Symbol.for("multiplatform-atomics.drained");

export type OfferResult = "sent" | "full" | "closed";

/** A value, or EMPTY if there is none yet, or DRAINED if the channel is closed and none is left. */
export type PollResult<T> = T | typeof EMPTY | typeof DRAINED;

/**
 * The values of a `Channel`. The two forms are `local-buffer.ts` and `shared-memory/channel/heap-buffer.ts`.
 * No method waits.
 */
export interface ChannelBuffer<T> {
  readonly capacity: number;
  /** Makes a value ready for this form's `offer`, once however often that is retried. It may throw. */
  prepare(value: T): unknown;
  /** If the user's code may run between `prepare` and `offer`, offer the result of this instead. */
  snapshot(prepared: unknown): unknown;
  /** A value that has been sent must not be offered again. */
  offer(prepared: unknown): OfferResult;
  poll(): PollResult<T>;
  close(cause: unknown): void;
  /** Drops the values. The channel must be closed. */
  clear(): void;
  size(): number;
  isClosed(): boolean;
  cause(): unknown;
}

/** The values are in order, oldest first. */
export interface ChannelContents extends LocalContents {
  readonly capacity: number;
  readonly isClosed: boolean;
  readonly cause: unknown;
}
