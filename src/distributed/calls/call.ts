import type { Command, KeySpec } from "../driver.js";

/** A key, or one element of it. */
export interface Location {
  readonly spec: KeySpec;
  readonly index?: number;
  readonly initial: string;
  /** The text that was last there, if known: a guess that can save a change its read. */
  lastSeen?: string;
}

interface PendingCall<T> {
  readonly location: Location;
  resolve(result: T): void;
  reject(error: unknown): void;
}

/** A call that the driver can do by itself. It gives the step's answer. */
export interface CommandCall extends PendingCall<string> {
  readonly command: Command;
}

/** What a change makes of a text. Without `next` it writes nothing. */
export interface Computed<T> {
  readonly next?: string;
  readonly result: T;
}

/** A call that is worked out here, and published by compare-and-set if it writes. */
export interface OptimisticCall extends PendingCall<unknown> {
  /** It may run a user's function, and so runs in its caller's context. */
  compute(current: string): Promise<Computed<unknown>>;
  /** Only a `"write"` may start from `lastSeen`. That can be old, which a user's function would notice. */
  readonly role: "read" | "write" | "update";
  /** Of a `store`, which writes this over any sound text and reads only to check for damage. */
  readonly replacement?: string;
}

export type Call = CommandCall | OptimisticCall;

export function isCommandCall(call: Call): call is CommandCall {
  return "command" in call;
}

/** The most steps in one request, which Redis runs while it serves nobody else. */
export function maxCommands({ kind }: KeySpec): number {
  return kind === "value" ? 32 : 512;
}
