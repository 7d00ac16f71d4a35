import {
  type Claim,
  type Driver,
  isWrite,
  LINGER,
  type Listener,
  type Step,
  type Target,
  type Verdict,
} from "../driver.js";
import { faultError, spellPlace } from "../format/marks.js";
import { storeClosed } from "../support/errors.js";
import { LockQueue } from "./lock-queue.js";
import { faultFor } from "./soundness.js";
import { applySteps, fieldsFor } from "./steps.js";
import { type Draft, type Job, MAIN, type Table } from "./table.js";

/** Every type, with its expiry and its queue, on any table. */
export class TableDriver implements Driver {
  readonly passes: Driver["passes"];
  readonly pause: Driver["pause"];
  readonly #table: Table;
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
      work,
    });
  }

  lock(claim: Claim, queues: boolean): Promise<Verdict> {
    return this.#onLock(claim, (lock, now) => {
      // As large as those of Redis, which follow its clock in microseconds.
      const verdict = lock.lock(queues, Math.max(this.#lastToken + 1, now * 1000));
      if (!this.#table.isShared) this.#lastToken = Math.max(this.#lastToken, lock.token);
      return verdict;
    });
  }

  renew(claim: Claim): Promise<boolean> {
    return this.#onLock(claim, (lock) => lock.renew());
  }

  async unlock(claim: Claim): Promise<boolean> {
    const wasOpen = !this.#isClosed;
    try {
      return await this.#onLock(claim, (lock) => lock.unlock());
    } catch (error) {
      // `close` has rejected all that waited, but the lock should not stay held for that.
      if (wasOpen && this.#isClosed) return this.unlock(claim);
      throw error;
    }
  }

  /** Among the writes, so that it keeps its place after an unlock. */
  countHolders(claim: Claim): Promise<number> {
    return this.#onLock(claim, (lock) => lock.holders);
  }

  listen(key: string, listener: Listener): () => void {
    if (this.#isClosed) throw storeClosed();
    return this.#table.listen(key, listener);
  }

  close(): void {
    this.#isClosed = true;
    this.#table.close();
  }

  #onLock<T>(claim: Claim, act: (lock: LockQueue, now: number) => T): Promise<T> {
    const { key, kind } = claim;
    const linger = this.#table.isShared ? LINGER : 0;
    function work(draft: Draft): T | Error {
      const lock = new LockQueue(claim, draft.now);
      const found = draft.get(MAIN)?.text;
      if (found !== undefined && !lock.read(found))
        return faultError(spellPlace(key), faultFor(found), kind);
      const result = act(lock, draft.now);
      const { text, token } = lock;
      if (token > 0 && text !== found) draft.set(MAIN, { text, expiry: lock.end + linger });
      draft.announces = lock.hasMadeRoom;
      return result;
    }
    return this.#run({ key, fields: [MAIN], mayWrite: true, work });
  }

  async #run<T>(job: Job<T | Error>): Promise<T> {
    const { result, announces } = await this.#table.transact(job);
    if (announces) this.#table.announce(job.key);
    if (result instanceof Error) throw result;
    return result;
  }
}
