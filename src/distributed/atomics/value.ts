import { requireSynchronous } from "../../common/support/checks.js";
import { Named } from "../support/named.js";
import { UPDATE_REMEDY } from "./raw-reference.js";
import type { RawValue } from "./raw-value.js";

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
  async load(): Promise<T> {
    return this["(state)"]().load();
  }

  /** Atomically replaces the value. */
  async store(value: Input): Promise<void> {
    await this["(state)"]().store(value);
  }

  /** Atomically replaces the value and returns the old value. */
  async exchange(value: Input): Promise<T> {
    return this["(state)"]().exchange(value);
  }

  /**
   * Atomically stores `value` if `expected` is there, and returns whether it did. An object matches for
   * as long as the write that it was loaded from, or stored by, is the latest.
   */
  async compareAndSet(expected: Input, value: Input): Promise<boolean> {
    return (await this["(state)"]().compareAndExchange(expected, value))[0];
  }

  /** Like `compareAndSet`, but it returns the value that it found, which is `expected` if it stored. */
  async compareAndExchange(expected: Input, value: Input): Promise<T> {
    return (await this["(state)"]().compareAndExchange(expected, value))[1];
  }

  /**
   * Atomically replaces the value with `transform(value)`. `transform` must be synchronous, and may run
   * more than once.
   */
  async update(transform: (current: T) => Input): Promise<void> {
    await update(this["(state)"](), transform);
  }

  /** Like `update`, and returns the old value. */
  async fetchAndUpdate(transform: (current: T) => Input): Promise<T> {
    return (await update(this["(state)"](), transform))[0];
  }

  /** Like `update`, and returns the new value. */
  async updateAndFetch(transform: (current: T) => Input): Promise<T> {
    return (await update(this["(state)"](), transform))[1];
  }

  /** Removes the key, or the element, so that it holds the initial value again. Returns whether it was there. */
  async delete(): Promise<boolean> {
    const { session, location } = this["(state)"]();
    return (await session.command(location, "delete")) === "1";
  }
}
