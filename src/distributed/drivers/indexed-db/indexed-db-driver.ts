import type { Claim, Verdict } from "../../driver.js";
import { ignore } from "../../support/errors.js";
import { startTimer } from "../../support/time.js";
import { type Blockers, TableDriver } from "../table/table-driver.js";
import { isGone, onGone, Owner, ownerIdOf } from "./liveness.js";
import { onSuspend } from "./page-lifecycle.js";
import { webLocks } from "./web-locks.js";

/** A claim of this store, from its first request until it neither holds nor waits. */
interface Registration {
  readonly owner: Owner;
  /** The claim under the id that is stored, which is known once the owner is ready. */
  stored?: Claim;
  isUnlocking: boolean;
  /** Each ends the watch on an owner that it waits for. */
  watches: (() => void)[];
  stopExpiry(): void;
}

/** A table's locks, in which the claims of a tab or a worker also end when it does. liveness.ts tells how. */
export class IndexedDbDriver extends TableDriver {
  readonly onSuspend = onSuspend;
  /** Kept after a claim has ended, since a late unlock still needs the stored id. */
  readonly #registrations = new WeakMap<Claim, Registration>();
  readonly #active = new Set<Registration>();
  /** Every call on a lock awaits it first, so that none passes one that still waits for the Web Lock. */
  #owner: Owner | undefined;
  #stopWatchingPage = ignore;

  override async lock(claim: Claim, queues: boolean): Promise<Verdict & Blockers> {
    for (;;) {
      const registration = this.#register(claim);
      await registration.owner.ready;
      const stored = storedClaim(registration, claim);
      const verdict = await super.lock(stored, queues);
      if (ownerIdOf(stored.id) && !webLocks()) {
        await super.unlock(stored);
        this.#end(registration);
      }
      if (registration.isUnlocking) return verdict;
      // Others may take the claim for dead if its Web Lock has proved unreliable, or the page was left.
      if (!this.#active.has(registration)) continue;
      this.#watch(registration, queues ? verdict.blockers : []);
      if ("token" in verdict) this.#expireAfterLease(registration, claim);
      else if (!queues) {
        const hasEvicted = await this.#evictGone(stored, verdict.blockers);
        if (hasEvicted && !registration.isUnlocking) continue;
        this.#end(registration);
      }
      return verdict;
    }
  }

  override async renew(claim: Claim): Promise<boolean> {
    const registration = this.#registrations.get(claim)!;
    const isHeld = await super.renew(storedClaim(registration, claim));
    if (!isHeld || !this.#active.has(registration)) return false;
    this.#expireAfterLease(registration, claim);
    return true;
  }

  override async unlock(claim: Claim): Promise<boolean> {
    const registration = this.#registrations.get(claim)!;
    registration.isUnlocking = true;
    try {
      await this.#owner!.ready;
      return await super.unlock(storedClaim(registration, claim));
    } finally {
      this.#end(registration);
    }
  }

  override async countHolders(claim: Claim): Promise<number> {
    await this.#owner?.ready;
    const holders = await this.holdersOf(claim);
    const gone = await this.#goneOwners(holders);
    return holders.filter((id) => !gone.has(ownerIdOf(id))).length;
  }

  #register(claim: Claim): Registration {
    const known = this.#registrations.get(claim);
    known?.stopExpiry();
    if (known && this.#active.has(known)) return known;
    if (this.#active.size === 0) {
      this.#owner = new Owner();
      // A frozen tab keeps its Web Lock. One that the user has left counts as closed.
      this.#stopWatchingPage = onSuspend((hasLeft) => {
        if (hasLeft) this.#active.forEach((registration) => this.#end(registration));
      });
    }
    const registration: Registration = {
      owner: this.#owner!,
      isUnlocking: false,
      watches: [],
      stopExpiry: ignore,
    };
    this.#registrations.set(claim, registration);
    this.#active.add(registration);
    return registration;
  }

  /** A holder that has lost its lease, or whose store is closed, may never unlock. */
  #expireAfterLease(registration: Registration, { lease }: Claim): void {
    registration.stopExpiry();
    registration.stopExpiry = startTimer(lease, () => this.#end(registration), false);
  }

  #end(registration: Registration): void {
    if (!this.#active.delete(registration)) return;
    registration.stopExpiry();
    this.#watch(registration, []);
    if (this.#active.size > 0) return;
    registration.owner.end();
    this.#stopWatchingPage();
  }

  /** From now on evicts the claims of just these blockers' owners when those are gone, which wakes the waiters. */
  #watch(registration: Registration, blockers: readonly string[]): void {
    const earlier = registration.watches;
    registration.watches = Array.from(this.#otherOwners(blockers), (ownerId) =>
      onGone(ownerId, () => {
        // If this fails, the waiter's next look begins the watch again.
        this.evict(registration.stored!, (id) => ownerIdOf(id) === ownerId).catch(ignore);
      }),
    );
    // Only now, so that the watch on an owner who is still in the way goes on.
    for (const stop of earlier) stop();
  }

  /** Tells whether any were gone. */
  async #evictGone(claim: Claim, blockers: readonly string[]): Promise<boolean> {
    const gone = await this.#goneOwners(blockers);
    if (gone.size > 0) await this.evict(claim, (id) => gone.has(ownerIdOf(id)));
    return gone.size > 0;
  }

  async #goneOwners(claimIds: readonly string[]): Promise<Set<string | undefined>> {
    const owners = [...this.#otherOwners(claimIds)];
    const verdicts = await Promise.all(owners.map((ownerId) => isGone(ownerId)));
    return new Set(owners.filter((_, at) => verdicts[at]));
  }

  #otherOwners(claimIds: readonly string[]): Set<string> {
    const own = this.#active.size > 0 ? this.#owner!.id : undefined;
    return new Set(claimIds.map(ownerIdOf).filter((id): id is string => !!id && id !== own));
  }
}

function storedClaim(registration: Registration, claim: Claim): Claim {
  return (registration.stored ??= { ...claim, id: registration.owner.claimIdFor(claim.id) });
}
