import type { Command, KeySpec } from "../driver.js";

/** A key, or one element of an array. */
export interface Location {
  readonly spec: KeySpec;
  readonly index?: number;
  /** The text that counts as its value while it is missing. */
  readonly initial: string;
  /** The text that was last seen there. A write may assume that it is still there, and so save a read. */
  lastSeen?: string;
}

interface PendingCall<T> {
  readonly location: Location;
  resolve(result: T): void;
  reject(error: unknown): void;
}

/** A call that the driver runs as one command. It resolves with the command's answer. */
export interface CommandCall extends PendingCall<string> {
  readonly command: Command;
}

/**
 * What an optimistic call computes from the current text: its result, and the `next` text if it writes.
 */
export interface Computed<T> {
  readonly next?: string;
  readonly result: T;
}

/**
 * A call that reads the text, computes in this process, and writes by compare-and-set. See
 * `optimistic.ts`.
 */
export interface OptimisticCall extends PendingCall<unknown> {
  /** This may run a user's function, and so is bound to its caller's async context. */
  compute(current: string): Promise<Computed<unknown>>;
  /**
   * Only a `"write"` or a `"delete"` may start from `lastSeen`. An `"update"` may not, since a user's
   * function would see a stale value. The `next` text of a `"delete"` is that of a missing key.
   */
  readonly role: "read" | "write" | "update" | "delete";
  /**
   * The text that a reference's `store` writes. Such a call reads only in order to check for damaged
   * data.
   */
  readonly replacement?: string;
  /** If the call writes, the milliseconds that the key lasts from then on. */
  readonly ttl?: number;
}

export type Call = CommandCall | OptimisticCall;

export function isCommandCall(call: Call): call is CommandCall {
  return "command" in call;
}

/** The most commands in one request. Redis serves no other client while it runs them. */
export function maxCommands({ kind }: KeySpec): number {
  return kind === "value" ? 32 : 512;
}
