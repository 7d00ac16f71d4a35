/** One thread's side of a mutex, common to all of that thread's `Mutex` objects on it. */
export interface Holder {
  /** Set by the first `share`; names the mutex in every thread. */
  id?: string;
  held: boolean;
  /** This thread's `lockAsync` callers, oldest first, each as the function that grants it the lock. */
  readonly queue: Set<() => void>;
  serving: boolean;
}

export function newHolder(id?: string): Holder {
  return { id, held: false, queue: new Set(), serving: false };
}
