import type { Word } from "../core/word.js";
import { randomId } from "../host/ids.js";
import {
  type AbandonableLock,
  castFor,
  GRANTS,
  NotificationWait,
  QUEUE_ID,
  QUEUED,
  UNSEEN_GRANTS,
} from "./notification.js";
import { WaitQueue } from "./wait-queue.js";

/** This thread's async waiters for notifications on one word. `notification.ts` explains the protocol. */
class NotificationQueue extends WaitQueue {
  /** The value of GRANTS up to which this thread has let waiters go. */
  usedGrants: number | undefined;
  /** Set when a sleeper was cancelled after a `notify` that may have picked it. The next waiter gets that. */
  hasUnusedWakeUp = false;
}

/** The queues that have waiters, by their ids. */
const notificationQueues = /* @__PURE__ */ new Map<string, NotificationQueue>();

/** A posted buffer loses its identity, so a word's first async waiter writes a random id beside it. */
function queueIdOf<T>({ cells, waitIndex }: Word<T>, cast: (value: number) => T): string {
  const none = cast(0);
  const partAt = (index: number): T => {
    if (cells.load(index) === none) cells.compareExchange(index, none, cast(randomId() | 1));
    return cells.load(index);
  };
  return `${partAt(waitIndex + QUEUE_ID)} ${partAt(waitIndex + QUEUE_ID + 1)}`;
}

/** One async wait for a notification. It counts in QUEUED until it is first in its queue and goes to sleep. */
export class AsyncNotificationWait<T> extends NotificationWait<T> {
  readonly queue: NotificationQueue;
  readonly #queueId: string;
  readonly #cast = castFor(this.observed);
  /** The value of GRANTS when this wait began. Earlier grants are not for it. */
  readonly #grantsAtStart: number;
  #isQueued = true;

  constructor(word: Word<T>, lock?: AbandonableLock) {
    super(word, lock);
    this.#queueId = queueIdOf(word, this.#cast);
    this.queue = notificationQueues.get(this.#queueId) ?? new NotificationQueue();
    notificationQueues.set(this.#queueId, this.queue);
    this.#grantsAtStart = this.#loadGrants();
    this.queue.usedGrants ??= this.#grantsAtStart;
    this.cells.add(this.index + QUEUED, this.#cast(1));
  }

  override tryComplete(): boolean {
    if (this.#isQueued) this.isNotified = this.#takeUnusedWakeUp() || this.#takeGrant();
    return super.tryComplete();
  }

  override completeOrPrepareWait(): T | undefined {
    if (this.#isQueued) {
      // The old sequence number is no longer needed, since `tryComplete` has just looked for an unused
      // wake-up. A grant that comes after the next check advances the number again, which ends the sleep.
      this.observe();
      if (this.tryComplete()) return undefined;
      this.#stopCountingAsQueued();
    }
    return super.completeOrPrepareWait();
  }

  /** Any sleep has been ended by now, so a later `notify` cannot pick this waiter. */
  finishWait(): boolean {
    if (this.#isQueued) this.#stopCountingAsQueued();
    else this.queue.hasUnusedWakeUp = !this.isNotified && this.hasNotifyRun();
    if (!this.queue.first) notificationQueues.delete(this.#queueId);
    return false;
  }

  #takeUnusedWakeUp(): boolean {
    const { hasUnusedWakeUp } = this.queue;
    this.queue.hasUnusedWakeUp = false;
    return hasUnusedWakeUp && this.hasNotifyRun();
  }

  #takeGrant(): boolean {
    const grants = this.#loadGrants();
    const since = (earlier: number): number => (grants - earlier) >>> 0;
    const available = Math.min(since(this.queue.usedGrants!), since(this.#grantsAtStart));
    if (available > 0) this.queue.usedGrants = grants - available + 1;
    return available > 0;
  }

  #loadGrants(): number {
    return Number(this.cells.load(this.index + GRANTS));
  }

  #stopCountingAsQueued(): void {
    this.#isQueued = false;
    this.cells.add(this.index + QUEUED, this.#cast(-1));
    this.cells.store(this.index + UNSEEN_GRANTS, this.#cast(0));
  }
}
