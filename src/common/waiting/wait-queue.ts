import { isShared, type WaitResult } from "../core/backend.js";
import { startRealTimer } from "../host/real-timers.js";
import { onEachTick } from "../host/ticker.js";
import { requireTimers } from "../host/timers.js";
import { LinkedList } from "./linked-list.js";
import { type PendingOperation, RECHECK_MS } from "./operation.js";

/** Browsers round shorter repeated timers up to this. */
const POLL_MS = 4;

/** One async call that waits, as its queues see it. */
export interface Waiter {
  /** Whether it has postponed its first attempt in order to yield to the event loop. */
  readonly isYielding: boolean;
  /** Tries its operations at once, from any code. Returns whether its wait is over. */
  tryFinish(): boolean;
  /** Whether it is in the middle of an attempt. A receive may run a user's `unpack`, which may call anything. */
  readonly isTrying: boolean;
  /**
   * Begins or continues an attempt at its operations. Returns an earlier waiter whose attempt has to come
   * first, or `undefined` once this attempt has ended.
   */
  continueAttempt(): Waiter | undefined;
  /** Makes it try again in a microtask, and go to sleep if that fails. */
  wake(): void;
}

/**
 * One thread's async waiters for one cell, in the order in which they called. Only the first tries its
 * operation and sleeps, so a change of the cell wakes one sleeper in each thread, however many wait.
 *
 * The first waiter starts that sleep itself, and the queue has none of its own, because workerd cancels
 * whatever a request has started when the request ends.
 */
export class WaitQueue extends LinkedList<WaitNode> {
  /** The first waiter, unless it would certainly have to go on waiting. */
  get readyWaiter(): Waiter | undefined {
    return this.first?.operation.wouldBlock?.() ? undefined : this.first?.waiter;
  }

  /** Completes waiters in order, until one has to go on waiting. */
  completeReadyWaiters(): void {
    while (this.readyWaiter?.tryFinish());
  }

  /** A synchronous call does this first, so that it does not overtake waiters that are only yielding. */
  completeYieldingWaiters(): void {
    if (this.first?.waiter.isYielding) this.completeReadyWaiters();
  }

  override remove(node: WaitNode): void {
    const wasFirst = node.isFirst;
    super.remove(node);
    if (wasFirst) this.first?.waiter.wake();
  }
}

/** A waiter's entry in one queue. A select has one for each of its channels. */
export class WaitNode {
  previous: WaitNode | undefined;
  next: WaitNode | undefined;
  readonly waiter: Waiter;
  readonly queue: WaitQueue;
  readonly operation: PendingOperation;
  /** Where there is no `Atomics.waitAsync`, a sleep is a short timer that ends by calling this. */
  poll: (() => void) | undefined;
  /** Stops the timer or the periodic recheck of the current sleep. It is set only during a sleep. */
  #stopSleepTimer: (() => void) | undefined;

  /** Joins the end of `queue`. */
  constructor(waiter: Waiter, queue: WaitQueue, operation: PendingOperation) {
    this.waiter = waiter;
    this.queue = queue;
    this.operation = operation;
    queue.append(this);
  }

  get isFirst(): boolean {
    return this.queue.first === this;
  }

  /** Returns whether the operation has completed. If it has not, the node is asleep on its cell. */
  completeOrSleep(): boolean {
    const isAsleep = this.#stopSleepTimer !== undefined;
    if (isAsleep) return false;
    const value = this.operation.completeOrPrepareWait();
    if (value !== undefined) this.#sleep(value);
    return value === undefined;
  }

  /** Cleans up once the node has left its queue. Returns whether it was too late to cancel the operation. */
  finishWait(): boolean {
    const { operation } = this;
    if (this.#stopSleepTimer) {
      this.#stopSleepTimer();
      // `Atomics.waitAsync` cannot be cancelled, so the only way to end this sleep is to wake all on its cell.
      operation.cells.notify(operation.index, Infinity);
    }
    return operation.finishWait?.() === true;
  }

  #sleep(value: unknown): void {
    const { operation, queue } = this;
    const { cells, index } = operation;
    const sleep = cells.waitAsync(index, value, Infinity);
    if (sleep === undefined) {
      this.poll = () => this.#onWake(cells.load(index) === value ? "timed-out" : "not-equal");
      requireTimers();
      this.#stopSleepTimer = startRealTimer(POLL_MS, this.poll);
      return;
    }
    void Promise.resolve(sleep).then((result) => this.#onWake(result));
    // `needsRecheck` is read at each tick, since `share` may change it meanwhile.
    this.#stopSleepTimer = isShared(cells)
      ? onEachTick(RECHECK_MS, () => operation.needsRecheck && queue.completeReadyWaiters())
      : () => {};
  }

  #onWake(result: WaitResult): void {
    this.#stopSleepTimer?.();
    this.#stopSleepTimer = undefined;
    this.operation.onWake?.(result);
    this.waiter.wake();
  }
}
