import { requireSynchronous } from "../../common/core/checks.js";
import { readOptions, refuseOptions } from "../../common/core/options.js";
import type { CancellableIterator } from "../../common/waiting/cancellable-iterator.js";
import type { AbortSignalLike, SignalOptions } from "../../common/waiting/options.js";
import type { Location } from "../calls/call.js";
import { NO_EXPIRY, NO_KEY } from "../driver.js";
import { formatLocation } from "../format/type-tags.js";
import { Named } from "../named.js";
import { toTtl } from "../options.js";
import { UPDATE_REMEDY } from "./raw-reference.js";
import type { RawValue } from "./raw-value.js";
import { watchStored } from "./watch.js";

export interface WriteOptions {
  /**
   * Milliseconds that the key lasts from this write. By default a key that is there keeps its expiry.
   */
  readonly ttl?: number | undefined;
}

function requireWholeKey({ spec, index }: Location): void {
  if (index === undefined) return;
  const element = formatLocation(spec.key, index);
  throw new TypeError(`The element ${element} has no ttl of its own: it expires with its array`);
}

function update<T>(raw: RawValue<T>, transform: (current: T) => unknown): Promise<[T, T]> {
  requireSynchronous(transform, UPDATE_REMEDY);
  return raw.session.optimistic(raw.location, "update", (text) => raw.transformed(text, transform));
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

  /** Atomically replaces the value, and starts the `ttl` in the same step if one is given. */
  async store(value: Input, options?: WriteOptions): Promise<void> {
    const raw = this["(state)"]();
    const { ttl } = readOptions(options, "ttl");
    if (ttl !== undefined) requireWholeKey(raw.location);
    await raw.store(value, ttl === undefined ? undefined : toTtl(ttl));
  }

  /** Atomically replaces the value and returns the old value. */
  async exchange(value: Input, ...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().exchange(value);
  }

  /**
   * Atomically stores `value` if `expected` is there, and returns whether it did. An object matches for
   * as long as the write that it was loaded from, or stored by, is the latest.
   */
  async compareAndSet(expected: Input, value: Input, ...extra: []): Promise<boolean> {
    refuseOptions(extra);
    return (await this["(state)"]().compareAndExchange(expected, value))[0];
  }

  /** Like `compareAndSet`, but it returns the value that it found, which is `expected` if it stored. */
  async compareAndExchange(expected: Input, value: Input, ...extra: []): Promise<T> {
    refuseOptions(extra);
    return (await this["(state)"]().compareAndExchange(expected, value))[1];
  }

  /**
   * Atomically replaces the value with `transform(value)`. `transform` must be synchronous, and may run
   * more than once.
   */
  async update(transform: (current: T) => Input, ...extra: []): Promise<void> {
    refuseOptions(extra);
    await update(this["(state)"](), transform);
  }

  /** Like `update`, and returns the old value. */
  async fetchAndUpdate(transform: (current: T) => Input, ...extra: []): Promise<T> {
    refuseOptions(extra);
    return (await update(this["(state)"](), transform))[0];
  }

  /** Like `update`, and returns the new value. */
  async updateAndFetch(transform: (current: T) => Input, ...extra: []): Promise<T> {
    refuseOptions(extra);
    return (await update(this["(state)"](), transform))[1];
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
}
