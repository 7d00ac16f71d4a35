import { type LocalContents, type LocalForm, ValueStorage } from "../core/storage.js";
import type { UpdateResult } from "../scalars/operations.js";
import type { Slots, SlotStorage } from "./slots.js";

/** Slots that have not been shared, in a plain array. */
export class LocalSlots<T> implements Slots<T>, LocalForm {
  readonly storage: SlotStorage<T> = new ValueStorage<Slots<T>>(this);
  changes = 0;
  readonly #values: T[];
  /** Writes are counted only once a watcher has asked. */
  #writeCounts: Uint32Array | undefined;

  constructor(size: number, valueAt: (index: number) => T) {
    // All slots start from an array of `undefined`, so that engines see only one kind of array here.
    this.#values = new Array(size).fill(undefined);
    for (let index = 0; index < size; index++) this.#values[index] = valueAt(index);
  }

  contents(): LocalContents {
    return { kind: "reference", values: this.#values };
  }

  load(index: number): T {
    return this.#values[index];
  }

  store(index: number, value: T): void {
    this.#values[index] = value;
    this.changes++;
    if (this.#writeCounts !== undefined) this.#writeCounts[index]++;
  }

  exchange(index: number, value: T): T {
    const current = this.#values[index];
    this.store(index, value);
    return current;
  }

  compareExchange(index: number, expected: T, value: T): T {
    const current = this.#values[index];
    if (Object.is(current, expected)) this.store(index, value);
    return current;
  }

  update(index: number, transform: (current: T) => T, returns: UpdateResult): T {
    const { storage } = this;
    // No other thread can interfere here, but `transform` itself may write to the slot, or share it.
    while (!storage.form.region) {
      const current = this.#values[index];
      const next = transform(current);
      if (Object.is(storage.form.compareExchange(index, current, next), current))
        return returns === "new" ? next : current;
    }
    return storage.form.update(index, transform, returns);
  }

  writeCount(index: number): number {
    return (this.#writeCounts ??= new Uint32Array(this.#values.length))[index];
  }
}
