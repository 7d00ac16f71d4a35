import { ExistingParts, fromParts, type KIND } from "../core/atomic.js";
import { plus, refuse, toCount, toIndex } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { AtomicReference } from "../reference/atomic-reference.js";
import { LocalSlots } from "../reference/local-slots.js";
import { type SlotStorage, updateSlot } from "../reference/slots.js";
import { MAX_LIST_SIZE, readElements } from "./elements.js";
import { arrayType, Indexed } from "./indexed.js";

interface SlotArray<T> {
  readonly storage: SlotStorage<T>;
  readonly size: number;
}

function newSlotArray<T>(
  source: number | Iterable<T>,
  init: ((index: number) => T) | undefined,
): SlotArray<T> {
  const { size, at } = readElements(source, init, MAX_LIST_SIZE);
  if (!at) return refuse(init, "an init function after the size (or use atomicArrayOfNulls)");
  return { storage: new LocalSlots(size, at).storage, size };
}

/**
 * A fixed number of elements, each of which behaves like an `AtomicReference`.
 *
 * @example
 * const states = new AtomicArray(3, () => "idle");
 * states.compareAndSetAt(0, "idle", "busy"); // true
 */
export class AtomicArray<T> extends Indexed<T> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ arrayType("AtomicArray", (at) => `.loadAt(${at})`);

  declare readonly [KIND]: "AtomicArray";
  readonly #parts: SlotArray<T>;

  /** Makes `size` elements, each of which starts as `init(index)`. */
  constructor(size: number, init: (index: number) => T);
  /** Makes a shallow copy of `values`. */
  constructor(values: Iterable<T>);
  constructor(
    source: number | Iterable<T> | ExistingParts<SlotArray<T>>,
    init?: (index: number) => T,
    ...extra: []
  ) {
    refuseOptions(extra);
    super();
    this.#parts = source instanceof ExistingParts ? source.parts : newSlotArray(source, init);
  }

  atomicAt(index: number): AtomicReference<T> {
    const { storage, size } = this["(state)"]();
    return fromParts(AtomicReference<T>, { storage, index: toIndex(index, size) });
  }

  loadAt(index: number): T {
    const { storage, size } = this["(state)"]();
    return storage.form.load(toIndex(index, size));
  }

  storeAt(index: number, value: T): void {
    const { storage, size } = this["(state)"]();
    storage.form.store(toIndex(index, size), value);
  }

  exchangeAt(index: number, value: T): T {
    const { storage, size } = this["(state)"]();
    return storage.form.exchange(toIndex(index, size), value);
  }

  compareAndSetAt(index: number, expected: T, value: T): boolean {
    const { storage, size } = this["(state)"]();
    return Object.is(storage.form.compareExchange(toIndex(index, size), expected, value), expected);
  }

  compareAndExchangeAt(index: number, expected: T, value: T): T {
    const { storage, size } = this["(state)"]();
    return storage.form.compareExchange(toIndex(index, size), expected, value);
  }

  override updateAt(index: number, transform: (current: T) => T): void {
    const { storage, size } = this["(state)"]();
    updateSlot(storage, toIndex(index, size), transform, "new");
  }

  override fetchAndUpdateAt(index: number, transform: (current: T) => T): T {
    const { storage, size } = this["(state)"]();
    return updateSlot(storage, toIndex(index, size), transform, "old");
  }

  override updateAndFetchAt(index: number, transform: (current: T) => T): T {
    const { storage, size } = this["(state)"]();
    return updateSlot(storage, toIndex(index, size), transform, "new");
  }

  /** Atomically adds `delta` to a number or bigint element and returns its old value. Does not wrap. */
  fetchAndAddAt(this: AtomicArray<number>, index: number, delta: number): number;
  fetchAndAddAt(this: AtomicArray<bigint>, index: number, delta: bigint): bigint;
  fetchAndAddAt(index: number, delta: number | bigint): unknown {
    return this.fetchAndUpdateAt(index, (current) => plus(current, delta));
  }

  /** Atomically adds `delta` to a number or bigint element and returns its new value. Does not wrap. */
  addAndFetchAt(this: AtomicArray<number>, index: number, delta: number): number;
  addAndFetchAt(this: AtomicArray<bigint>, index: number, delta: bigint): bigint;
  addAndFetchAt(index: number, delta: number | bigint): unknown {
    return this.updateAndFetchAt(index, (current) => plus(current, delta));
  }

  /** @internal */
  "(state)"(): SlotArray<T> {
    return (#parts in this ? this : original(this)).#parts;
  }

  /** @internal */
  "(checked)"(value: T): T {
    return value;
  }
}

/** An `AtomicArray` of `size` elements that start as `null`. */
export function atomicArrayOfNulls<T>(size: number): AtomicArray<T | null> {
  return new AtomicArray<T | null>(toCount(size, "size", MAX_LIST_SIZE), () => null);
}
