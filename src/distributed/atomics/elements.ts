import { toIndex } from "../../common/core/checks.js";
import { refuseOptions } from "../../common/core/options.js";
import type { Session } from "../calls/session.js";
import type { KeySpec } from "../driver.js";
import { Named } from "../named.js";
import type { DistributedValue } from "./value.js";

/** The most loads that `toArray` has pending at a time. */
const READ_AT_ONCE = 512;

export interface RawArray<Element> {
  readonly session: Session;
  readonly spec: KeySpec;
  elementAt(index: number): Element;
}

/** The base class of both kinds of array in a store. */
export abstract class DistributedElements<T, Element extends DistributedValue<T>> extends Named {
  /** @internal */
  readonly "(state)": () => RawArray<Element>;

  /** @internal */
  constructor(kind: string, elements: RawArray<Element>) {
    super(kind, elements.spec.key);
    this["(state)"] = () => elements;
  }

  /** The number of elements, which is fixed. */
  get size(): number {
    return this["(state)"]().spec.size!;
  }

  /** Returns one element as an atomic of its own. This does no I/O. */
  atomicAt(index: number, ...extra: []): Element {
    refuseOptions(extra);
    return this["(state)"]().elementAt(toIndex(index, this.size));
  }

  /** `load` on the element at `index`. */
  async loadAt(index: number, ...extra: []): Promise<T> {
    return this.atomicAt(index, ...extra).load();
  }

  /** `store` on the element at `index`. */
  async storeAt(index: number, value: T, ...extra: []): Promise<void> {
    return this.atomicAt(index, ...extra).store(value);
  }

  /** `exchange` on the element at `index`. */
  async exchangeAt(index: number, value: T, ...extra: []): Promise<T> {
    return this.atomicAt(index, ...extra).exchange(value);
  }

  /** `compareAndSet` on the element at `index`. */
  async compareAndSetAt(index: number, expected: T, value: T, ...extra: []): Promise<boolean> {
    return this.atomicAt(index, ...extra).compareAndSet(expected, value);
  }

  /** `compareAndExchange` on the element at `index`. */
  async compareAndExchangeAt(index: number, expected: T, value: T, ...extra: []): Promise<T> {
    return this.atomicAt(index, ...extra).compareAndExchange(expected, value);
  }

  /** `update` on the element at `index`. */
  async updateAt(index: number, transform: (current: T) => T, ...extra: []): Promise<void> {
    return this.atomicAt(index, ...extra).update(transform);
  }

  /** `fetchAndUpdate` on the element at `index`. */
  async fetchAndUpdateAt(index: number, transform: (current: T) => T, ...extra: []): Promise<T> {
    return this.atomicAt(index, ...extra).fetchAndUpdate(transform);
  }

  /** `updateAndFetch` on the element at `index`. */
  async updateAndFetchAt(index: number, transform: (current: T) => T, ...extra: []): Promise<T> {
    return this.atomicAt(index, ...extra).updateAndFetch(transform);
  }

  /** Reads each element atomically, but not all at one instant. */
  async toArray(...extra: []): Promise<T[]> {
    refuseOptions(extra);
    const values: T[] = [];
    while (values.length < this.size) {
      const length = Math.min(READ_AT_ONCE, this.size - values.length);
      const loads = Array.from({ length }, (_, offset) => this.loadAt(values.length + offset));
      values.push(...(await Promise.all(loads)));
    }
    return values;
  }

  /** Removes the key, so that all elements hold the initial value again. Returns whether it was there. */
  async delete(...extra: []): Promise<boolean> {
    refuseOptions(extra);
    const { session, spec } = this["(state)"]();
    return (await session.command({ spec, initial: "" }, "delete")) === "1";
  }
}
