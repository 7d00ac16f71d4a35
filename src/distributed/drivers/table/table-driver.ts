import {
  type Claim,
  type Driver,
  isWrite,
  LINGER,
  type Listener,
  type Step,
  type Target,
  type Verdict,
} from "../../driver.js";
import { faultError, spellPlace } from "../../format/type-tags.js";
import { storeClosed } from "../../support/errors.js";
import { LockQueue } from "./lock-state.js";
import { faultFor } from "./validation.js";
import { applySteps, fieldsFor } from "./commands.js";
import { type Draft, type Job, MAIN, type Table } from "./table.js";

/** The ids of the claims that a refused one has to wait for. */
export interface Blockers {
  readonly blockers: readonly string[];
}

interface Renewals {
  readonly claims: Claim[];
  answers?: Promise<boolean[]>;
}

type Terms = Pick<Job, "mayWrite" | "priority" | "lease">;

const RELEASE: Terms = { mayWrite: true, priority: "release" };

/** What a reference holds may be large, which shows only once it has been read. */
const WEIGHT_OF_REFERENCE = 4;
const CHARACTERS_PER_WEIGHT = 4096;
const HOLDERS_PER_WEIGHT = 64;

function weightOf({ kind }: Target, steps: readonly Step[]): number {
  if (kind !== "value") return steps.length;
  const characters = steps.reduce((sum, { operand = "" }) => sum + operand.length, 0);
  return steps.length * WEIGHT_OF_REFERENCE + characters / CHARACTERS_PER_WEIGHT;
}

/** Every type, with its expiry and its queue, on any table. */
export class TableDriver implements Driver {
  readonly passes: Driver["passes"];
  readonly pause: Driver["pause"];
  readonly #table: Table;
  readonly #openRenewals = new Map<string, Renewals>();
  #lastToken = 0;
  #isClosed = false;

  constructor(table: Table) {
    this.#table = table;
    this.passes = table.passes?.bind(table);
    this.pause = table.pause?.bind(table);
  }

  async apply(target: Target, steps: readonly Step[]): Promise<string[]> {
    if (this.#isClosed) throw storeClosed();
    const work = (draft: Draft): string[] | Error => applySteps(draft, target, steps);
    return this.#run({
      key: target.key,
      fields: fieldsFor(steps),
      mayWrite: steps.some(isWrite),
      weight: weightOf(target, steps),
      work,
    });
  }

  lock(claim: Claim, queues: boolean): Promise<Verdict & Blockers> {
    return this.#onLock(claim, { mayWrite: true }, (lock, now) => {
      // As large as those of Redis, which follow its clock in microseconds.
      const verdict = lock.lock(queues, Math.max(this.#lastToken + 1, now * 1000));
      if (!this.#table.isShared) this.#lastToken = Math.max(this.#lastToken, lock.token);
      return { ...verdict, blockers: "token" in verdict ? [] : lock.blockers };
    });
  }

  /** A job takes time for each holder, so all renewals of a lock that come before it runs share one. */
  async renew(claim: Claim): Promise<boolean> {
    const name = `${claim.kind} ${claim.key}`;
    const open = this.#openRenewals.get(name);
    const renewals: Renewals = open ?? { claims: [] };
    const position = renewals.claims.push(claim) - 1;
    if (!open) {
      const stopGathering = (): void => {
        if (this.#openRenewals.get(name) === renewals) this.#openRenewals.delete(name);
      };
      this.#openRenewals.set(name, renewals);
      const terms = { mayWrite: true, priority: "renewal", lease: claim.lease } as const;
      renewals.answers = this.#onLock(claim, terms, (lock) => {
        stopGathering();
        return renewals.claims.map((each) => lock.renew(each));
      }).finally(stopGathering);
    }
    return (await renewals.answers!)[position];
  }

  async unlock(claim: Claim): Promise<boolean> {
    const wasOpen = !this.#isClosed;
    try {
      return await this.#onLock(claim, RELEASE, (lock) => lock.unlock());
    } catch (error) {
      // `close` has rejected all that waited, but the lock should not stay held for that.
      if (wasOpen && this.#isClosed) return this.unlock(claim);
      throw error;
    }
  }

  async countHolders(claim: Claim): Promise<number> {
    return (await this.holdersOf(claim)).length;
  }

  /** The ids of those who hold the lock that `claim` names. */
  protected holdersOf(claim: Claim): Promise<string[]> {
    return this.#onLock(claim, { mayWrite: false }, (lock) => lock.holders);
  }

  /** Unlocks on behalf of those blockers of `claim` whose owners are known to be gone. */
  protected evict(claim: Claim, isGone: (id: string) => boolean): Promise<void> {
    return this.#onLock(claim, RELEASE, (lock) => {
      for (const id of lock.blockers.filter(isGone)) lock.unlock(id);
    });
  }

  listen(key: string, listener: Listener): () => void {
    if (this.#isClosed) throw storeClosed();
    return this.#table.listen(key, listener);
  }

  close(): void {
    this.#isClosed = true;
    this.#table.close();
  }

  #onLock<T>(claim: Claim, terms: Terms, act: (lock: LockQueue, now: number) => T): Promise<T> {
    const { key, kind, permits } = claim;
    const linger = this.#table.isShared ? LINGER : 0;
    function work(draft: Draft): T | Error {
      const lock = new LockQueue(claim, draft.now);
      const found = draft.get(MAIN)?.text;
      if (found !== undefined && !lock.read(found))
        return faultError(spellPlace(key), faultFor(found), kind);
      const result = act(lock, draft.now);
      if (!lock.isTouched) return result;
      const { text } = lock;
      if (text !== found) draft.set(MAIN, { text, expiry: lock.end + linger });
      draft.announces ||= lock.hasMadeRoom;
      return result;
    }
    return this.#run({
      key,
      fields: [MAIN],
      weight: 1 + permits / HOLDERS_PER_WEIGHT,
      work,
      ...terms,
    });
  }

  async #run<T>(job: Job<T | Error>): Promise<T> {
    const { result, announces } = await this.#table.transact(job);
    if (announces) this.#table.announce(job.key);
    if (result instanceof Error) throw result;
    return result;
  }
}
