import { Existing, jsonOf } from "../atomic.js";
import { currentBackend } from "../memory/current-backend.js";
import { blankValues, Slots } from "../memory/slots.js";
import { retryUpdate, Scalar } from "./scalar.js";

interface Slot<T> {
  readonly slots: Slots<T>;
  readonly index: number;
}

function newSlot<T>(value: T): Slot<T> {
  const values = blankValues<T>(1);
  values[0] = value;
  return { slots: new Slots(values, currentBackend().shared), index: 0 };
}

/**
 * An atomic reference to any value, compared with `Object.is`. Once shared it holds only data, other
 * threads get copies, and mutating a stored object publishes nothing.
 */
export class AtomicReference<T> extends Scalar<T, T, Slot<T>> {
  readonly #slots: Slots<T> = this.parts.slots;
  readonly #index: number = this.parts.index;

  /** Starts at `value`. */
  constructor(value: T);
  constructor(value: T | Existing<Slot<T>>) {
    super("AtomicReference", value instanceof Existing ? value.parts : newSlot(value));
  }

  load(): T {
    return this.#slots.load(this.#index);
  }

  store(value: T): void {
    this.#slots.store(this.#index, value);
  }

  exchange(value: T): T {
    return this.#slots.exchange(this.#index, value);
  }

  compareAndSet(expected: T, value: T): boolean {
    return this.#slots.compareAndSet(this.#index, expected, value);
  }

  compareAndExchange(expected: T, value: T): T {
    return this.#slots.compareExchange(this.#index, expected, value);
  }

  override toJSON(): unknown {
    return jsonOf(this.load());
  }

  protected applyUpdate(transform: (current: T) => T, returnNew: boolean): T {
    return retryUpdate(this, transform, returnNew);
  }
}
