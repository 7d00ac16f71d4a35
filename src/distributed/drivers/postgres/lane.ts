import { monotonicNow } from "../../../common/host/clock.js";
import { randomId } from "../../../common/host/ids.js";
import { realPause } from "../../../common/host/real-timers.js";
import { ignore, quote, UnknownOutcomeError } from "../../errors.js";
import type { Durability } from "../../options.js";
import { type Batch, Scheduler } from "../table/scheduler.js";
import { BUSY_TIMEOUT, type Job, type JobResult } from "../table/table.js";
import { ANSWER_TIMEOUT, type Database } from "./database.js";
import { isBlocked, isUnanswered, mayConcernOneKey, NoAnswerError } from "./failures.js";
import { endStalledTransfer, jobsThatFit, requireStandby, write } from "./transaction.js";

/** The milliseconds between attempts while every key that has jobs is blocked. */
const BLOCKED_PAUSE = 5;
/** Each transaction that waits takes a connection. With two, a key that stays blocked starves no busy one. */
const MAX_WAITING = 2;

/** A renewal gives up on a silent connection in time to try another. A watchdog needs whole seconds. */
function timeoutFor({ shortestLease }: Batch): number {
  return Math.min(Math.max(Math.round(shortestLease / 4000), 2) * 1000, ANSWER_TIMEOUT);
}

/**
 * Runs jobs in transactions, so that a key which another process has locked delays no other key. The usual
 * transaction takes the keys that are free, and leaves the rest queued. That alone would never get a key for
 * which others keep queuing, so a few more transactions each wait for their turn at one blocked key.
 */
export class Lane {
  readonly #database: Database;
  readonly #durability: Durability;
  readonly #scheduler = new Scheduler((batches) => this.#serve(batches));
  readonly #blockedSince = new Map<string, number>();
  #waitingCount = 0;
  /** A commit that waits for a standby keeps its connection on the server, so no more must be added to it. */
  #mayLackStandby = false;

  constructor(database: Database, durability: Durability) {
    this.#database = database;
    this.#durability = durability;
  }

  run<T>(job: Job<T>): Promise<JobResult<T>> {
    return this.#scheduler.run(job);
  }

  rejectWaiting(error: unknown, mayWrite?: boolean): void {
    this.#scheduler.rejectWaiting(error, mayWrite);
    if (mayWrite !== false) this.#blockedSince.clear();
  }

  async #serve(batches: Iterable<Batch>): Promise<void> {
    for (const batch of batches) {
      if (!batch.mayWrite) await this.#read(batch);
      else if (!this.#rejectOverdue(batch)) await this.#writeWhatIsFree(batch);
    }
  }

  async #read(batch: Batch): Promise<void> {
    try {
      batch.resolve(await this.#database.use((rows) => rows.draft(batch.jobs)));
    } catch (error) {
      this.#fail(batch, error);
    }
  }

  /** If any key has been blocked for too long, it rejects those, queues the others again, and returns true. */
  #rejectOverdue(batch: Batch): boolean {
    const deadline = monotonicNow() - BUSY_TIMEOUT;
    const overdue = batch.jobs.filter(({ key }) => this.#blockedSince.get(key)! <= deadline);
    if (overdue.length === 0) return false;
    batch.resolve([]);
    for (const { key } of overdue) {
      this.#blockedSince.delete(key);
      const cause = new NoAnswerError(`${quote(key)} stayed locked for ${BUSY_TIMEOUT} ms`);
      this.#scheduler.takeKey(key)?.reject(this.#database.explain(cause));
    }
    return true;
  }

  async #writeWhatIsFree(batch: Batch): Promise<void> {
    const blocked = await this.#write(batch, false);
    if (blocked.length === 0) return;
    // The choice is random, so that keys which stay blocked are not the only ones that are ever waited for.
    if (this.#waitingCount < MAX_WAITING)
      void this.#waitForTurn(blocked[randomId() % blocked.length]);
    else if (blocked.length === jobsThatFit(batch).length) await realPause(BLOCKED_PAUSE);
  }

  async #waitForTurn(key: string): Promise<void> {
    const batch = this.#scheduler.takeKey(key);
    if (!batch) return;
    this.#waitingCount++;
    const blocked = await this.#write(batch, true);
    this.#waitingCount--;
    if (blocked.length > 0)
      this.#database.use((_, connection) => endStalledTransfer(connection, key)).catch(ignore);
  }

  /** Settles the batch, and resolves with the keys that were blocked, whose jobs stay queued. */
  async #write(batch: Batch, waits: boolean): Promise<readonly string[]> {
    const settings = { durability: this.#durability, waits };
    let blocked: readonly string[] = [];
    try {
      const outcome = await this.#database.use(async (rows, connection) => {
        if (this.#mayLackStandby) await requireStandby(connection);
        this.#mayLackStandby = false;
        return write(rows, connection, batch, settings);
      }, timeoutFor(batch));
      blocked = outcome.blocked;
      batch.defer(blocked);
      batch.resolve(outcome.drafts);
    } catch (error) {
      if (error instanceof UnknownOutcomeError || !isBlocked(error)) this.#fail(batch, error);
      else {
        // The server does not say whose row was locked.
        blocked = batch.jobs.map(({ key }) => key);
        if (blocked.length > 1) batch.retrySeparately(error);
        else batch.resolve([]);
      }
    }
    for (const { key } of batch.jobs) {
      if (!blocked.includes(key)) this.#blockedSince.delete(key);
      else if (!this.#blockedSince.has(key)) this.#blockedSince.set(key, monotonicNow());
    }
    return blocked;
  }

  #fail(batch: Batch, error: unknown): void {
    const isUnknown = error instanceof UnknownOutcomeError;
    if (!isUnknown && mayConcernOneKey(error)) return batch.retrySeparately(error);
    batch.reject(error);
    if (!isUnanswered(error)) return;
    this.#mayLackStandby = true;
    // The queued jobs fail too, or each would wait as long again.
    this.rejectWaiting(isUnknown ? error.cause : error, batch.mayWrite);
  }
}
