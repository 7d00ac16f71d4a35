import { type LongInput, toCount } from "../common/support/checks.js";
import { MAX_DELAY } from "../common/waiting/options.js";
import { DistributedArray } from "./atomics/array.js";
import { DistributedIntArray } from "./atomics/int-array.js";
import { DistributedInteger } from "./atomics/integer.js";
import { BOOLEAN, INT, IntegerCell, LONG, PlainCell } from "./atomics/raw-primitive.js";
import { type Initial, initialOf, ReferenceCell } from "./atomics/raw-reference.js";
import { DistributedValue } from "./atomics/value.js";
import { Session } from "./calls/session.js";
import type { Driver, Target } from "./driver.js";
import { type Kind, type LockKind, markOf, spellPlace } from "./format/type-tags.js";
import { readOptions, toKeyPart, toMilliseconds } from "./support/options.js";
import type { Lock } from "./sync/lock-attempt.js";
import { DistributedLatch } from "./sync/latch.js";
import { DistributedMutex } from "./sync/mutex.js";
import { DistributedSemaphore } from "./sync/semaphore.js";
import { Turns } from "./sync/local-queues.js";

export interface StoreOptions {
  /** Put before every name. None by default. */
  readonly prefix?: string;
}

export interface KeyOptions {
  /** Milliseconds that the key lasts from the write that creates it. For ever by default. */
  readonly ttl?: number;
}

export interface LeaseOptions {
  /** Milliseconds after which the lock of a silent holder passes on. 10,000 by default. */
  readonly lease?: number;
}

export type DistributedInt = DistributedInteger<number>;
export type DistributedLong = DistributedInteger<bigint, LongInput>;
export type DistributedBoolean = DistributedValue<boolean>;
export type DistributedReference<T> = DistributedValue<T>;

const MAX_SIZE = 16_777_216;
const MAX_COUNT = 0x7fffffff;
/** Each call reads and writes the list of all holders. */
const MAX_PERMITS = 1000;
const DEFAULT_LEASE = 10_000;
/** A shorter one would be lost to a garbage collection, and is likely meant as seconds. */
const MIN_LEASE = 100;

interface Parts {
  readonly session: Session;
  readonly turns: Turns;
  readonly prefix: string;
}

function keyOf({ prefix }: Parts, name: string): string {
  return prefix + toKeyPart(name, "a name", 1);
}

function targetOf(parts: Parts, name: string, kind: Kind, options?: KeyOptions): Target {
  const key = keyOf(parts, name);
  const { ttl } = readOptions(options, "ttl");
  if (ttl === undefined) return { key, kind, ttl: 0 };
  return { key, kind, ttl: toMilliseconds(ttl, "a ttl", 1, Number.MAX_SAFE_INTEGER) };
}

function lockOf(
  parts: Parts,
  name: string,
  kind: LockKind,
  permits: number,
  options?: LeaseOptions,
): Lock {
  const key = keyOf(parts, name);
  const { lease = DEFAULT_LEASE } = readOptions(options, "lease");
  toMilliseconds(lease, "a lease", MIN_LEASE, MAX_DELAY);
  return { session: parts.session, turns: parts.turns, key, kind, permits, lease };
}

function sized(target: Target, size: number): Target {
  return { ...target, size: toCount(size, "size", MAX_SIZE) };
}

/**
 * Atomics, latches and locks by name. Making one does no I/O and costs little, so a server may do it
 * for each request.
 *
 * @example
 * const store = memoryStore();
 * await store.atomicInt("hits").incrementAndFetch(); // 1
 * await store.atomicInt("hits").load(); // 1
 */
export class Store {
  /**
   * Behind a function, so that a proxy works and a logger does not reach the client's password.
   * @internal
   */
  readonly "(parts)": () => Parts;

  /** @internal */
  constructor(driver: Driver, prefix: unknown = "") {
    const parts = {
      session: new Session(driver),
      turns: new Turns(),
      prefix: toKeyPart(prefix, "a prefix", 0),
    };
    this["(parts)"] = () => parts;
  }

  /** A 32-bit integer, which is `initial` or zero while its key is missing. */
  atomicInt(name: string, initial = 0, options?: KeyOptions): DistributedInt {
    const parts = this["(parts)"]();
    const place = { target: targetOf(parts, name, "int", options), initial: INT.write(initial) };
    return new DistributedInteger("DistributedInt", new IntegerCell(parts.session, place, INT));
  }

  /** A 64-bit integer, which is `initial` or zero while its key is missing. */
  atomicLong(name: string, initial: LongInput = 0, options?: KeyOptions): DistributedLong {
    const parts = this["(parts)"]();
    const place = { target: targetOf(parts, name, "long", options), initial: LONG.write(initial) };
    return new DistributedInteger("DistributedLong", new IntegerCell(parts.session, place, LONG));
  }

  /** A flag, which is `initial` or `false` while its key is missing. */
  atomicBoolean(name: string, initial = false, options?: KeyOptions): DistributedBoolean {
    const parts = this["(parts)"]();
    const target = targetOf(parts, name, "boolean", options);
    const place = { target, initial: BOOLEAN.write(initial) };
    return new DistributedValue("DistributedBoolean", new PlainCell(parts.session, place, BOOLEAN));
  }

  /** A reference to data of up to 1 MiB, which is `initial` or `undefined` while its key is missing. */
  atomicReference<T>(name: string, initial: T, options?: KeyOptions): DistributedReference<T>;
  atomicReference<T>(name: string): DistributedReference<T | undefined>;
  atomicReference<T>(name: string, initial?: T, options?: KeyOptions): DistributedReference<T> {
    const parts = this["(parts)"]();
    const target = targetOf(parts, name, "value", options);
    const missing = initialOf(initial, spellPlace(target.key));
    const cell = new ReferenceCell<T>(parts.session, target, missing);
    return new DistributedValue("DistributedReference", cell);
  }

  /** `size` integers of 32 bits, each zero until it is written. */
  atomicIntArray(name: string, size: number, options?: KeyOptions): DistributedIntArray {
    const parts = this["(parts)"]();
    const { session } = parts;
    const target = sized(targetOf(parts, name, "int", options), size);
    const elementAt = (index: number): DistributedInt => {
      const cell = new IntegerCell(session, { target, index, initial: "0" }, INT);
      return new DistributedInteger("DistributedInt", cell);
    };
    return new DistributedIntArray("DistributedIntArray", { session, target, elementAt });
  }

  /** `size` references. Until it is written each holds `initial`, or what that function gives for its index. */
  atomicArray<T>(
    name: string,
    size: number,
    initial: T | ((index: number) => T),
    options?: KeyOptions,
  ): DistributedArray<T> {
    const parts = this["(parts)"]();
    const { session } = parts;
    const target = sized(targetOf(parts, name, "value", options), size);
    const common =
      typeof initial === "function" ? undefined : initialOf(initial, spellPlace(target.key));
    const initialAt = (index: number): Initial =>
      common ?? initialOf((initial as (index: number) => T)(index), spellPlace(target.key, index));
    const elementAt = (index: number): DistributedReference<T> => {
      const cell = new ReferenceCell<T>(session, target, initialAt(index), index);
      return new DistributedValue("DistributedReference", cell);
    };
    return new DistributedArray("DistributedArray", { session, target, elementAt });
  }

  /** A latch that opens after `count` calls of `countDown`. */
  countDownLatch(name: string, count: number, options?: KeyOptions): DistributedLatch {
    const parts = this["(parts)"]();
    const target = targetOf(parts, name, "latch", options);
    const initial = markOf("latch") + toCount(count, "count", MAX_COUNT);
    return new DistributedLatch(parts.session, { target, initial });
  }

  /** A lock between processes. */
  mutex(name: string, options?: LeaseOptions): DistributedMutex {
    return new DistributedMutex(lockOf(this["(parts)"](), name, "mutex", 1, options));
  }

  /** Admits `permits` holders at a time between processes, from 1 to 1,000. */
  semaphore(name: string, permits: number, options?: LeaseOptions): DistributedSemaphore {
    toCount(permits, "number of permits", MAX_PERMITS, 1);
    return new DistributedSemaphore(lockOf(this["(parts)"](), name, "semaphore", permits, options));
  }

  /**
   * Refuses new calls, rejects the waiters, tells the holders, and gives the calls under way a second to
   * finish. Then it ends what the store opened. Your client stays as it is.
   */
  close(): Promise<void> {
    return this["(parts)"]().session.close();
  }
}
