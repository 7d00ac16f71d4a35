import { requireSynchronous } from "../../common/core/checks.js";
import { readOptions, refuseOptions } from "../../common/core/options.js";
import type { CancellableIterator } from "../../common/waiting/cancellable-iterator.js";
import type { AbortSignalLike, SignalOptions } from "../../common/waiting/options.js";
import type { Computed } from "../calls/call.js";
import { NO_EXPIRY, NO_KEY } from "../driver.js";
import { Named } from "../named.js";
import { toTtl } from "../options.js";
import { UPDATE_REMEDY } from "./raw-reference.js";
import type { RawValue } from "./raw-value.js";
import { watchStored } from "./watch.js";
import { requireWholeKey, ttlIn, ttlOf, type WriteOptions } from "./write-options.js";

function update<T>(
  raw: RawValue<T>,
  transform: (current: T) => unknown,
  extra: readonly unknown[],
): Promise<[T, T]> {
  const ttl = ttlIn(extra, raw.location);
  requireSynchronous(transform, UPDATE_REMEDY);
  const work = (text: string): Computed<[T, T]> => raw.transformed(text, transform);
  return raw.session.optimistic(raw.location, "update", work, { ttl });
}

/**
 * An atomic flag or reference in a store. It accepts an `Input` and returns a `T`.
 *
 * @example
 * const leader = memoryStore().atomicReference<string | null>("leader", null);
 * await leader.compareAndSet(null, "web-1"); // true, in one process only
 */
export class DistributedValue<T, Input = T> extends Named {
  /** @internal */
  readonly "(state)": () => RawValue<T>;

  /** @internal */
  constructor(kind: string, raw: RawValue<T>) {
    super(kind, raw.location.spec.key);
    this["(state)"] = () => raw;
  }

  /** Reads the value, which is the initial one while the key is missing. */
  async load(...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().load();
  }

  /** Atomically replaces the value. */
  async store(value: Input, options?: WriteOptions): Promise<void> {
    const raw = this["(state)"]();
    await raw.store(value, ttlOf(readOptions(options, "ttl"), raw.location));
  }

  /** Atomically replaces the value and returns the old value. */
  async exchange(value: Input, ...extra: [options?: WriteOptions]): Promise<T> {
    const raw = this["(state)"]();
    return raw.exchange(value, ttlIn(extra, raw.location));
  }

  /**
   * Atomically stores `value` if `expected` is there, and returns whether it did. An object matches for
   * as long as the write that it was loaded from, or stored by, is the latest.
   */
  async compareAndSet(
    expected: Input,
    value: Input,
    ...extra: [options?: WriteOptions]
  ): Promise<boolean> {
    const raw = this["(state)"]();
    return (await raw.compareAndExchange(expected, value, ttlIn(extra, raw.location)))[0];
  }

  /** Like `compareAndSet`, but it returns the value that it found, which is `expected` if it stored. */
  async compareAndExchange(
    expected: Input,
    value: Input,
    ...extra: [options?: WriteOptions]
  ): Promise<T> {
    const raw = this["(state)"]();
    return (await raw.compareAndExchange(expected, value, ttlIn(extra, raw.location)))[1];
  }

  /**
   * Atomically replaces the value with `transform(value)`. `transform` must be synchronous, and may run
   * more than once. If it returns the same primitive that it was given, nothing is written.
   */
  async update(
    transform: (current: T) => Input,
    ...extra: [options?: WriteOptions]
  ): Promise<void> {
    await update(this["(state)"](), transform, extra);
  }

  /** Like `update`, and returns the old value. */
  async fetchAndUpdate(
    transform: (current: T) => Input,
    ...extra: [options?: WriteOptions]
  ): Promise<T> {
    return (await update(this["(state)"](), transform, extra))[0];
  }

  /** Like `update`, and returns the new value. */
  async updateAndFetch(
    transform: (current: T) => Input,
    ...extra: [options?: WriteOptions]
  ): Promise<T> {
    return (await update(this["(state)"](), transform, extra))[1];
  }

  /**
   * Yields the current value, and then the latest whenever that differs from the last one yielded. Values
   * in between may be skipped, but the last is never missed. A delete or an expiry shows as the initial
   * value. It rejects when the signal aborts or the store is closed.
   */
  watch(options?: SignalOptions | AbortSignalLike): CancellableIterator<T> {
    return watchStored(this["(state)"](), options);
  }

  /**
   * The milliseconds until the key expires: `Infinity` if it does not, and `undefined` if it is missing.
   * Called in the same tick as a write, it shares that write's round trip.
   */
  async remainingTtl(...extra: []): Promise<number | undefined> {
    refuseOptions(extra);
    const { session, location } = this["(state)"]();
    requireWholeKey(location);
    const answer = await session.command(location, "ttl");
    if (answer === NO_KEY) return undefined;
    return answer === NO_EXPIRY ? Infinity : Number(answer);
  }

  /** Makes the key last `ttl` milliseconds from now. Returns whether it was there, and does not create it. */
  async expire(ttl: number, ...extra: []): Promise<boolean> {
    refuseOptions(extra);
    const { session, location } = this["(state)"]();
    requireWholeKey(location);
    return (await session.command(location, "expire", { ttl: toTtl(ttl) })) === "1";
  }

  /** Removes the key, or the element, so that it holds the initial value again. Returns whether it was there. */
  async delete(...extra: []): Promise<boolean> {
    refuseOptions(extra);
    const { session, location } = this["(state)"]();
    return (await session.command(location, "delete")) === "1";
  }

  /**
   * Atomically removes the key, or the element, if it is there and `expected` matches as in `compareAndSet`.
   * Returns whether it did.
   */
  async compareAndDelete(expected: Input, ...extra: []): Promise<boolean> {
    refuseOptions(extra);
    return this["(state)"]().compareAndDelete(expected);
  }
}
