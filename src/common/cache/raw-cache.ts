import type { Cells } from "../core/backend.js";
import { refusePromise, requireFunction, requireSynchronous } from "../core/checks.js";
import { describe } from "../core/describe.js";
import { startStopwatch } from "../host/clock.js";
import type { LocalState } from "../locks/local-state.js";
import type { MapKey } from "../map/keys.js";
import { awaitAnyOrThrow } from "../waiting/async-wait.js";
import { blockOrThrow, readBlockingTimeout } from "../waiting/blocking-wait.js";
import { timeoutError } from "../waiting/operation.js";
import type { WaitLimits, WaitOptions } from "../waiting/options.js";
import { awaitPromise } from "../waiting/promise-wait.js";
import type { CacheEntries, CacheStorage, Wake } from "./cache-entries.js";
import { Miss } from "./miss.js";
import { PendingKeys } from "./pending-keys.js";

export interface CacheParts<K extends MapKey, V> {
  /** An event count for each stripe. */
  readonly cells: Cells<number>;
  readonly localState: LocalState;
  readonly storage: CacheStorage<K, V>;
  readonly maxSize: number;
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
  readonly #pending: PendingKeys<K>;

  constructor(parts: CacheParts<K, V>) {
    this.parts = parts;
    this.#pending = new PendingKeys(parts.cells, parts.localState);
  }

  get entries(): CacheEntries<K, V> {
    return this.parts.storage.form;
  }

  get wake(): Wake {
    return this.#pending.wake;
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

  #blockOrCompute(key: K, compute: (key: K) => V, timeout: number): V {
    const own = this.#pending.get(key)?.computation;
    if (own && this.entries.isClaimedBy(own)) {
      throw new Error(
        `This thread is already computing ${describe(key)}, so it would wait for itself. If the keys have no cycle, ${ASYNC_ADVICE}`,
      );
    }
    const miss = new Miss(key, this.parts.storage, this.#pending);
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
    const miss = new Miss(key, this.parts.storage, this.#pending);
    let { timeout } = limits;
    if (this.#pending.get(key)?.waiters?.first || !miss.tryComplete()) {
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
    const queue = this.#pending.queueFor(miss.key);
    try {
      await awaitAnyOrThrow([{ queue, operation: miss }], limits);
    } finally {
      this.#pending.forgetIfIdle(miss.key);
    }
  }
}
