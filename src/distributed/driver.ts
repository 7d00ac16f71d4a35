import type { Kind, LockKind } from "./format/type-tags.js";

/** A key, with the type that the caller expects it to hold. */
export interface KeySpec {
  readonly key: string;
  readonly kind: Kind;
  /** This is present if the key is an array. */
  readonly size?: number;
  /** Milliseconds that the key lasts from a write that finds it without an expiry, or else 0. */
  readonly ttl: number;
}

/** The commands on integers. They wrap at the width of the key's kind. */
export type IntegerCommandName = "add" | "and" | "or" | "xor" | "max" | "min";

/**
 * A command answers with the text that was there before it. If that is not valid for the key's kind, it
 * answers with a `DATA_ERROR` and changes nothing.
 *
 * - `get` only reads.
 * - `watch` reads, and asks that the key's next write publish a notification. Its answer is
 *   `<ttl> <digest> <text>`, with the ttl as `ttl` gives it. The digest may be empty. If it is not, and
 *   is the same as `operand`, the text is left out. A request with this command has no other kind.
 * - `ttl` answers with the milliseconds that the key has left, or with NO_EXPIRY or NO_KEY.
 * - `expire` only applies the command's `ttl`, and answers `1` if the key is there, and otherwise `0`.
 * - `set` writes `operand`. On a reference, a successful one may answer with anything but a
 *   `DATA_ERROR`.
 * - `swap` is compare-and-set: it writes `operand` if the text is `expected`.
 * - `expect` keeps all later commands of the request from writing, unless the text is `operand`.
 * - `countDown` lowers a latch that is above zero. When that opens the latch, it publishes a
 *   notification, and records `operand` as the id of this opening.
 * - `lastOpening` answers with that id, which is kept for `OPENING_LIFETIME`, or else with the empty
 *   text.
 * - `delete` answers `1` if it has deleted something, and otherwise `0`. Without an index it deletes a
 *   whole array. With `expected` it deletes only that text.
 * - `erase` deletes the key whatever its kind, and answers as `delete` does. It leaves a lock that is held
 *   or awaited, and answers IN_USE. It leaves what no store has written, and answers FOREIGN.
 */
export type CommandName =
  | "get"
  | "watch"
  | "ttl"
  | "expire"
  | "set"
  | "swap"
  | "expect"
  | "countDown"
  | "lastOpening"
  | "delete"
  | "erase"
  | IntegerCommandName;

/** These two answers of `ttl` are those of Redis's PTTL. */
export const NO_EXPIRY = "-1";
export const NO_KEY = "-2";

/** The two refusals of `erase`. */
export const IN_USE = "in use";
export const FOREIGN = "foreign";

/**
 * In milliseconds. A waiter that stalls for less than this still learns that a latch opened, even if it
 * was deleted since.
 */
export const OPENING_LIFETIME = 120_000;

export interface Command {
  readonly name: CommandName;
  /** This is present if the command is on an element of an array. */
  readonly index?: number;
  /** The text that a missing key or element counts as. */
  readonly initial: string;
  readonly operand?: string;
  readonly expected?: string;
  /** If the command writes, the milliseconds that the key lasts from now on. */
  readonly ttl?: number;
}

const READS: readonly CommandName[] = ["get", "watch", "ttl", "expect", "lastOpening"];

export function isWrite({ name }: Command): boolean {
  return !READS.includes(name);
}

/** How long a free lock is reserved for its first waiter, which may have died. */
export const RESERVATION_MS = 250;
/**
 * How long a lock's key is kept after its last use. The key remembers the last token, so tokens keep
 * growing if the clock is set back by less than this.
 */
export const LOCK_RETENTION_MS = 60_000;

/**
 * A request for a mutex or a permit, which lasts from the first try to the unlock. `id`
 * identifies the waiter, and then the holder, so a try may safely be repeated.
 */
export interface LockRequest {
  readonly key: string;
  readonly kind: LockKind;
  readonly permits: number;
  readonly id: string;
  readonly lease: number;
}

/**
 * The name includes the kind, so that a caller who uses a key as the wrong kind gets an error, and does
 * not queue behind its holder.
 */
export function lockNameOf({ kind, key }: Pick<LockRequest, "kind" | "key">): string {
  return `${kind} ${key}`;
}

export interface LockDenial {
  /**
   * The milliseconds until a lease or a reservation ends, which frees the lock without a notification.
   */
  readonly retryIn: number;
  /** Whether this call added the request to the lock's waiters. */
  readonly hasJoined: boolean;
}

/** A granted lock has a fencing token, which is greater than that of every earlier holder. */
export type LockResult = { readonly token: bigint } | LockDenial;

/** Called for each notification about a key, and also when one may have been missed. */
export type ChangeListener = () => void;

/**
 * All that a store needs from its database. `drivers/redis` implements it with Lua scripts, and
 * `drivers/table` implements it once for all the other stores.
 */
export interface Driver {
  /**
   * Runs the commands atomically and exactly once, and resolves with an answer for each. Each key has at
   * most one such call in flight, besides one that only watches. Rejects with a `StoredDataError` if
   * `spec` is an array and the key holds anything else.
   */
  apply(spec: KeySpec, commands: readonly Command[]): Promise<string[]>;
  /**
   * Tries once to take the lock. With `joinsQueue`, a request that is denied is added to the waiters,
   * or keeps its position there.
   */
  lock(lockRequest: LockRequest, joinsQueue: boolean): Promise<LockResult>;
  /** Starts the lease again if the request still holds the lock, and resolves with whether it did. */
  renew(lockRequest: LockRequest): Promise<boolean>;
  /**
   * Removes the request from the holders or the waiters, and notifies the other waiters. Resolves with
   * whether it held the lock.
   */
  unlock(lockRequest: LockRequest): Promise<boolean>;
  countHolders(lockRequest: LockRequest): Promise<number>;
  /**
   * Returns a function that removes the listener. With `index` it needs to hear only of that element,
   * but may hear of others.
   */
  listen(key: string, listener: ChangeListener, index?: number): () => void;
  /**
   * Gives the live keys that begin with `prefix` in pages, each key at most once. It reads a page when
   * that is asked for, and a page may be empty.
   */
  keys(prefix: string): AsyncIterable<string[]>;
  /**
   * Whether a request that failed with `error` is worth repeating. Without `retriesRefusals`, that is
   * so only if there was no answer at all. A driver that has no temporary failures leaves this out.
   */
  isTransient?(error: unknown, retriesRefusals: boolean): boolean;
  /**
   * Whether a transient `error` may in fact last for ever, because such a request has never worked, as with a
   * wrong address.
   */
  mayBeSetUpMistake?(error: unknown): boolean;
  /**
   * Calls `listener` when the database may have restarted without its data. Returns a function that removes
   * the listener.
   */
  onReconnect?(listener: () => void): () => void;
  /**
   * Calls `listener` with the reason when every hold has to end although its lease has not, as when the
   * database is deleted. Returns a function that removes the listener.
   */
  onHoldsLost?(listener: (why: string) => void): () => void;
  /**
   * Rejects the calls that have no answer yet, and frees what the driver opened. Only `unlock` works
   * after this.
   */
  close(): void;
}

/** Wraps `value` to the width of an int or a long. */
export function wrap(kind: KeySpec["kind"], value: bigint): bigint {
  return BigInt.asIntN(kind === "int" ? 32 : 64, value);
}
