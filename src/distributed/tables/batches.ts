import { Queue } from "../calls/queue.js";
import type { Draft, Job } from "./table.js";

/** Bounds how long a transaction keeps others out, and the event loop waiting. */
const MAX_JOBS = 256;
/** Expired rows are sought once so many that will expire have been written. */
const SWEEP_AFTER = 32;

/** Runs jobs on different keys in one transaction, which also removes up to `sweep` expired rows. */
export type Transact = (jobs: readonly Job[], sweep: number) => Promise<Draft[]>;

interface Pending {
  readonly job: Job;
  resolve(draft: Draft): void;
  reject(error: unknown): void;
}

/** Jobs in order. Those that gather during one transaction share the next. */
class Line {
  readonly waiting = new Queue<Pending>();
  readonly #transact: (jobs: Job[]) => Promise<Draft[]>;
  #isRunning = false;

  constructor(transact: (jobs: Job[]) => Promise<Draft[]>) {
    this.#transact = transact;
  }

  add(pending: Pending): void {
    this.waiting.add(pending);
    if (!this.#isRunning) void this.#run();
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    // Lets the other calls of this tick join.
    await undefined;
    while (this.waiting.size > 0) {
      const batch = this.#nextBatch();
      try {
        const drafts = await this.#transact(batch.map(({ job }) => job));
        batch.forEach(({ resolve }, at) => resolve(drafts[at]));
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    this.#isRunning = false;
  }

  #nextBatch(): Pending[] {
    const keys = new Set<string>();
    for (let next; keys.size < MAX_JOBS && (next = this.waiting.at(keys.size));) {
      if (keys.has(next.job.key)) break;
      keys.add(next.job.key);
    }
    return this.waiting.take(keys.size);
  }
}

/** Reads have a line of their own, so that a write which must wait, or fails, does not hold them up. */
export class Batches {
  readonly #reads: Line;
  readonly #writes: Line;
  /** A process may end before it has written many, so its first write sweeps too. */
  #expiring = SWEEP_AFTER;

  constructor(transact: Transact) {
    this.#reads = new Line((jobs) => transact(jobs, 0));
    this.#writes = new Line(async (jobs) => {
      // Twice as many as were written, so that it gains on them.
      const sweep = this.#expiring >= SWEEP_AFTER ? this.#expiring * 2 : 0;
      const drafts = await transact(jobs, sweep);
      if (sweep > 0) this.#expiring = 0;
      for (const { changes } of drafts) {
        for (const row of changes.values()) if (row?.expiry !== undefined) this.#expiring++;
      }
      return drafts;
    });
  }

  run<T>(job: Job<T>): Promise<Draft<T>> {
    return new Promise<Draft>((resolve, reject) => {
      (job.mayWrite ? this.#writes : this.#reads).add({ job, resolve, reject });
    }) as Promise<Draft<T>>;
  }

  rejectWaiting(error: unknown): void {
    for (const { waiting } of [this.#reads, this.#writes]) {
      for (const { reject } of waiting.take(waiting.size)) reject(error);
    }
  }
}
