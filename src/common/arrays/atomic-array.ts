import { Existing, fromParts } from "../atomic.js";
import { refuse, toCount, toIndex } from "../support/checks.js";
import { currentBackend } from "../memory/current-backend.js";
import { AtomicReference } from "../scalars/atomic-reference.js";
import { blankValues, Slots } from "../memory/slots.js";
import { MAX_LIST_SIZE, readElements } from "./elements.js";
import { Indexed } from "./indexed.js";

interface SlotRun<T> {
  readonly slots: Slots<T>;
  readonly size: number;
}

function newSlotRun<T>(
  source: number | Iterable<T>,
  init: ((index: number) => T) | undefined,
): SlotRun<T> {
  const { size, at } = readElements(source, init, MAX_LIST_SIZE);
  if (!at) return refuse(init, "an init function beside the size (or use atomicArrayOfNulls)");
  const values = blankValues<T>(size);
  for (let index = 0; index < size; index++) values[index] = at(index);
  return { slots: new Slots(values, currentBackend().shared), size };
}

/** A fixed number of elements, each of which behaves like an `AtomicReference`. */
export class AtomicArray<T> extends Indexed<T, T, SlotRun<T>> {
  readonly #slots: Slots<T> = this.parts.slots;
  readonly #size: number = this.parts.size;

  /** `size` elements, each `init(index)`. */
  constructor(size: number, init: (index: number) => T);
  /** A shallow copy of `values`. */
  constructor(values: Iterable<T>);
  constructor(source: number | Iterable<T> | Existing<SlotRun<T>>, init?: (index: number) => T) {
    super("AtomicArray", source instanceof Existing ? source.parts : newSlotRun(source, init));
  }

  atomicAt(index: number): AtomicReference<T> {
    return fromParts(AtomicReference<T>, { slots: this.#slots, index: toIndex(index, this.#size) });
  }

  loadAt(index: number): T {
    return this.#slots.load(toIndex(index, this.#size));
  }

  storeAt(index: number, value: T): void {
    this.#slots.store(toIndex(index, this.#size), value);
  }

  exchangeAt(index: number, value: T): T {
    return this.#slots.exchange(toIndex(index, this.#size), value);
  }

  compareAndSetAt(index: number, expected: T, value: T): boolean {
    return this.#slots.compareAndSet(toIndex(index, this.#size), expected, value);
  }

  compareAndExchangeAt(index: number, expected: T, value: T): T {
    return this.#slots.compareExchange(toIndex(index, this.#size), expected, value);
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

  protected accept(value: T): T {
    return value;
  }
}

function plus<T>(element: T, delta: unknown): T {
  const type = typeof element;
  if (type !== "number" && type !== "bigint")
    refuse(element, "a number or bigint element to add to");
  if (typeof delta !== type) refuse(delta, `a ${type}, like the element`);
  return ((element as number) + (delta as number)) as T;
}

/** An `AtomicArray` of `size` elements that start as `null`. */
export function atomicArrayOfNulls<T>(size: number): AtomicArray<T | null> {
  return new AtomicArray<T | null>(toCount(size, "size", MAX_LIST_SIZE), () => null);
}
