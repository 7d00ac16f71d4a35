import type { Cells } from "../core/backend.js";
import { describe } from "../core/describe.js";
import type { MapKey } from "../map/keys.js";
import type { ResourceOperation } from "../waiting/operation.js";
import { type CacheStorage, CLAIMED, HAS_VALUE } from "./cache-entries.js";
import type { Computation } from "./computation.js";
import type { PendingKeys } from "./pending-keys.js";

/** A call that has found no value. It completes once the key has one, or once it has the key's claim. */
export class Miss<K extends MapKey, V> implements ResourceOperation {
  readonly key: K;
  readonly cells: Cells<number>;
  index = 0;
  /** The value, if another caller has provided it. */
  found: V | undefined;
  readonly #storage: CacheStorage<K, V>;
  readonly #pending: PendingKeys<K>;
  readonly #computation: Computation<K>;
  #hasResult = false;

  constructor(key: K, storage: CacheStorage<K, V>, pending: PendingKeys<K>) {
    this.key = key;
    this.cells = pending.cells;
    this.#storage = storage;
    this.#pending = pending;
    this.#computation = pending.newComputation(key);
  }

  get resource(): string {
    return `the value of ${describe(this.key)}`;
  }

  /** The thread that computes may die, and so may one that has ended its claim and not yet woken this one. */
  get needsRecheck(): boolean {
    return this.#storage.form.region !== undefined;
  }

  tryComplete(): boolean {
    return this.#completeOrReadClaim() === undefined;
  }

  completeOrPrepareWait(): number | undefined {
    for (let claim = this.#completeOrReadClaim(); claim !== undefined;) {
      const event = this.#pending.eventOf(claim);
      const sequence = event.prepareWait();
      const awaited = claim;
      claim = this.#completeOrReadClaim();
      this.index = event.index;
      if (claim === awaited) return sequence;
    }
    return undefined;
  }

  /** The caller must have the claim. */
  async computeAsync(compute: (key: K) => V | PromiseLike<V>): Promise<V> {
    try {
      // The function starts on an empty stack, so that a chain of keys can have any length.
      await undefined;
      return this.keep(await compute(this.key));
    } finally {
      this.end();
    }
  }

  keep(value: V): V {
    this.#storage.form.settle(this.#computation, value);
    this.#hasResult = true;
    return value;
  }

  /** Gives up the claim if it still has one, and lets those go on who wait for it. This may be repeated. */
  end(): void {
    if (this.found !== undefined) return;
    if (!this.#hasResult) this.#storage.form.settle(this.#computation, undefined);
    this.#pending.end(this.#computation, this.#hasResult);
  }

  /** Completes and returns `undefined`, or returns the claim that is in the way. */
  #completeOrReadClaim(): number | undefined {
    for (;;) {
      const claim = this.#storage.form.claim(this.#computation);
      if (claim === CLAIMED) return void this.#pending.begin(this.#computation);
      if (claim !== HAS_VALUE) return claim;
      this.found = this.#storage.form.get(this.key);
      if (this.found !== undefined) return undefined;
    }
  }
}
