import { monotonicNow } from "../../../common/host/clock.js";
import { randomId } from "../../../common/host/ids.js";
import { realPause } from "../../../common/host/real-timers.js";
import { ignore, UnknownOutcomeError } from "../../errors.js";
import type { Durability } from "../../options.js";
import { type Batch, Scheduler } from "../table/scheduler.js";
import { BUSY_TIMEOUT, type Job, type JobResult } from "../table/table.js";
import { ANSWER_TIMEOUT, type Database } from "./database.js";
import { isBlocked, isUnanswered, mayConcernOneKey } from "./failures.js";
import { endStalledTransfer, jobsThatFit, write } from "./transaction.js";

/** The milliseconds between attempts while every key that has jobs is blocked. */
const BLOCKED_PAUSE = 5;

/** A renewal gives up on a silent connection in time to try another. A watchdog needs whole seconds. */
function timeoutFor({ shortestLease }: Batch): number {
  return Math.min(Math.max(Math.round(shortestLease / 4000), 2) * 1000, ANSWER_TIMEOUT);
}

/**
 * Runs jobs in transactions, so that a key which another process has locked delays no other key. The usual
 * transaction takes the keys that are free, and leaves the rest queued. That alone would never get a key for
 * which others keep queuing, so one more transaction at a time waits for its turn at a blocked key.
 */
export class Lane {
  readonly #database: Database;
  readonly #durability: Durability;
  readonly #scheduler = new Scheduler((batches) => this.#serve(batches));
  readonly #blockedSince = new Map<string, number>();
  #isWaiting = false;

  constructor(database: Database, durability: Durability) {
    this.#database = database;
    this.#durability = durability;
  }

  run<T>(job: Job<T>): Promise<JobResult<T>> {
    return this.#scheduler.run(job);
  }

  rejectWaiting(error: unknown, mayWrite?: boolean): void {
    this.#scheduler.rejectWaiting(error, mayWrite);
    this.#blockedSince.clear();
  }

  async #serve(batches: Iterable<Batch>): Promise<void> {
    for (const batch of batches) {
      const blocked = await (batch.mayWrite ? this.#write(batch) : this.#read(batch));
      if (blocked.length === 0) continue;
      if (!this.#isWaiting) void this.#waitForTurn(blocked);
      else if (blocked.length === jobsThatFit(batch).length) await realPause(BLOCKED_PAUSE);
    }
  }

  /** Like `#write`, this settles the batch, and resolves with the keys that were blocked. */
  async #read(batch: Batch): Promise<readonly string[]> {
    try {
      batch.resolve(await this.#database.use((rows) => rows.draft(batch.jobs)));
    } catch (error) {
      this.#fail(batch, error);
    }
    return [];
  }

  async #write(batch: Batch, awaitedKey?: string): Promise<readonly string[]> {
    const settings = { durability: this.#durability, awaitedKey };
    let blocked: readonly string[] = [];
    try {
      const outcome = await this.#database.use(
        (rows, connection) => write(rows, connection, batch, settings),
        timeoutFor(batch),
      );
      batch.resolve(outcome.drafts);
      blocked = outcome.blocked;
    } catch (error) {
      if (error instanceof UnknownOutcomeError || !isBlocked(error)) this.#fail(batch, error);
      else if (awaitedKey === undefined && batch.jobs.length > 1) batch.retrySeparately(error);
      else blocked = this.#timeOut(batch, awaitedKey, error);
    }
    for (const { key } of batch.jobs) {
      if (!blocked.includes(key)) this.#blockedSince.delete(key);
      else if (!this.#blockedSince.has(key)) this.#blockedSince.set(key, monotonicNow());
    }
    return blocked;
  }

  async #waitForTurn(keys: readonly string[]): Promise<void> {
    const batch = this.#scheduler.takeKeys(keys);
    if (!batch) return;
    this.#isWaiting = true;
    // A key that stays blocked must not be the only one that is ever waited for.
    const jobs = jobsThatFit(batch);
    await this.#write(batch, jobs[randomId() % jobs.length].key);
    this.#isWaiting = false;
  }

  /** Queues the batch again, but for the keys that have been waited for too long. Returns the others. */
  #timeOut(batch: Batch, awaitedKey: string | undefined, error: unknown): string[] {
    const keys = batch.jobs.map(({ key }) => key);
    batch.resolve([]);
    if (awaitedKey === undefined) return keys;
    this.#database.use((_, connection) => endStalledTransfer(connection, awaitedKey)).catch(ignore);
    const deadline = monotonicNow() - BUSY_TIMEOUT;
    const overdue = keys.filter((key) => this.#blockedSince.get(key)! <= deadline);
    this.#scheduler.takeKeys(overdue)?.reject(error);
    return keys.filter((key) => !overdue.includes(key));
  }

  #fail(batch: Batch, error: unknown): void {
    const isUnknown = error instanceof UnknownOutcomeError;
    if (!isUnknown && mayConcernOneKey(error)) return batch.retrySeparately(error);
    batch.reject(error);
    // The queued jobs fail too, or each would wait as long again.
    if (isUnanswered(error)) this.rejectWaiting(isUnknown ? error.cause : error, batch.mayWrite);
  }
}
