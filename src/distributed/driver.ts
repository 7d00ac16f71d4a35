import type { Kind, LockKind } from "./format/type-tags.js";

/** A key, and what its user takes it for. */
export interface KeySpec {
  readonly key: string;
  readonly kind: Kind;
  /** Of an array. */
  readonly size?: number;
  /** Milliseconds that the key lasts from the write that creates it. 0 is for ever. */
  readonly ttl: number;
}

/** Integer operations, which wrap at the width of the kind. */
export type IntegerCommandName = "add" | "and" | "or" | "xor" | "max" | "min";

/**
 * Each answers with the text that was there before, or with a `DATA_ERROR`, and then changes nothing.
 *
 * - `set` on a reference may answer with anything but a `DATA_ERROR` when it has written.
 * - `swap` sets `operand` if the text is `expected`.
 * - `expect` lets no later step of the request write, unless its own answer is `operand`.
 * - `countDown` lowers a latch that is above zero. At zero it announces that, and notes `operand`.
 * - `lastOpening` answers with that note, which is kept for `OPENING_LIFETIME`, or with nothing.
 * - `delete` answers `1` or `0`, for whether there was something. Without an index it takes a whole array.
 */
export type CommandName =
  "get" | "set" | "swap" | "expect" | "countDown" | "lastOpening" | "delete" | IntegerCommandName;

/** In milliseconds: how long a waiter may stall and still learn of an opening that is gone. */
export const OPENING_LIFETIME = 120_000;

export interface Command {
  readonly name: CommandName;
  /** Of an element. */
  readonly index?: number;
  /** The text that a missing key or element counts as. */
  readonly initial: string;
  readonly operand?: string;
  readonly expected?: string;
}

export function isWrite({ name }: Command): boolean {
  return name !== "get" && name !== "expect" && name !== "lastOpening";
}

/** How long room in a lock is kept for the first waiter, who may have died. */
export const RESERVATION_MS = 250;
/** How long a lock's key outlasts its use. Tokens follow the clock, which may be set back by less than this. */
export const LOCK_RETENTION_MS = 60_000;

/** One try for a mutex or a permit. `id` names the hold, and asking again with it is harmless. */
export interface LockRequest {
  readonly key: string;
  readonly kind: LockKind;
  readonly permits: number;
  readonly id: string;
  readonly lease: number;
}

/** The kind is part of it, so that a caller who uses a key as the wrong kind gets an error and does not queue. */
export function lockNameOf({ kind, key }: Pick<LockRequest, "kind" | "key">): string {
  return `${kind} ${key}`;
}

export interface LockDenial {
  /** The milliseconds after which the lock may be free unannounced. */
  readonly retryIn: number;
  /** Whether the claim had no place among the waiters until now. */
  readonly hasJoined: boolean;
}

export type LockResult = { readonly token: bigint } | LockDenial;

/** Called for an announcement, and when one may have been missed. */
export type ChangeListener = () => void;

/** All that a store needs from the place where its data is. */
export interface Driver {
  /**
   * Atomically runs the steps, exactly once, and gives an answer for each. A key has one such call at
   * a time. Rejects with a `StoredDataError` if `spec` is an array and the key is not that array.
   */
  apply(spec: KeySpec, commands: readonly Command[]): Promise<string[]>;
  /** With `joinsQueue`, a claim that is refused keeps its place among the waiters. */
  lock(lockRequest: LockRequest, joinsQueue: boolean): Promise<LockResult>;
  /** Whether the claim still held the lock, whose lease then starts anew. */
  renew(lockRequest: LockRequest): Promise<boolean>;
  /** Gives up the lock or the place in its queue, and announces that. Whether the claim held it. */
  unlock(lockRequest: LockRequest): Promise<boolean>;
  countHolders(lockRequest: LockRequest): Promise<number>;
  /** Returns the function that ends it. */
  listen(key: string, listener: ChangeListener): () => void;
  /**
   * Whether a request that failed with `error` is worth making again. A caller that is not patient goes
   * on only if there was no answer at all. Absent where nothing fails for a while.
   */
  isTransient?(error: unknown, retriesRefusals: boolean): boolean;
  /** Now and then a promise for a caller to wait on, if the driver's answers never let other tasks run. */
  yieldIfDue?(): Promise<void> | undefined;
  /**
   * Calls `listener` just before the runtime stops this thread's timers for an unknown time. Returns the
   * function that ends it. Absent where nothing tells of that.
   */
  onSuspend?(listener: () => void): () => void;
  /** Rejects the calls that have no answer yet, and frees what the driver opened. Only `unlock` works after it. */
  close(): void;
}

/** What an integer of that kind holds after an overflow. */
export function wrap(kind: KeySpec["kind"], value: bigint): bigint {
  return BigInt.asIntN(kind === "int" ? 32 : 64, value);
}
