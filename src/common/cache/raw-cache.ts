import type { Cells } from "../core/backend.js";
import { refusePromise, requireFunction, requireSynchronous } from "../core/checks.js";
import { describe } from "../core/describe.js";
import { startStopwatch } from "../host/clock.js";
import { currentState, type LocalState } from "../locks/local-state.js";
import type { MapKey } from "../map/keys.js";
import { awaitAnyOrThrow } from "../waiting/async-wait.js";
import { blockOrThrow, readBlockingTimeout } from "../waiting/blocking-wait.js";
import { EVENT_COUNT_CELLS, EventCount } from "../waiting/event-count.js";
import { type ResourceOperation, timeoutError } from "../waiting/operation.js";
import type { WaitLimits, WaitOptions } from "../waiting/options.js";
import { awaitPromise } from "../waiting/promise-wait.js";
import { WaitQueue } from "../waiting/wait-queue.js";
import { type CacheEntries, type CacheStorage, CLAIMED, HAS_VALUE } from "./cache-entries.js";
import { Computation, stripeOf } from "./computation.js";

export interface CacheParts<K extends MapKey, V> {
  /** An event count for each stripe. */
  readonly cells: Cells<number>;
  readonly localState: LocalState;
  readonly storage: CacheStorage<K, V>;
  readonly maxSize: number;
}

/** What one thread does about one key. It is in the thread's LocalState while it has either of these. */
interface PendingKey<K> {
  /** The latest, since an earlier one may still run after a write has taken its claim away. */
  computation: Computation<K> | undefined;
  waiters: WaitQueue | undefined;
}

const ASYNC_ADVICE = "use getOrComputeAsync()";

/**
 * This thread's blocking calls, the innermost last. One whose function has overflowed the stack may lack the
 * room to give up its claim, and others would wait for ever. The calls around it then do that.
 */
const blockingCalls: { end(): void }[] = [];

/** The algorithm of an AtomicCache. The entries hold values and claims, and never wait. This adds the waiting. */
export class RawCache<K extends MapKey, V> {
  readonly parts: CacheParts<K, V>;
  readonly wake = (claim: number): void => this.eventOf(claim).notifyAll();
  #computations = 0;

  constructor(parts: CacheParts<K, V>) {
    this.parts = parts;
  }

  get entries(): CacheEntries<K, V> {
    return this.parts.storage.form;
  }

  getOrCompute(key: K, compute: (key: K) => V, options: WaitOptions | undefined): V {
    requireSynchronous(compute, ASYNC_ADVICE);
    const timeout = readBlockingTimeout(this.parts.cells, "getOrCompute", options);
    const value = this.entries.get(key);
    return value !== undefined ? value : this.#blockOrCompute(key, compute, timeout);
  }

  getOrComputeAsync(
    key: K,
    compute: (key: K) => V | PromiseLike<V>,
    limits: WaitLimits,
  ): V | Promise<V> {
    requireFunction(compute);
    const value = this.entries.get(key);
    return value !== undefined ? value : this.#awaitOrCompute(key, compute, limits);
  }

  eventOf(claim: number): EventCount {
    return new EventCount(this.parts.cells, stripeOf(claim) * EVENT_COUNT_CELLS);
  }

  newComputation(key: K): Computation<K> {
    const owner = currentState(this.parts.localState);
    // Each thread begins at another stripe.
    return new Computation(key, owner, owner.threadId + this.#computations++);
  }

  /** Call `forgetIfIdle` after any change to the result. */
  pendingKey(key: K): PendingKey<K> {
    const keys = this.#pendingKeys();
    let pending = keys.get(key);
    if (!pending) keys.set(key, (pending = { computation: undefined, waiters: undefined }));
    return pending;
  }

  forgetIfIdle(key: K): void {
    const keys = this.#pendingKeys();
    const pending = keys.get(key);
    if (!pending?.computation && !pending?.waiters?.first) keys.delete(key);
  }

  #pendingKeys(): Map<K, PendingKey<K>> {
    const state = currentState(this.parts.localState);
    return (state.pendingKeys ??= new Map()) as Map<K, PendingKey<K>>;
  }

  #blockOrCompute(key: K, compute: (key: K) => V, timeout: number): V {
    const own = this.#pendingKeys().get(key)?.computation;
    if (own && this.entries.isClaimedBy(own)) {
      throw new Error(
        `This thread is already computing ${describe(key)}, so it would wait for itself. If the keys have no cycle, ${ASYNC_ADVICE}`,
      );
    }
    const miss = new Miss(this, key);
    const depth = blockingCalls.length;
    blockingCalls.push(miss);
    try {
      blockOrThrow(miss, timeout, "getOrCompute");
      if (miss.found !== undefined) return miss.found;
      return miss.keep(refusePromise(compute(key), ASYNC_ADVICE));
    } finally {
      for (; blockingCalls.length > depth; blockingCalls.pop()) blockingCalls.at(-1)!.end();
    }
  }

  async #awaitOrCompute(
    key: K,
    compute: (key: K) => V | PromiseLike<V>,
    limits: WaitLimits,
  ): Promise<V> {
    const miss = new Miss(this, key);
    let { timeout } = limits;
    if (this.#pendingKeys().get(key)?.waiters?.first || !miss.tryComplete()) {
      const elapsed = startStopwatch();
      await this.#wait(miss, limits);
      timeout = Math.max(timeout - elapsed(), 0);
    }
    if (miss.found !== undefined) return miss.found;
    // Others may be waiting for the computation, so it goes on if this caller gives up.
    return awaitPromise(miss.computeAsync(compute), { timeout, signal: limits.signal }, () =>
      timeoutError(miss, limits.timeout),
    );
  }

  async #wait(miss: Miss<K, V>, limits: WaitLimits): Promise<void> {
    const queue = (this.pendingKey(miss.key).waiters ??= new WaitQueue());
    try {
      await awaitAnyOrThrow([{ queue, operation: miss }], limits);
    } finally {
      this.forgetIfIdle(miss.key);
    }
  }
}

/** A call that has found no value. It completes once the key has one, or once it has the key's claim. */
class Miss<K extends MapKey, V> implements ResourceOperation {
  readonly key: K;
  readonly cells: Cells<number>;
  index = 0;
  found: V | undefined;
  readonly #cache: RawCache<K, V>;
  readonly #computation: Computation<K>;
  #isKept = false;

  constructor(cache: RawCache<K, V>, key: K) {
    this.key = key;
    this.cells = cache.parts.cells;
    this.#cache = cache;
    this.#computation = cache.newComputation(key);
  }

  get resource(): string {
    return `the value of ${describe(this.key)}`;
  }

  /** The thread that computes may die, and so may one that has ended its claim and not yet woken this one. */
  get needsRecheck(): boolean {
    return this.#cache.parts.storage.form.region !== undefined;
  }

  tryComplete(): boolean {
    return this.#completeOrReadClaim() === undefined;
  }

  completeOrPrepareWait(): number | undefined {
    for (let claim = this.#completeOrReadClaim(); claim !== undefined;) {
      const event = this.#cache.eventOf(claim);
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
    this.#cache.entries.settle(this.#computation, value);
    this.#isKept = true;
    return value;
  }

  /** Gives up the claim if it still has one, and lets those go on who wait for it. This may be repeated. */
  end(): void {
    if (this.found !== undefined) return;
    const cache = this.#cache;
    if (!this.#isKept) cache.entries.settle(this.#computation, undefined);
    cache.wake(this.#computation.claim);
    const pending = cache.pendingKey(this.key);
    if (pending.computation === this.#computation) pending.computation = undefined;
    // This thread's waiters get the value before other computations can evict it.
    if (this.#isKept) pending.waiters?.completeReadyWaiters();
    cache.forgetIfIdle(this.key);
  }

  /** Completes and returns `undefined`, or returns the claim that is in the way. */
  #completeOrReadClaim(): number | undefined {
    const cache = this.#cache;
    for (;;) {
      const claim = cache.entries.claim(this.#computation);
      if (claim === CLAIMED)
        return void (cache.pendingKey(this.key).computation = this.#computation);
      if (claim !== HAS_VALUE) return claim;
      this.found = cache.entries.get(this.key);
      if (this.found !== undefined) return undefined;
    }
  }
}
