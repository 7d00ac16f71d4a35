import {
  type ChangeListener,
  type Command,
  type Driver,
  isWrite,
  type KeySpec,
  LOCK_RETENTION_MS,
  lockNameOf,
  type LockRequest,
  type LockResult,
} from "../../driver.js";
import { ignore, storeClosed } from "../../errors.js";
import { formatLocation, storedDataError } from "../../format/type-tags.js";
import { applyCommands, fieldsFor } from "./commands.js";
import { LockState } from "./lock-state.js";
import { type Draft, type Job, LAST_TOKEN, MAIN, type Table } from "./table.js";
import { dataErrorFor } from "./validation.js";

/** The ids of the holders and waiters that a denied request has to wait for. */
export interface Blockers {
  readonly blockers: readonly string[];
}

interface Renewals {
  readonly requests: LockRequest[];
  answers?: Promise<boolean[]>;
}

type JobOptions = Pick<Job, "mayWrite" | "priority"> & Partial<Pick<Job, "fields">>;

const RELEASE: JobOptions = { mayWrite: true, priority: "release" };

/** A reference may hold a large value, which shows only once it has been read, so it counts for more. */
const WEIGHT_OF_REFERENCE = 4;
const HOLDERS_PER_WEIGHT = 64;

/** Implements `Driver` on any `Table`, by turning each call into a job. */
export class TableDriver implements Driver {
  readonly isTransient: Driver["isTransient"];
  readonly #table: Table;
  readonly #openRenewals = new Map<string, Renewals>();
  #lastToken = 0;
  #isClosed = false;

  constructor(table: Table) {
    this.#table = table;
    this.isTransient = table.isTransient?.bind(table);
  }

  async apply(spec: KeySpec, commands: readonly Command[]): Promise<string[]> {
    if (this.#isClosed) throw storeClosed();
    const work = (draft: Draft): string[] | Error => applyCommands(draft, spec, commands);
    const isReference = spec.kind === "value";
    const mayWrite = commands.some(isWrite);
    const job = {
      key: spec.key,
      fields: fieldsFor(commands),
      mayWrite,
      mayWriteValue: mayWrite,
      weight: commands.length * (isReference ? WEIGHT_OF_REFERENCE : 1),
      mayBeLarge: isReference,
      work,
    };
    return mayWrite || !this.#table.readsBesideWrites
      ? this.#run(job)
      : this.#readBesideWrites(job);
  }

  lock(lockRequest: LockRequest, joinsQueue: boolean): Promise<LockResult & Blockers> {
    const options = { mayWrite: true, fields: [MAIN, LAST_TOKEN] };
    return this.#onLock(lockRequest, options, (lock, draft) => {
      const lastToken = Math.max(this.#lastToken, Number(draft.get(LAST_TOKEN)?.text) || 0);
      // Tokens follow the clock in microseconds, so that they are as large as those of Redis.
      const result = lock.lock(joinsQueue, Math.max(lastToken + 1, draft.now * 1000));
      if (!this.#table.isShared) this.#lastToken = Math.max(this.#lastToken, lock.token);
      return { ...result, blockers: "token" in result ? [] : lock.blockers };
    });
  }

  /**
   * A job on a lock takes time for each holder, so all renewals of a lock that arrive before its job
   * runs share that job.
   */
  async renew(lockRequest: LockRequest): Promise<boolean> {
    const name = lockNameOf(lockRequest);
    const open = this.#openRenewals.get(name);
    const renewals: Renewals = open ?? { requests: [] };
    const position = renewals.requests.push(lockRequest) - 1;
    if (!open) {
      const stopGathering = (): void => {
        if (this.#openRenewals.get(name) === renewals) this.#openRenewals.delete(name);
      };
      this.#openRenewals.set(name, renewals);
      const options = { mayWrite: true, priority: "renewal" } as const;
      renewals.answers = this.#onLock(lockRequest, options, (lock) => {
        stopGathering();
        return renewals.requests.map((each) => lock.renew(each));
      }).finally(stopGathering);
    }
    return (await renewals.answers!)[position];
  }

  async unlock(lockRequest: LockRequest): Promise<boolean> {
    const wasOpen = !this.#isClosed;
    try {
      return await this.#onLock(lockRequest, RELEASE, (lock) => lock.unlock());
    } catch (error) {
      if (this.#table.isLost) return false;
      // `close` has rejected this unlock along with all waiting jobs, but the lock should still be
      // released.
      if (wasOpen && this.#isClosed) return this.unlock(lockRequest);
      throw error;
    }
  }

  async countHolders(lockRequest: LockRequest): Promise<number> {
    return (await this.holdersOf(lockRequest)).length;
  }

  /** Resolves with the ids of the lock's holders. */
  protected holdersOf(lockRequest: LockRequest): Promise<string[]> {
    return this.#onLock(lockRequest, { mayWrite: false }, (lock) => lock.holders);
  }

  /** Removes those blockers of `lockRequest` for which `isGone` is true. */
  protected evict(lockRequest: LockRequest, isGone: (id: string) => boolean): Promise<void> {
    return this.#onLock(lockRequest, RELEASE, (lock) => {
      for (const id of lock.blockers.filter(isGone)) lock.unlock(id);
    });
  }

  listen(key: string, listener: ChangeListener, index?: number): () => void {
    if (this.#isClosed) throw storeClosed();
    return this.#table.listen(key, listener, index);
  }

  keys(prefix: string): AsyncIterable<string[]> {
    return this.#table.keys(prefix);
  }

  onHoldsLost(listener: (why: string) => void): () => void {
    return this.#table.onHoldsLost?.(listener) ?? ignore;
  }

  close(): void {
    this.#isClosed = true;
    this.#table.close();
  }

  #onLock<T>(
    lockRequest: LockRequest,
    options: JobOptions,
    act: (lock: LockState, draft: Draft) => T,
  ): Promise<T> {
    const { key, kind, permits, lease } = lockRequest;
    const retention = this.#table.isShared ? LOCK_RETENTION_MS : 0;
    function work(draft: Draft): T | Error {
      const lock = new LockState(lockRequest, draft.now);
      const found = draft.get(MAIN)?.text;
      if (found !== undefined && !lock.read(found))
        return storedDataError(formatLocation(key), dataErrorFor(found), kind);
      const result = act(lock, draft);
      if (!lock.needsSaving) return result;
      const { text } = lock;
      if (text !== found) draft.set(MAIN, { text, expiry: lock.end + retention });
      draft.publishes ||= lock.hasMadeRoom;
      return result;
    }
    return this.#run({
      key,
      fields: [MAIN],
      weight: 1 + permits / HOLDERS_PER_WEIGHT,
      lease,
      work,
      ...options,
    });
  }

  async #readBesideWrites<T>(job: Job<T | Error>): Promise<T> {
    let isInDoubt = false;
    const answer = await this.#run({
      ...job,
      work(draft) {
        isInDoubt = draft.hasJustExpired;
        return job.work(draft);
      },
    });
    return isInDoubt ? this.#run({ ...job, needsLock: true }) : answer;
  }

  async #run<T>(job: Job<T | Error>): Promise<T> {
    const { result, publishes } = await this.#table.transact(job);
    if (publishes) this.#table.publish(job.key);
    if (result instanceof Error) throw result;
    return result;
  }
}
