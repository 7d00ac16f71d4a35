import { toBoolean, toInt, toLong } from "../../common/core/checks.js";
import type { Computed, Location } from "../calls/call.js";
import type { Session } from "../calls/session.js";
import { wrap } from "../driver.js";
import { typeTagOf } from "../format/type-tags.js";
import type { RawValue } from "./raw-value.js";

/**
 * Converts between values and the text that a store keeps. Each value has exactly one text, so a driver
 * can validate and compare values by their texts.
 */
export interface TextCodec<T> {
  /** Also checks the value. */
  write(value: unknown): string;
  read(text: string): T;
}

export interface IntegerCodec<T> extends TextCodec<T> {
  wrap(value: bigint): T;
}

const BOOLEAN_TAG = /* @__PURE__ */ typeTagOf("boolean");

export const INT: IntegerCodec<number> = {
  wrap: (value) => Number(wrap("int", value)),
  write: (value) => String(toInt(value)),
  read: Number,
};

export const LONG: IntegerCodec<bigint> = {
  wrap: (value) => wrap("long", value),
  write: (value) => String(toLong(value)),
  read: (text) => BigInt(text),
};

export const BOOLEAN: TextCodec<boolean> = {
  write: (value) => BOOLEAN_TAG + String(toBoolean(value)),
  read: (text) => text === `${BOOLEAN_TAG}true`,
};

/** An int, a long or a boolean in a store. All operations but `update` are single commands. */
export class RawPrimitive<T, C extends TextCodec<T> = TextCodec<T>> implements RawValue<T> {
  readonly session: Session;
  readonly location: Location;
  readonly codec: C;

  constructor(session: Session, location: Location, codec: C) {
    this.session = session;
    this.location = location;
    this.codec = codec;
  }

  async load(): Promise<T> {
    return this.codec.read(await this.loadText());
  }

  loadText(): Promise<string> {
    return this.session.command(this.location, "get");
  }

  read(text: string): T {
    return this.codec.read(text);
  }

  normalize(text: string): string {
    return text;
  }

  store(value: unknown, ttl: number | undefined): Promise<string> {
    return this.session.command(this.location, "set", { operand: this.codec.write(value), ttl });
  }

  async exchange(value: unknown, ttl: number | undefined): Promise<T> {
    return this.codec.read(await this.store(value, ttl));
  }

  async compareAndExchange(
    expected: unknown,
    value: unknown,
    ttl: number | undefined,
  ): Promise<[boolean, T]> {
    const wanted = this.codec.write(expected);
    const operands = { operand: this.codec.write(value), expected: wanted, ttl };
    const found = await this.session.command(this.location, "swap", operands);
    return [found === wanted, this.codec.read(found)];
  }

  async compareAndDelete(expected: unknown): Promise<boolean> {
    const operands = { expected: this.codec.write(expected) };
    return (await this.session.command(this.location, "delete", operands)) === "1";
  }

  transformed(current: string, transform: (current: T) => unknown): Computed<[T, T]> {
    const before = this.codec.read(current);
    const next = this.codec.write(transform(before));
    return { next: next === current ? undefined : next, result: [before, this.codec.read(next)] };
  }
}
