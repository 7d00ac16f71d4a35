import { refuseOptions } from "../../common/core/options.js";
import type { IntegerCommandName } from "../driver.js";
import { type IntegerCodec, RawPrimitive } from "./raw-primitive.js";
import { DistributedValue } from "./value.js";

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
  async fetchAndAdd(delta: Input, ...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().fetchAndApply("add", delta);
  }

  /** Atomically adds `delta` and returns the new value. */
  async addAndFetch(delta: Input, ...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().addAndFetch(delta);
  }

  /** Atomically adds `delta`. */
  async plusAssign(delta: Input, ...extra: []): Promise<void> {
    refuseOptions(extra);
    await this["(state)"]().fetchAndApply("add", delta);
  }

  /** Atomically subtracts `delta`. */
  async minusAssign(delta: Input, ...extra: []): Promise<void> {
    refuseOptions(extra);
    const raw = this["(state)"]();
    await raw.fetchAndApply("add", raw.negate(delta));
  }

  /** Atomically adds one and returns the old value. */
  async fetchAndIncrement(...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().fetchAndApply("add", 1);
  }

  /** Atomically adds one and returns the new value. */
  async incrementAndFetch(...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().addAndFetch(1);
  }

  /** Atomically subtracts one and returns the old value. */
  async fetchAndDecrement(...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().fetchAndApply("add", -1);
  }

  /** Atomically subtracts one and returns the new value. */
  async decrementAndFetch(...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().addAndFetch(-1);
  }

  /** Atomically clears the bits that `mask` lacks and returns the old value. */
  async fetchAndAnd(mask: Input, ...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().fetchAndApply("and", mask);
  }

  /** Atomically sets the bits of `mask` and returns the old value. */
  async fetchAndOr(mask: Input, ...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().fetchAndApply("or", mask);
  }

  /** Atomically flips the bits of `mask` and returns the old value. */
  async fetchAndXor(mask: Input, ...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().fetchAndApply("xor", mask);
  }

  /** Atomically raises the value to at least `bound` and returns the old value. */
  async fetchAndMax(bound: Input, ...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().fetchAndApply("max", bound);
  }

  /** Atomically lowers the value to at most `bound` and returns the old value. */
  async fetchAndMin(bound: Input, ...extra: []): Promise<T> {
    refuseOptions(extra);
    return this["(state)"]().fetchAndApply("min", bound);
  }
}

/** An int or a long in a store. The driver does the arithmetic, so each operation is one command. */
export class RawInteger<T> extends RawPrimitive<T, IntegerCodec<T>> {
  /** Runs the command, and resolves with the value before it. */
  async fetchAndApply(name: IntegerCommandName, operand: unknown): Promise<T> {
    const operands = { operand: this.codec.write(operand) };
    return this.codec.read(await this.session.command(this.location, name, operands));
  }

  /** A command answers with the old value, so the new one is computed here. */
  async addAndFetch(delta: unknown): Promise<T> {
    const text = this.codec.write(delta);
    const before = await this.session.command(this.location, "add", { operand: text });
    return this.codec.wrap(BigInt(before) + BigInt(text));
  }

  negate(delta: unknown): T {
    return this.codec.wrap(-BigInt(this.codec.write(delta)));
  }
}
