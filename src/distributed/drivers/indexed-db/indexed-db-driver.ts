import { startTimer } from "../../../common/host/timers.js";
import type { LockRequest, LockResult } from "../../driver.js";
import { ignore } from "../../errors.js";
import { type Blockers, TableDriver } from "../table/table-driver.js";
import { isGone, onGone, Owner, ownerIdOf } from "./liveness.js";
import { onSuspend } from "./page-lifecycle.js";
import { webLocks } from "./web-locks.js";

/**
 * A lock request of this store, from when it is first sent until it neither holds the lock nor waits
 * for it.
 */
interface TrackedRequest {
  readonly owner: Owner;
  /**
   * The request as it is stored, with its owner's id in its own. That is known once the owner is ready.
   */
  stored?: LockRequest;
  isUnlocking: boolean;
  /** For each owner that this request waits for, a function that stops watching it. */
  watches: (() => void)[];
  stopExpiry(): void;
}

/**
 * A table driver whose locks are also released when the tab or worker that holds them ends. See
 * `liveness.ts`.
 */
export class IndexedDbDriver extends TableDriver {
  /** An entry is kept after its request has ended, since a late unlock still needs the stored id. */
  readonly #trackedRequests = new WeakMap<LockRequest, TrackedRequest>();
  readonly #active = new Set<TrackedRequest>();
  /**
   * Every call on a lock first awaits `ready`, so that none overtakes a call that still waits for the
   * Web Lock.
   */
  #owner: Owner | undefined;
  #stopListening: (() => void)[] = [];

  override async lock(
    lockRequest: LockRequest,
    joinsQueue: boolean,
  ): Promise<LockResult & Blockers> {
    for (;;) {
      const tracked = this.#track(lockRequest);
      await tracked.owner.ready;
      const stored = storedRequest(tracked, lockRequest);
      const result = await super.lock(stored, joinsQueue);
      if (ownerIdOf(stored.id) && !webLocks()) {
        await super.unlock(stored);
        this.#end(tracked);
      }
      if (tracked.isUnlocking) return result;
      // If the Web Lock has proved unreliable or the page was left, other tabs may take this request
      // for dead, and a deleted database has forgotten it. So it starts again.
      if (!this.#active.has(tracked)) continue;
      this.#watch(tracked, joinsQueue ? result.blockers : []);
      if ("token" in result) this.#expireAfterLease(tracked, lockRequest);
      else if (!joinsQueue) {
        const hasEvicted = await this.#evictGone(stored, result.blockers);
        if (hasEvicted && !tracked.isUnlocking) continue;
        this.#end(tracked);
      }
      return result;
    }
  }

  override async renew(lockRequest: LockRequest): Promise<boolean> {
    const tracked = this.#trackedRequests.get(lockRequest)!;
    const isHeld = await super.renew(storedRequest(tracked, lockRequest));
    if (!isHeld || !this.#active.has(tracked)) return false;
    this.#expireAfterLease(tracked, lockRequest);
    return true;
  }

  override async unlock(lockRequest: LockRequest): Promise<boolean> {
    const tracked = this.#trackedRequests.get(lockRequest)!;
    tracked.isUnlocking = true;
    try {
      await this.#owner!.ready;
      return await super.unlock(storedRequest(tracked, lockRequest));
    } finally {
      this.#end(tracked);
    }
  }

  override async countHolders(lockRequest: LockRequest): Promise<number> {
    await this.#owner?.ready;
    const holders = await this.holdersOf(lockRequest);
    const gone = await this.#goneOwners(holders);
    return holders.filter((id) => !gone.has(ownerIdOf(id))).length;
  }

  override onHoldsLost(listener: (why: string) => void): () => void {
    // A suspended holder cannot renew, and may not run again for any length of time.
    const stops = [
      super.onHoldsLost(listener),
      onSuspend(() => listener("its page was suspended")),
    ];
    return () => stops.forEach((stop) => stop());
  }

  #track(lockRequest: LockRequest): TrackedRequest {
    const known = this.#trackedRequests.get(lockRequest);
    known?.stopExpiry();
    if (known && this.#active.has(known)) return known;
    if (this.#active.size === 0) {
      this.#owner = new Owner();
      const endAll = (): void => this.#active.forEach((tracked) => this.#end(tracked));
      // A frozen tab keeps its Web Lock, but a page that the user has left counts as closed.
      this.#stopListening = [
        super.onHoldsLost(endAll),
        onSuspend((hasLeft) => hasLeft && endAll()),
      ];
    }
    const tracked: TrackedRequest = {
      owner: this.#owner!,
      isUnlocking: false,
      watches: [],
      stopExpiry: ignore,
    };
    this.#trackedRequests.set(lockRequest, tracked);
    this.#active.add(tracked);
    return tracked;
  }

  /**
   * Stops tracking a hold when its lease ends, since a holder that has lost it, or whose store is
   * closed, may never unlock.
   */
  #expireAfterLease(tracked: TrackedRequest, { lease }: LockRequest): void {
    tracked.stopExpiry();
    tracked.stopExpiry = startTimer(lease, () => this.#end(tracked), false);
  }

  #end(tracked: TrackedRequest): void {
    if (!this.#active.delete(tracked)) return;
    tracked.stopExpiry();
    this.#watch(tracked, []);
    if (this.#active.size > 0) return;
    tracked.owner.end();
    for (const stop of this.#stopListening) stop();
  }

  /**
   * Watches the owners of `blockers`, in place of any that were watched before. When one is gone its
   * requests are evicted, which wakes the waiters.
   */
  #watch(tracked: TrackedRequest, blockers: readonly string[]): void {
    const earlier = tracked.watches;
    tracked.watches = Array.from(this.#otherOwners(blockers), (ownerId) =>
      onGone(ownerId, () => {
        // If this fails, the waiter's next poll starts the watch again.
        this.evict(tracked.stored!, (id) => ownerIdOf(id) === ownerId).catch(ignore);
      }),
    );
    // The old watches stop after the new ones have started, so that an owner who is in both is watched
    // without a gap.
    for (const stop of earlier) stop();
  }

  /** Evicts the blockers whose owners are gone, and resolves with whether there were any. */
  async #evictGone(lockRequest: LockRequest, blockers: readonly string[]): Promise<boolean> {
    const gone = await this.#goneOwners(blockers);
    if (gone.size > 0) await this.evict(lockRequest, (id) => gone.has(ownerIdOf(id)));
    return gone.size > 0;
  }

  async #goneOwners(requestIds: readonly string[]): Promise<Set<string | undefined>> {
    const owners = [...this.#otherOwners(requestIds)];
    const results = await Promise.all(owners.map((ownerId) => isGone(ownerId)));
    return new Set(owners.filter((_, at) => results[at]));
  }

  #otherOwners(requestIds: readonly string[]): Set<string> {
    const own = this.#active.size > 0 ? this.#owner!.id : undefined;
    return new Set(requestIds.map(ownerIdOf).filter((id): id is string => !!id && id !== own));
  }
}

function storedRequest(tracked: TrackedRequest, lockRequest: LockRequest): LockRequest {
  return (tracked.stored ??= { ...lockRequest, id: tracked.owner.requestIdFor(lockRequest.id) });
}
