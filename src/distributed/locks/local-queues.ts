import { LinkedList, type ListNode } from "../../common/waiting/linked-list.js";

/** One caller's entry in the local queue of a lock. */
export interface LocalQueueEntry {
  /** Resolves when the entry has become the first. It is absent if nobody was ahead. */
  readonly becameFirst?: Promise<void>;
  /** A second call does nothing. */
  leave(): void;
}

interface LocalWaiter extends ListNode<LocalWaiter> {
  wake?: () => void;
}

/**
 * Where the callers of one store wait for each lock. Only the first of them sends requests to the driver,
 * so a thousand waiters in one process cost the database no more than one.
 */
export class LocalQueues {
  readonly #byLockName = new Map<string, LinkedList<LocalWaiter>>();

  hasWaiters(lockName: string): boolean {
    return this.#byLockName.has(lockName);
  }

  join(lockName: string): LocalQueueEntry {
    const queue = this.#byLockName.get(lockName) ?? new LinkedList();
    this.#byLockName.set(lockName, queue);
    const waiter: LocalWaiter = {};
    const becameFirst = queue.first && new Promise<void>((resolve) => (waiter.wake = resolve));
    queue.append(waiter);
    let hasLeft = false;
    const leave = (): void => {
      if (hasLeft) return;
      hasLeft = true;
      queue.remove(waiter);
      if (queue.first) queue.first.wake?.();
      else this.#byLockName.delete(lockName);
    };
    return { becameFirst, leave };
  }
}
