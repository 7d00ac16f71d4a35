import { refusePromise } from "../../common/core/checks.js";
import { isObject } from "../../common/core/object-kinds.js";
import type { Computed, Location } from "../calls/call.js";
import type { Session } from "../calls/session.js";
import type { KeySpec } from "../driver.js";
import type { Purpose } from "../format/read-value.js";
import { readReference, writeReference } from "../format/reference-text.js";
import { formatLocation } from "../format/type-tags.js";
import type { RawValue } from "./raw-value.js";
import { isFromWrite, newVersion, recordCopy } from "./versions.js";

/**
 * What the driver is told to answer for a missing key, so that the initial value never has to be sent.
 */
const MISSING = "";

export const UPDATE_REMEDY = "await what it needs before the update";

/**
 * The value of a missing key. Its text is made at once, so later changes to the object have no effect.
 */
export interface InitialValue {
  readonly value: unknown;
  readonly text: string;
}

export function initialOf(value: unknown, where: string): InitialValue {
  return { value, text: writeReference(value, isObject(value) ? "0" : "", where) };
}

/**
 * A reference in a store. Only this process can tell whether a stored value is damaged, so every write
 * is an optimistic call that reads first.
 */
export class RawReference<T> implements RawValue<T> {
  readonly session: Session;
  readonly location: Location;
  readonly #initial: InitialValue;
  readonly #where: string;

  constructor(session: Session, spec: KeySpec, initial: InitialValue, index?: number) {
    this.session = session;
    this.location = { spec, index, initial: MISSING };
    this.#initial = initial;
    this.#where = formatLocation(spec.key, index);
  }

  load(): Promise<T> {
    return this.session.optimistic(this.location, "read", (text) => ({ result: this.read(text) }));
  }

  loadText(): Promise<string> {
    return this.session.optimistic(this.location, "read", (text) => ({ result: text }));
  }

  read(text: string): T {
    return this.#read(text, "use").value;
  }

  normalize(text: string): string {
    return text === MISSING ? this.#initial.text : text;
  }

  store(value: unknown, ttl: number | undefined): Promise<unknown> {
    const replacement = this.#write(value);
    const replace = this.#replacingWith(replacement, "check");
    return this.session.optimistic(this.location, "write", replace, { replacement, ttl });
  }

  exchange(value: unknown, ttl: number | undefined): Promise<T> {
    const replace = this.#replacingWith(this.#write(value), "use");
    return this.session.optimistic(this.location, "write", replace, { ttl });
  }

  compareAndExchange(
    expected: unknown,
    value: unknown,
    ttl: number | undefined,
  ): Promise<[boolean, T]> {
    const next = this.#write(value);
    const work = (current: string): Computed<[boolean, T]> => {
      const result = this.#compare(current, expected);
      return result[0] ? { next, result } : { result };
    };
    return this.session.optimistic(this.location, "write", work, { ttl });
  }

  compareAndDelete(expected: unknown): Promise<boolean> {
    return this.session.optimistic(this.location, "delete", (current) =>
      current !== MISSING && this.#compare(current, expected)[0]
        ? { next: MISSING, result: true }
        : { result: false },
    );
  }

  transformed(current: string, transform: (current: T) => unknown): Computed<[T, T]> {
    const before = this.read(current);
    const after = refusePromise(transform(before), UPDATE_REMEDY) as T;
    // The same object is written again, since `transform` may have changed it in place.
    const isSame = !isObject(after) && Object.is(after, before);
    return { next: isSame ? undefined : this.#write(after), result: [before, after] };
  }

  /** Returns whether `expected` matches, and then that, or else the value that `current` stands for. */
  #compare(current: string, expected: unknown): [boolean, T] {
    const found = this.#read(current, "use");
    const matches = isObject(expected)
      ? isFromWrite(expected, found.version) ||
        (current === MISSING && expected === this.#initial.value)
      : Object.is(expected, found.value);
    return matches ? [true, expected as T] : [false, found.value];
  }

  #replacingWith(next: string, purpose: Purpose): (current: string) => Computed<T> {
    return (current) => ({ next, result: this.#read(current, purpose).value });
  }

  #write(value: unknown): string {
    return writeReference(value, isObject(value) ? newVersion(value) : "", this.#where);
  }

  #read(text: string, purpose: Purpose): { value: T; version: string } {
    const found = readReference(this.normalize(text), this.#where, purpose);
    // A missing key gets its location as its version, which no write can have.
    const version = text === MISSING ? this.#where : found.version;
    if (isObject(found.value)) recordCopy(found.value, version);
    return { value: found.value as T, version };
  }
}
