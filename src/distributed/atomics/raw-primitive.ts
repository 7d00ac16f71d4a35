import { toBoolean, toInt, toLong } from "../../common/support/checks.js";
import type { Outcome, Place } from "../calls/call.js";
import type { Session } from "../calls/session.js";
import { type Arithmetic, wrap } from "../driver.js";
import { markOf } from "../format/type-tags.js";
import type { Cell } from "./raw-value.js";

/** A type with one text for each value, which the driver can therefore check and compare. */
export interface Coding<T> {
  /** Also checks the value. */
  write(value: unknown): string;
  read(text: string): T;
}

export interface IntegerCoding<T> extends Coding<T> {
  wrap(value: bigint): T;
}

const BOOLEAN_MARK = /* @__PURE__ */ markOf("boolean");

export const INT: IntegerCoding<number> = {
  wrap: (value) => Number(wrap("int", value)),
  write: (value) => String(toInt(value)),
  read: Number,
};

export const LONG: IntegerCoding<bigint> = {
  wrap: (value) => wrap("long", value),
  write: (value) => String(toLong(value)),
  read: (text) => BigInt(text),
};

export const BOOLEAN: Coding<boolean> = {
  write: (value) => BOOLEAN_MARK + String(toBoolean(value)),
  read: (text) => text === `${BOOLEAN_MARK}true`,
};

export class PlainCell<T, C extends Coding<T> = Coding<T>> implements Cell<T> {
  readonly session: Session;
  readonly place: Place;
  readonly coding: C;

  constructor(session: Session, place: Place, coding: C) {
    this.session = session;
    this.place = place;
    this.coding = coding;
  }

  async load(): Promise<T> {
    return this.coding.read(await this.session.step(this.place, "get"));
  }

  store(value: unknown): Promise<unknown> {
    return this.exchange(value);
  }

  async exchange(value: unknown): Promise<T> {
    return this.coding.read(await this.session.step(this.place, "set", this.coding.write(value)));
  }

  async compareAndExchange(expected: unknown, value: unknown): Promise<[boolean, T]> {
    const wanted = this.coding.write(expected);
    const found = await this.session.step(this.place, "swap", this.coding.write(value), wanted);
    return [found === wanted, this.coding.read(found)];
  }

  transformed(current: string, transform: (current: T) => unknown): Outcome<[T, T]> {
    const before = this.coding.read(current);
    const next = this.coding.write(transform(before));
    return { next, result: [before, this.coding.read(next)] };
  }
}

export class IntegerCell<T> extends PlainCell<T, IntegerCoding<T>> {
  /** The value before. */
  async compute(operation: Arithmetic, operand: unknown): Promise<T> {
    const text = this.coding.write(operand);
    return this.coding.read(await this.session.step(this.place, operation, text));
  }

  /** The value after. */
  async add(delta: unknown): Promise<T> {
    const text = this.coding.write(delta);
    const before = await this.session.step(this.place, "add", text);
    return this.coding.wrap(BigInt(before) + BigInt(text));
  }

  negate(delta: unknown): T {
    return this.coding.wrap(-BigInt(this.coding.write(delta)));
  }
}
