import type { IntegerCommandName } from "../driver.js";
import { type IntegerCodec, RawPrimitive } from "./raw-primitive.js";
import { DistributedValue } from "./value.js";
import { ttlIn, type WriteOptions } from "./write-options.js";

/**
 * An atomic integer of 32 or 64 bits in a store. Its arithmetic wraps on overflow.
 *
 * @example
 * const hits = memoryStore().atomicLong("hits");
 * await hits.incrementAndFetch(); // 1n
 */
export class DistributedInteger<T, Input = T> extends DistributedValue<T, Input> {
  /** @internal */
  declare readonly "(state)": () => RawInteger<T>;

  /** @internal */
  constructor(kind: string, raw: RawInteger<T>) {
    super(kind, raw);
  }

  /** Atomically adds `delta` and returns the old value. */
  async fetchAndAdd(delta: Input, ...extra: [options?: WriteOptions]): Promise<T> {
    return this["(state)"]().fetchAndApply("add", delta, extra);
  }

  /** Atomically adds `delta` and returns the new value. */
  async addAndFetch(delta: Input, ...extra: [options?: WriteOptions]): Promise<T> {
    return this["(state)"]().addAndFetch(delta, extra);
  }

  /** Atomically adds `delta`. */
  async plusAssign(delta: Input, ...extra: [options?: WriteOptions]): Promise<void> {
    await this["(state)"]().fetchAndApply("add", delta, extra);
  }

  /** Atomically subtracts `delta`. */
  async minusAssign(delta: Input, ...extra: [options?: WriteOptions]): Promise<void> {
    const raw = this["(state)"]();
    await raw.fetchAndApply("add", raw.negate(delta), extra);
  }

  /** Atomically adds one and returns the old value. */
  async fetchAndIncrement(...extra: [options?: WriteOptions]): Promise<T> {
    return this["(state)"]().fetchAndApply("add", 1, extra);
  }

  /** Atomically adds one and returns the new value. */
  async incrementAndFetch(...extra: [options?: WriteOptions]): Promise<T> {
    return this["(state)"]().addAndFetch(1, extra);
  }

  /** Atomically subtracts one and returns the old value. */
  async fetchAndDecrement(...extra: [options?: WriteOptions]): Promise<T> {
    return this["(state)"]().fetchAndApply("add", -1, extra);
  }

  /** Atomically subtracts one and returns the new value. */
  async decrementAndFetch(...extra: [options?: WriteOptions]): Promise<T> {
    return this["(state)"]().addAndFetch(-1, extra);
  }

  /** Atomically clears the bits that `mask` lacks and returns the old value. */
  async fetchAndAnd(mask: Input, ...extra: [options?: WriteOptions]): Promise<T> {
    return this["(state)"]().fetchAndApply("and", mask, extra);
  }

  /** Atomically sets the bits of `mask` and returns the old value. */
  async fetchAndOr(mask: Input, ...extra: [options?: WriteOptions]): Promise<T> {
    return this["(state)"]().fetchAndApply("or", mask, extra);
  }

  /** Atomically flips the bits of `mask` and returns the old value. */
  async fetchAndXor(mask: Input, ...extra: [options?: WriteOptions]): Promise<T> {
    return this["(state)"]().fetchAndApply("xor", mask, extra);
  }

  /** Atomically raises the value to at least `bound` and returns the old value. */
  async fetchAndMax(bound: Input, ...extra: [options?: WriteOptions]): Promise<T> {
    return this["(state)"]().fetchAndApply("max", bound, extra);
  }

  /** Atomically lowers the value to at most `bound` and returns the old value. */
  async fetchAndMin(bound: Input, ...extra: [options?: WriteOptions]): Promise<T> {
    return this["(state)"]().fetchAndApply("min", bound, extra);
  }
}

/** An int or a long in a store. The driver does the arithmetic, so each operation is one command. */
export class RawInteger<T> extends RawPrimitive<T, IntegerCodec<T>> {
  /** Runs the command, and resolves with the value before it. */
  async fetchAndApply(
    name: IntegerCommandName,
    operand: unknown,
    extra: readonly unknown[],
  ): Promise<T> {
    return this.codec.read(await this.#apply(name, this.codec.write(operand), extra));
  }

  /** A command answers with the old value, so the new one is computed here. */
  async addAndFetch(delta: unknown, extra: readonly unknown[]): Promise<T> {
    const text = this.codec.write(delta);
    const before = await this.#apply("add", text, extra);
    return this.codec.wrap(BigInt(before) + BigInt(text));
  }

  negate(delta: unknown): T {
    return this.codec.wrap(-BigInt(this.codec.write(delta)));
  }

  #apply(name: IntegerCommandName, operand: string, extra: readonly unknown[]): Promise<string> {
    return this.session.command(this.location, name, { operand, ttl: ttlIn(extra, this.location) });
  }
}
