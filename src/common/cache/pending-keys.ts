import { currentState, type LocalState } from "../locks/local-state.js";
import { WaitQueue } from "../waiting/wait-queue.js";
import type { Computation } from "./computation.js";

/** What this thread does about one key. It is kept only while it has either of these. */
interface PendingKey<K> {
  /** The latest, since an earlier one may still run after a write has taken its claim away. */
  computation: Computation<K> | undefined;
  waiters: WaitQueue | undefined;
}

/** The keys of a cache that this thread computes or waits for. */
export class PendingKeys<K> {
  #localState: LocalState;

  constructor(localState: LocalState) {
    this.#localState = localState;
  }

  newComputation(key: K): Computation<K> {
    return { key, owner: this.#state(), entry: undefined };
  }

  get(key: K): Readonly<PendingKey<K>> | undefined {
    return this.#byKey().get(key);
  }

  /** Call `forgetIfIdle` after leaving the queue. */
  queueFor(key: K): WaitQueue {
    return (this.#add(key).waiters ??= new WaitQueue());
  }

  begin(computation: Computation<K>): void {
    this.#add(computation.key).computation = computation;
  }

  /** With `hasValue`, this thread's waiters get that at once, before other computations can evict it. */
  end(computation: Computation<K>, hasValue: boolean): void {
    const pending = this.#byKey().get(computation.key);
    if (pending?.computation === computation) pending.computation = undefined;
    if (hasValue) pending?.waiters?.completeReadyWaiters();
    this.forgetIfIdle(computation.key);
  }

  forgetIfIdle(key: K): void {
    const pending = this.get(key);
    if (!pending?.computation && !pending?.waiters?.first) this.#byKey().delete(key);
  }

  #add(key: K): PendingKey<K> {
    const byKey = this.#byKey();
    let pending = byKey.get(key);
    if (!pending) byKey.set(key, (pending = { computation: undefined, waiters: undefined }));
    return pending;
  }

  #byKey(): Map<K, PendingKey<K>> {
    return (this.#state().pendingKeys ??= new Map()) as Map<K, PendingKey<K>>;
  }

  #state(): LocalState {
    return (this.#localState = currentState(this.#localState));
  }
}
