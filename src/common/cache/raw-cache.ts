import { refusePromise, requireFunction, requireSynchronous } from "../core/checks.js";
import { describe } from "../core/describe.js";
import { startStopwatch } from "../host/clock.js";
import type { MapKey } from "../map/keys.js";
import { awaitAnyOrThrow } from "../waiting/async-wait.js";
import { blockOrThrow, readBlockingTimeout } from "../waiting/blocking-wait.js";
import { timeoutError } from "../waiting/operation.js";
import type { WaitLimits, WaitOptions } from "../waiting/options.js";
import { awaitPromise } from "../waiting/promise-wait.js";
import { blockingCalls, endReturnedCalls } from "./blocking-calls.js";
import type { CacheEntries, CacheParts } from "./cache-entries.js";
import { Miss } from "./miss.js";
import { PendingKeys } from "./pending-keys.js";

const ASYNC_ADVICE = "use getOrComputeAsync()";

/** The algorithm of an AtomicCache. The entries hold values and claims, and never wait. This adds the waiting. */
export class RawCache<K extends MapKey, V> {
  readonly parts: CacheParts<K, V>;
  readonly #pending: PendingKeys<K>;

  constructor(parts: CacheParts<K, V>) {
    this.parts = parts;
    this.#pending = new PendingKeys(parts.localState);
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

  #blockOrCompute(key: K, compute: (key: K) => V, timeout: number): V {
    endReturnedCalls();
    const own = this.#pending.get(key)?.computation;
    if (own && this.entries.isClaimedBy(own)) {
      throw new Error(
        `This thread is already computing ${describe(key)}, so it would wait for itself. If the keys have no cycle, ${ASYNC_ADVICE}`,
      );
    }
    const miss = new Miss(key, this.parts, this.#pending);
    blockingCalls.push(miss);
    try {
      blockOrThrow(miss, timeout, "getOrCompute");
      if (miss.found !== undefined) return miss.found;
      return miss.keep(refusePromise(compute(key), ASYNC_ADVICE));
    } finally {
      miss.hasReturned = true;
      try {
        endReturnedCalls();
      } catch {
        void Promise.resolve().then(endReturnedCalls);
      }
    }
  }

  async #awaitOrCompute(
    key: K,
    compute: (key: K) => V | PromiseLike<V>,
    limits: WaitLimits,
  ): Promise<V> {
    const miss = new Miss(key, this.parts, this.#pending);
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
