import { type LongInput, toCount } from "../common/core/checks.js";
import { readOptions, refuseOptions } from "../common/core/options.js";
import { MAX_DELAY } from "../common/host/keep-alive.js";
import { DistributedArray } from "./atomics/array.js";
import { DistributedIntArray } from "./atomics/int-array.js";
import { DistributedInteger, RawInteger } from "./atomics/integer.js";
import { BOOLEAN, INT, LONG, RawPrimitive } from "./atomics/raw-primitive.js";
import { initialOf, type InitialValue, RawReference } from "./atomics/raw-reference.js";
import { DistributedValue } from "./atomics/value.js";
import { Session } from "./calls/session.js";
import { type Driver, FOREIGN, IN_USE, type KeySpec } from "./driver.js";
import { quote, StoredDataError } from "./errors.js";
import { keyOf, nameOf, toKeyPart } from "./format/keys.js";
import { formatLocation, type Kind, type LockKind, typeTagOf } from "./format/type-tags.js";
import { DistributedLatch } from "./locks/latch.js";
import { LocalQueues } from "./locks/local-queues.js";
import type { StoredLockState } from "./locks/lock-attempt.js";
import { DistributedMutex } from "./locks/mutex.js";
import { DistributedSemaphore } from "./locks/semaphore.js";
import { toMilliseconds, toTtl } from "./options.js";

/** The options of a store's atomics, arrays and latches. */
export interface KeyOptions {
  /**
   * Milliseconds that the key lasts from the first write that finds it missing or without an expiry. By
   * default it does not expire.
   */
  readonly ttl?: number | undefined;
}

/** The options of a store's mutexes and semaphores. */
export interface LeaseOptions {
  /**
   * Milliseconds after which a holder that has stopped renewing loses the lock. The default is 10,000.
   */
  readonly lease?: number | undefined;
}

/** What `store.atomicInt` returns. */
export type DistributedInt = DistributedInteger<number>;
/** What `store.atomicLong` returns. */
export type DistributedLong = DistributedInteger<bigint, LongInput>;
/** What `store.atomicBoolean` returns. */
export type DistributedBoolean = DistributedValue<boolean>;
/** What `store.atomicReference` returns. */
export type DistributedReference<T> = DistributedValue<T>;

const MAX_SIZE = 16_777_216;
const MAX_COUNT = 0x7fffffff;
/** The limit is low because each call reads and writes the list of all holders. */
const MAX_PERMITS = 1000;
const DEFAULT_LEASE = 10_000;
/** A shorter lease could be lost to one garbage collection, and was probably meant as seconds. */
const MIN_LEASE = 100;

interface StoreState {
  readonly session: Session;
  readonly localQueues: LocalQueues;
  readonly prefix: string;
}

function keySpecOf(state: StoreState, name: string, kind: Kind, options?: KeyOptions): KeySpec {
  const key = keyOf(state.prefix, name);
  const { ttl } = readOptions(options, "ttl");
  if (ttl === undefined) return { key, kind, ttl: 0 };
  return { key, kind, ttl: toTtl(ttl) };
}

function lockOf(
  state: StoreState,
  name: string,
  kind: LockKind,
  permits: number,
  options?: LeaseOptions,
): StoredLockState {
  const key = keyOf(state.prefix, name);
  const { lease = DEFAULT_LEASE } = readOptions(options, "lease");
  toMilliseconds(lease, "a lease", MIN_LEASE, MAX_DELAY);
  return { session: state.session, localQueues: state.localQueues, key, kind, permits, lease };
}

function sized(spec: KeySpec, size: number): KeySpec {
  return { ...spec, size: toCount(size, "size", MAX_SIZE) };
}

async function* namesOf({ session, prefix }: StoreState, start: string): AsyncGenerator<string> {
  session.requireOpen();
  for await (const keys of session.driver.keys(prefix + start)) {
    for (const key of keys) {
      const name = nameOf(prefix, key);
      if (name !== undefined) yield name;
      session.requireOpen();
    }
    session.requireOpen();
  }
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
   * The state is behind a function, so that a proxy of the store works, and a logger does not reach the
   * client's password.
   * @internal
   */
  readonly "(state)": () => StoreState;

  /** @internal */
  constructor(driver: Driver, prefix: unknown = "") {
    const state = {
      session: new Session(driver),
      localQueues: new LocalQueues(),
      prefix: toKeyPart(prefix, "a prefix", 0),
    };
    this["(state)"] = () => state;
  }

  /**
   * Why `share`, a reference and a channel refuse a store.
   * @internal
   */
  get "(refusal)"(): string {
    return "a store belongs to its thread; make another one on the same database there";
  }

  /** A 32-bit integer, which is `initial` or zero while its key is missing. */
  atomicInt(name: string, initial = 0, options?: KeyOptions): DistributedInt {
    const state = this["(state)"]();
    const location = { spec: keySpecOf(state, name, "int", options), initial: INT.write(initial) };
    return new DistributedInteger("DistributedInt", new RawInteger(state.session, location, INT));
  }

  /** A 64-bit integer, which is `initial` or zero while its key is missing. */
  atomicLong(name: string, initial: LongInput = 0, options?: KeyOptions): DistributedLong {
    const state = this["(state)"]();
    const location = {
      spec: keySpecOf(state, name, "long", options),
      initial: LONG.write(initial),
    };
    return new DistributedInteger("DistributedLong", new RawInteger(state.session, location, LONG));
  }

  /** A flag, which is `initial` or `false` while its key is missing. */
  atomicBoolean(name: string, initial = false, options?: KeyOptions): DistributedBoolean {
    const state = this["(state)"]();
    const spec = keySpecOf(state, name, "boolean", options);
    const location = { spec, initial: BOOLEAN.write(initial) };
    return new DistributedValue(
      "DistributedBoolean",
      new RawPrimitive(state.session, location, BOOLEAN),
    );
  }

  /** A reference to data of up to 1 MiB, which is `initial` or `undefined` while its key is missing. */
  atomicReference<T>(name: string, initial: T, options?: KeyOptions): DistributedReference<T>;
  atomicReference<T>(name: string): DistributedReference<T | undefined>;
  atomicReference<T>(name: string, initial?: T, options?: KeyOptions): DistributedReference<T> {
    const state = this["(state)"]();
    const spec = keySpecOf(state, name, "value", options);
    const missing = initialOf(initial, formatLocation(spec.key));
    const raw = new RawReference<T>(state.session, spec, missing);
    return new DistributedValue("DistributedReference", raw);
  }

  /** An array of `size` 32-bit integers, each of which is zero until it is written. */
  atomicIntArray(name: string, size: number, options?: KeyOptions): DistributedIntArray {
    const state = this["(state)"]();
    const { session } = state;
    const spec = sized(keySpecOf(state, name, "int", options), size);
    const elementAt = (index: number): DistributedInt => {
      const raw = new RawInteger(session, { spec, index, initial: "0" }, INT);
      return new DistributedInteger("DistributedInt", raw);
    };
    return new DistributedIntArray("DistributedIntArray", { session, spec, elementAt });
  }

  /**
   * An array of `size` references. Until it is written each holds `initial`, or `initial(index)` if
   * that is a function.
   */
  atomicArray<T>(
    name: string,
    size: number,
    initial: T | ((index: number) => T),
    options?: KeyOptions,
  ): DistributedArray<T> {
    const state = this["(state)"]();
    const { session } = state;
    const spec = sized(keySpecOf(state, name, "value", options), size);
    const common =
      typeof initial === "function" ? undefined : initialOf(initial, formatLocation(spec.key));
    const initialAt = (index: number): InitialValue =>
      common ??
      initialOf((initial as (index: number) => T)(index), formatLocation(spec.key, index));
    const elementAt = (index: number): DistributedReference<T> => {
      const raw = new RawReference<T>(session, spec, initialAt(index), index);
      return new DistributedValue("DistributedReference", raw);
    };
    return new DistributedArray("DistributedArray", { session, spec, elementAt });
  }

  /** A latch that opens after `count` calls of `countDown`. */
  countDownLatch(name: string, count: number, options?: KeyOptions): DistributedLatch {
    const state = this["(state)"]();
    const spec = keySpecOf(state, name, "latch", options);
    const initial = typeTagOf("latch") + toCount(count, "count", MAX_COUNT);
    return new DistributedLatch(state.session, { spec, initial });
  }

  /** A lock between processes. */
  mutex(name: string, options?: LeaseOptions): DistributedMutex {
    return new DistributedMutex(lockOf(this["(state)"](), name, "mutex", 1, options));
  }

  /** Admits `permits` holders at a time between processes, from 1 to 1,000. */
  semaphore(name: string, permits: number, options?: LeaseOptions): DistributedSemaphore {
    toCount(permits, "number of permits", MAX_PERMITS, 1);
    return new DistributedSemaphore(lockOf(this["(state)"](), name, "semaphore", permits, options));
  }

  /**
   * Lists the names that begin with the text `prefix`, in any order. It gives each at most once, and all
   * that are there from its start to its end. A lock may be listed for a minute after its use.
   */
  names(prefix = "", ...extra: []): AsyncIterableIterator<string> {
    refuseOptions(extra);
    return namesOf(this["(state)"](), toKeyPart(prefix, "a prefix", 0));
  }

  /**
   * Removes whatever type `name` holds, and returns whether it was there. It rejects for a lock that is held or
   * awaited, and for data that no store has written.
   */
  async delete(name: string, ...extra: []): Promise<boolean> {
    refuseOptions(extra);
    const state = this["(state)"]();
    // The command takes no notice of the kind.
    const spec = keySpecOf(state, name, "value");
    const answer = await state.session.command({ spec, initial: "" }, "erase");
    const refusal = `Cannot delete ${quote(spec.key)}`;
    if (answer === IN_USE) throw new Error(`${refusal}: it is a lock that is held or awaited`);
    if (answer === FOREIGN) throw new StoredDataError(`${refusal}: it holds no type of this store`);
    return answer === "1";
  }

  /**
   * Rejects new calls, waiters and watchers, aborts the signals of holders, and gives pending calls a
   * second to finish. Then it closes what the store has opened. It does not close your client or
   * connection.
   */
  async close(...extra: []): Promise<void> {
    refuseOptions(extra);
    return this["(state)"]().session.close();
  }
}
