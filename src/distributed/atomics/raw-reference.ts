import { refusePromise } from "../../common/support/checks.js";
import { isObject } from "../../common/support/object-kinds.js";
import type { Outcome, Place } from "../calls/call.js";
import type { Session } from "../calls/session.js";
import type { Target } from "../driver.js";
import { spellPlace } from "../format/type-tags.js";
import type { Purpose } from "../format/read-value.js";
import { readReference, writeReference } from "../format/reference-text.js";
import type { Cell } from "./raw-value.js";
import { newVersion, noteCopy, standsFor } from "./versions.js";

/** What the driver answers for a missing key, so that the initial value never has to travel. */
const MISSING = "";

export const UPDATE_REMEDY = "await what it needs before the update";

/** The value of a missing key, as it was when it was given. */
export interface Initial {
  readonly value: unknown;
  readonly text: string;
}

export function initialOf(value: unknown, where: string): Initial {
  return { value, text: writeReference(value, isObject(value) ? "0" : "", where) };
}

/** Only this side can tell whether a value is damaged, so every write is a change that looks first. */
export class ReferenceCell<T> implements Cell<T> {
  readonly session: Session;
  readonly place: Place;
  readonly #initial: Initial;
  readonly #where: string;

  constructor(session: Session, target: Target, initial: Initial, index?: number) {
    this.session = session;
    this.place = { target, index, initial: MISSING };
    this.#initial = initial;
    this.#where = spellPlace(target.key, index);
  }

  load(): Promise<T> {
    return this.session.change(this.place, "read", (text) => ({
      result: this.#read(text, "use").value,
    }));
  }

  store(value: unknown): Promise<unknown> {
    const next = this.#write(value);
    return this.session.change(this.place, "write", this.#replacingWith(next, "check"), next);
  }

  exchange(value: unknown): Promise<T> {
    return this.session.change(this.place, "write", this.#replacingWith(this.#write(value), "use"));
  }

  compareAndExchange(expected: unknown, value: unknown): Promise<[boolean, T]> {
    const next = this.#write(value);
    return this.session.change<[boolean, T]>(this.place, "write", (current) => {
      const found = this.#read(current, "use");
      const matches = isObject(expected)
        ? standsFor(expected, found.version) ||
          (current === MISSING && expected === this.#initial.value)
        : Object.is(expected, found.value);
      return matches ? { next, result: [true, expected as T] } : { result: [false, found.value] };
    });
  }

  transformed(current: string, transform: (current: T) => unknown): Outcome<[T, T]> {
    const before = this.#read(current, "use").value;
    const after = refusePromise(transform(before), UPDATE_REMEDY) as T;
    return { next: this.#write(after), result: [before, after] };
  }

  #replacingWith(next: string, purpose: Purpose): (current: string) => Outcome<T> {
    return (current) => ({ next, result: this.#read(current, purpose).value });
  }

  #write(value: unknown): string {
    return writeReference(value, isObject(value) ? newVersion(value) : "", this.#where);
  }

  #read(text: string, purpose: Purpose): { value: T; version: string } {
    const found = readReference(text || this.#initial.text, this.#where, purpose);
    // No write has the version of a missing key, which names the place.
    const version = text === MISSING ? this.#where : found.version;
    if (isObject(found.value)) noteCopy(found.value, version);
    return { value: found.value as T, version };
  }
}
