import type { Cells } from "../core/backend.js";
import { describe } from "../core/describe.js";
import type { MapKey } from "../map/keys.js";
import type { ResourceOperation } from "../waiting/operation.js";
import type { BlockingCall } from "./blocking-calls.js";
import type { CacheParts, CacheStorage } from "./cache-entries.js";
import type { ClaimCell, Computation } from "./computation.js";
import type { PendingKeys } from "./pending-keys.js";

/** A call that has found no value. It completes once the key has one, or once it has the key's claim. */
export class Miss<K extends MapKey, V> implements ResourceOperation, BlockingCall {
  readonly key: K;
  /** With `index`, the cell of the claim that it last waited for. */
  cells: Cells<unknown>;
  index = 0;
  hasReturned = false;
  /** The value, if another caller has provided it. */
  found: V | undefined;
  readonly #storage: CacheStorage<K, V>;
  readonly #pending: PendingKeys<K>;
  readonly #computation: Computation<K>;
  #hasResult = false;

  constructor(key: K, { cells, storage }: CacheParts<K, V>, pending: PendingKeys<K>) {
    this.key = key;
    this.cells = cells;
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

  completeOrPrepareWait(): unknown {
    const claim = this.#completeOrReadClaim();
    if (!claim) return undefined;
    this.cells = claim.cells;
    this.index = claim.index;
    return claim.value;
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

  /** Gives up the claim if it still has one. This may be repeated. */
  end(): void {
    if (this.found !== undefined) return;
    if (!this.#hasResult) this.#storage.form.settle(this.#computation, undefined);
    this.#pending.end(this.#computation, this.#hasResult);
  }

  /** Completes and returns `undefined`, or returns the claim that is in the way. */
  #completeOrReadClaim(): ClaimCell | undefined {
    for (;;) {
      const outcome = this.#storage.form.claim(this.#computation);
      if (typeof outcome === "object") return outcome;
      if (outcome === "compute") {
        this.#pending.begin(this.#computation);
        return undefined;
      }
      this.found = this.#storage.form.get(this.key);
      if (this.found !== undefined) return undefined;
    }
  }
}
