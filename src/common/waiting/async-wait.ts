import { isShared } from "../core/backend.js";
import { nextTurn } from "../host/event-loop.js";
import { keepProcessAlive } from "../host/keep-alive.js";
import { requireTimers, startTimer } from "../host/timers.js";
import { yieldIfDue } from "../host/yield.js";
import { type PendingOperation, type ResourceOperation, timeoutError } from "./operation.js";
import { type AbortSignalLike, reasonOf, type WaitLimits } from "./options.js";
import { onAbort } from "./signals.js";
import { type Waiter, WaitNode, type WaitQueue } from "./wait-queue.js";

/*
 * How every async call waits. It joins the wait queue of each of its operations, and ends when one of them
 * completes. Only `selectAsync` has more than one. Three rules make sure that a cancelled call takes
 * nothing, and that a call which has taken something returns it:
 *
 * - An operation is tried only while it is first in its queue, and never after its signal has aborted.
 * - Completing, timing out and aborting each leave all the queues at once, so only one of them happens.
 * - Only microtasks run between an operation's completion and its caller. So a call that has to yield to
 *   the event loop does that before its first attempt.
 */

/** An operation, and the queue in which this thread's callers wait for it. */
export interface WaitCase<Operation extends PendingOperation = PendingOperation> {
  readonly queue: WaitQueue;
  readonly operation: Operation;
}

type WaitOutcome =
  { readonly completed: PendingOperation } | { readonly error: unknown } | "timed-out" | "aborted";

/** Waits until the operation completes (`true`) or the time is up (`false`). */
export async function awaitOperation(
  queue: WaitQueue,
  operation: PendingOperation,
  limits: WaitLimits,
): Promise<boolean> {
  return (await awaitAny([{ queue, operation }], limits)) !== undefined;
}

/** Like `awaitAny`, but it rejects with a `TimeoutError` when the time is up. */
export async function awaitAnyOrThrow<Operation extends ResourceOperation>(
  cases: readonly WaitCase<Operation>[],
  limits: WaitLimits,
  yielding?: Promise<void>,
): Promise<Operation> {
  const { timeout } = limits;
  // The error is made before the wait, so that its stack trace shows the caller.
  const error = timeout === Infinity ? undefined : timeoutError(cases[0].operation, timeout);
  const completed = await awaitAny(cases, limits, yielding);
  if (!completed) throw error;
  return completed;
}

/**
 * Resolves with the one operation that has completed, or with `undefined` when the time is up. An abort
 * rejects with the signal's reason. `yielding` comes from `yieldIfDue`, and delays the first attempt.
 */
async function awaitAny<Operation extends PendingOperation>(
  cases: readonly WaitCase<Operation>[],
  { timeout, signal }: WaitLimits,
  yielding?: Promise<void>,
): Promise<Operation | undefined> {
  const waiter = new AsyncWaiter(cases, signal);
  const cleanUps: (() => void)[] = [];
  try {
    cleanUps.push(keepProcessAlive());
    if (signal) cleanUps.push(onAbort(signal, () => waiter.finishIfAborted()));
    if (timeout > 0 && timeout < Infinity) {
      requireTimers();
      cleanUps.push(startTimer(timeout, () => waiter.onDeadline()));
    }
    if (yielding) {
      waiter.isYielding = true;
      void yielding.then(() => waiter.wake());
      await waiter.nextWake();
      waiter.isYielding = false;
    }
    if (timeout === 0) waiter.timeOut();
    while (!waiter.outcome) {
      const woken = waiter.nextWake();
      waiter.finishOrSleep();
      await woken;
    }
    // An engine frees an ended sleep only in a later task, so a loop of aborted calls has to let one run.
    // So does a loop of calls with no time to wait, which would otherwise starve the timers.
    if (waiter.outcome === "aborted" || (waiter.outcome === "timed-out" && timeout === 0))
      await yieldIfDue();
  } catch (error) {
    // The wait could not be set up, as in a runtime without timers. That matters only if it has to wait.
    waiter.tryFinish();
    waiter.finish({ error });
  }
  for (const cleanUp of cleanUps) cleanUp();
  const outcome = waiter.outcome!;
  if (outcome === "timed-out") return undefined;
  if (outcome === "aborted") throw reasonOf(signal!);
  if ("error" in outcome) throw outcome.error;
  return outcome.completed as Operation;
}

function tryComplete({ operation }: WaitNode): boolean {
  return operation.tryComplete();
}

/**
 * One async call while it waits. An operation "completes" when it gets what it waited for. The waiter
 * "finishes" then, but also on a time-out, an abort or an error.
 */
class AsyncWaiter implements Waiter {
  /** Set once the wait is over. */
  outcome: WaitOutcome | undefined;
  isYielding = false;
  isTrying = false;
  /** Resolves the promise that `nextWake` returned last. */
  wake = (): void => {};
  readonly #nodes: WaitNode[];
  readonly #signal: AbortSignalLike | undefined;
  /** The node at which the current attempt goes on, and the earlier waiter that it last let go first. */
  #position = 0;
  #lastEarlier: Waiter | undefined;

  constructor(cases: readonly WaitCase[], signal: AbortSignalLike | undefined) {
    this.#nodes = cases.map(({ queue, operation }) => new WaitNode(this, queue, operation));
    this.#signal = signal;
  }

  nextWake(): Promise<void> {
    return new Promise((resolve) => (this.wake = resolve));
  }

  tryFinish(): boolean {
    return this.#attempt(tryComplete);
  }

  continueAttempt(completes = tryComplete): Waiter | undefined {
    this.isTrying = true;
    try {
      for (; !this.outcome && this.#position < this.#nodes.length; this.#position++) {
        const node = this.#nodes[this.#position];
        // Earlier waiters complete first, or a select would skip a ready channel at which it is not the
        // first. One that is still there after its attempt has to go on waiting.
        const earlier = node.isFirst ? undefined : node.queue.readyWaiter;
        if (earlier && earlier !== this.#lastEarlier && !earlier.isTrying) {
          return (this.#lastEarlier = earlier);
        }
        if (this.#mayTry(node) && completes(node)) this.finish({ completed: node.operation });
      }
    } catch (error) {
      this.finish({ error });
    }
    this.isTrying = false;
    this.#position = 0;
    this.#lastEarlier = undefined;
    this.finishIfAborted();
    return undefined;
  }

  /** Only this waiter's own `awaitAny` may call it, since on workerd a sleep belongs to the request that starts it. */
  finishOrSleep(): void {
    if (!this.tryFinish()) this.#attempt((node) => node.completeOrSleep());
  }

  /** Times out, but first lets a notification arrive that was sent before the deadline. */
  onDeadline(): void {
    const node = this.#nodes.find(({ operation }) => operation.mayBeNotified?.());
    if (!node) return this.timeOut();
    node.queue.first?.poll?.();
    // It takes two turns of the event loop, since the first may have been scheduled before the wake-up.
    const delivered = isShared(node.operation.cells)
      ? nextTurn().then(nextTurn)
      : Promise.resolve();
    void delivered.then(() => this.timeOut());
  }

  /** Makes a last attempt, since the operation may have become possible while this thread was busy. */
  timeOut(): void {
    this.tryFinish();
    this.finish("timed-out");
  }

  /** Runs inside the abort event, because the thread may block before the waiter is resumed. */
  finishIfAborted(): void {
    if (this.#signal?.aborted && !this.isTrying) this.finish("aborted");
  }

  /** Ends the wait, unless it is over already. */
  finish(outcome: WaitOutcome): void {
    if (this.outcome) return;
    this.outcome = outcome;
    // Leaving a queue wakes the next waiter. This one is woken first, so that callers resume in order.
    this.wake();
    for (const node of this.#nodes) node.queue.remove(node);
    for (const node of this.#nodes) {
      if (node.finishWait()) this.outcome = { completed: node.operation };
    }
  }

  #mayTry(node: WaitNode): boolean {
    // The signal may have aborted without this waiter's listener having run yet.
    return node.isFirst && !this.#signal?.aborted;
  }

  /**
   * Finishes with the first node that `completes`, and returns whether the wait is over. The earlier waiters
   * are kept on a stack, since recursion would overflow on a long chain of selects that share channels.
   */
  #attempt(completes: (node: WaitNode) => boolean): boolean {
    if (this.isTrying) return this.outcome !== undefined;
    for (let earlier; (earlier = this.continueAttempt(completes));) {
      const stack = [earlier];
      while (stack.length > 0) {
        const next = stack[stack.length - 1].continueAttempt();
        if (next) stack.push(next);
        else stack.pop();
      }
    }
    return this.outcome !== undefined;
  }
}
